"""Conversions that only the site knows: its exchange rates, its working day, its fill's density.

Each takes a number from the settings or from an answer. While there is none, the question is
asked and `BadCellError` raised without a message.
"""

from collections.abc import Mapping
from dataclasses import replace

from planner_core.files.options import answer_for
from planner_core.files.reader.findings import Findings, Question
from planner_core.files.reader.meaning.measures import SHIFT, Measure
from planner_core.files.reader.meaning.numbers import plain_number, written
from planner_core.mine.cells import BadCellError
from planner_core.mine.limits import MAX_NUMBER
from planner_core.mine.measures import number
from planner_core.mine.problems import Problem


class SiteFactors:
    def __init__(self, findings: Findings) -> None:
        self._findings = findings
        #: The mine's: that of its settings, or else the first that an amount names.
        self.currency = ""
        #: What the settings say, by field.
        self.stated: dict[str, float] = {}
        self.has_exchanged = False

    def exchange_rate(self, currency: str, place: Problem) -> float:
        """What 1 of `currency` is in the mine's. Sites quote a rate either way up."""
        self.currency = self.currency or currency
        if currency in ("", self.currency):
            return 1.0
        self.has_exchanged = True
        quoted = self.stated.get("exchange_rate")
        rates = (
            [f"{rate:.8f}".rstrip("0").rstrip(".") for rate in (quoted, 1 / quoted)]
            if quoted
            else []
        )
        usual = {rate: f"1 {currency} is {rate} {self.currency}" for rate in rates}
        message = (
            f"This is in {currency}, but the mine's amounts are in {self.currency}. "
            f"How many {self.currency} is 1 {currency}?"
        )
        usual = usual or {"1": "1: count them as one currency"}
        return self._figure(f"{self.currency} per {currency}", place, message, usual)

    def share_worked(self, rate: Measure, place: Problem) -> float:
        """What a rate by the hour or shift gives in a day, against one that never stops."""
        if not rate.is_rate or rate.per >= 1:
            return 1.0
        if rate.per == SHIFT:
            message = f"This is in {rate.text}. How many shifts has a day?"
            shifts = self.stated.get("shifts") or self._figure(
                "shifts a day", place, message, {own: own for own in "123"}, most=6
            )
            return shifts * SHIFT
        # A mill and a loader keep other hours, so each column is asked about.
        message = f"This is in {rate.text}. For how many hours a day is it kept up, on average?"
        usual = {own: own for own in (f"{self.stated.get('hours', 24):g}", "24")}
        key = f"{place.column or place.subject}:hours a day"
        return self._figure(key, place, message, usual, most=24) / 24

    def fill_density(self, place: Problem) -> float:
        message = "This is a weight, and fill is planned by volume. What is its density in t/m3?"
        usual = {own: f"{own} t/m3" for own in ("1.8", "2", "2.2")}
        return self.stated.get("fill_density") or self._figure(
            "fill density", place, message, usual, most=5
        )

    def _figure(
        self,
        key: str,
        place: Problem,
        message: str,
        usual: Mapping[str, str],
        most: float = MAX_NUMBER,
    ) -> float:
        answer = (answer_for(self._findings.options.choices, [key]) or "").strip()
        value, said = plain_number(answer, points_are_decimal=True), written(answer)
        if value is None and said and not said.is_ambiguous and not said.measure:
            value = said.value
        if value and 0 < value <= most:
            return value
        if answer:
            limit = f" and up to {number(most)}" if most < MAX_NUMBER else ""
            message += f" '{answer[:30]}' is no plain number above 0{limit}."
        about = replace(place, message=message)
        self._findings.ask(Question("choices", about, usual, key, takes_number=True))
        raise BadCellError

"""What a plan or actuals say of stockpiles: where ore goes, what is reclaimed, and surveys."""

import math
from dataclasses import replace

import numpy as np

from planner_core.files.reader.meaning.names import Names
from planner_core.files.reader.meaning.vocabulary import squeezed
from planner_core.files.reader.tables.plan_rows import PlanRows
from planner_core.mine.arrays import Floats, ratio
from planner_core.mine.mine import PLANT, SURVEY
from planner_core.mine.problems import suggestion
from planner_core.model.plan import Plan, Survey

_PLANT_WORDS = {"", PLANT, "mill", "direct", "crusher", "concentrator", "选厂"}


class PileRows:
    """`destinations` has the pile that each row's ore goes to, or −1 for none."""

    def __init__(self, rows: PlanRows) -> None:
        self._rows, self._mine = rows, rows.mine
        periods, piles = len(rows.mine.periods), len(rows.mine.stockpiles)
        self._sent, self._reclaimed = (
            np.zeros((*rows.mine.shape, piles)),
            np.zeros((periods, piles)),
        )
        self._surveys: dict[tuple[int, int], Survey] = {}
        self.destinations = self._find_destinations()

    def _find_destinations(self) -> list[int]:
        rows, known = self._rows, self._mine.stockpiles.names
        (at, texts), names, found = rows.column("destination"), Names(known), []
        for row, (text, unit) in enumerate(zip(texts, rows.units, strict=True)):
            name = names.find(text) if text else None
            has_ore = unit is not None and self._mine.units.ore[unit] > 0
            if name and rows.piles[row]:
                remedy = "Ore from a stockpile goes to the plant."
                rows.refuse(at, row, "Ore cannot move from pile to pile.", remedy)
            elif name and unit is not None and not has_ore:
                message = f"There is no ore in {self._mine.units.label(unit)} to stockpile."
                rows.refuse(at, row, message, "Clear this cell.")
            elif not name and has_ore and squeezed(text) not in _PLANT_WORDS:
                remedy = suggestion(text, (PLANT, *known))
                rows.refuse(at, row, f"There is no stockpile '{text}'.", remedy)
            found.append(known.index(name) if name and has_ore else -1)
        return found

    def add(self, row: int, period: int, quantity: float, grades: dict[int, float]) -> None:
        """Take in one row's quantity for a period, if it concerns a pile."""
        unit, own = self._rows.units[row], self._rows.piles[row]
        if unit is not None and self.destinations[row] >= 0:
            self._sent[period, unit, self.destinations[row]] += quantity
        elif own and own[0] != SURVEY:
            self._reclaimed[period, own[1]] += quantity
            if grades:
                message = "Grades of reclaimed ore are not used: it has the pile's mixed grade."
                remedy = f"To correct that, add a row of kind '{SURVEY}'."
                self._rows.findings.doubts.append(self._rows.part.place(None, row, message, remedy))
        elif own and self._rows.part.table != "actuals":
            message = "This survey was left out: a plan cannot change what a pile holds."
            remedy = "Enter it in actuals, or as the pile's opening balance."
            self._rows.findings.doubts.append(self._rows.part.place(None, row, message, remedy))
        elif own:
            if (period, own[1]) in self._surveys:
                message, remedy = "This pile has two surveys in one period.", "Keep the last one."
                self._rows.refuse(self._rows.column("name")[0], row, message, remedy)
            sampled = tuple(grades.get(at, math.nan) for at in range(len(self._mine.metals)))
            self._surveys[period, own[1]] = Survey(quantity, sampled if grades else ())

    def check_samples(self, periods: list[int | None], measured: list[list[float | None]]) -> None:
        """Warn where one unit's ore of a period has other grades for other destinations."""
        rows, first = self._rows, dict[tuple[int | None, int], int]()
        for row, (period, unit) in enumerate(zip(periods, rows.units, strict=True)):
            other = row if unit is None else first.setdefault((period, unit), row)
            is_split = self.destinations[other] != self.destinations[row]
            if is_split and any(own[row] != own[other] for own in measured):
                message = (
                    f"Row {rows.part.rows[other].number} has other grades for this unit's ore. "
                    "A unit has one grade in a period, so their mean goes to each destination."
                )
                remedy = f"To correct a pile's grade, add a row of kind '{SURVEY}'."
                rows.findings.doubts.append(rows.part.place(None, row, message, remedy))

    def put_into(self, plan: Plan) -> Plan:
        """`plan` with all that was taken in."""
        if not len(self._mine.stockpiles):
            return plan
        routing: Floats = ratio(self._sent, plan.quantities[:, :, None])
        return replace(plan, routing=routing, reclaimed=self._reclaimed, surveys=self._surveys)

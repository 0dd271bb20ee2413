"""Reading a plan, or a record of what was really mined, for a known mine."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner_core.files.options import ReadOptions
from planner_core.files.reader.columns.dates import day_text, moments
from planner_core.files.reader.columns.part import Part
from planner_core.files.reader.findings import ADD_OR_MAP, Findings
from planner_core.files.reader.meaning.names import Names, with_years
from planner_core.files.reader.sheet import Sheet
from planner_core.files.reader.tables.dated_plans import spread_over_dates
from planner_core.files.reader.tables.finished import finished_units
from planner_core.files.reader.tables.pile_rows import PileRows
from planner_core.files.reader.tables.plan_rows import PlanRows
from planner_core.files.reader.tables.plan_sheets import PERIOD_QUANTITY, SIZE_FIELDS, plan_part
from planner_core.mine.measures import counted
from planner_core.mine.mine import Mine
from planner_core.mine.problems import Problem
from planner_core.model.filling import with_fill
from planner_core.model.plan import Plan


@dataclass(frozen=True)
class PlanReading:
    """What a file gave. There is a `plan` only if there are no faults and no questions.

    `closed` counts the periods up to the last one that the file names.
    """

    findings: Findings
    part: Part | None = None
    plan: Plan | None = None
    closed: int = 0


def read_plan(sheets: Sequence[Sheet], table: str, mine: Mine, options: ReadOptions) -> PlanReading:
    """Read the `plan` or the `actuals` (`table`) among `sheets`."""
    findings = Findings(options)
    part = findings.attempt(lambda: plan_part(sheets, table, mine, findings))
    if part is None:
        return PlanReading(findings)
    periods = {
        at: m.column.of for at, m in part.matches.items() if m.column.field == PERIOD_QUANTITY
    }
    is_dated = part.position("period") is None and part.position("ends") is not None
    needed = [("name",)] if periods else [("period",), ("name",), SIZE_FIELDS]
    needed = [("name",), ("begins",)] if is_dated else needed
    missing = [own[0] for own in needed if all(part.position(field) is None for field in own)]
    if missing:
        findings.problems += [
            Problem("This column is missing.", ADD_OR_MAP, part.sheet.source, column=header)
            for header in ({"begins": "start"}.get(field, field) for field in missing)
            if header not in part.awaited
        ]
        return PlanReading(findings, part)
    reader = _Reader(PlanRows(part, mine, findings))
    if periods:
        reader.read_wide(periods)
    elif is_dated:
        reader.read_dated()
    else:
        reader.read_long()
    findings.problems.sort(key=lambda problem: problem.row or 0)
    plan = reader.piles.put_into(reader.plan()) if findings.is_clear else None
    return PlanReading(findings, part, plan, reader.closed)


class _Reader:
    def __init__(self, rows: PlanRows) -> None:
        self._rows, self._part, self._mine = rows, rows.part, rows.mine
        self._quantities = np.zeros(rows.mine.shape)
        self._grades: dict[tuple[int, int, int], float] = {}
        self._finished: dict[int, int] = {}
        self.piles = PileRows(rows)
        self.closed = 0

    def plan(self) -> Plan:
        """The plan. A file that says nothing of fill gets it as early as can be."""
        plan, is_fill = (
            Plan(self._mine, self._quantities, self._grades, self._finished),
            self._mine.units.filled >= 0,
        )
        if not is_fill.any() or any(is_fill[unit] for unit in self._rows.units if unit is not None):
            return plan
        quantities = with_fill(plan).quantities.copy()
        if self._part.table == "actuals":
            quantities[self.closed :] = 0.0
        if count := int(quantities[:, is_fill].any(axis=0).sum()):
            self._note(
                f"No row is of kind 'fill', so the fill of {counted(count, 'stope')} was placed "
                "as early as capacity allows."
            )
        return Plan(self._mine, quantities, self._grades, self._finished)

    def _note(self, message: str) -> None:
        self._rows.findings.notes.append(self._part.place(None, None, message))

    def read_long(self) -> None:
        """Rows for different dates in one period add up, with their grades by weight."""
        rows, (texts, periods) = self._rows, self._find_periods()
        quantities, measured = rows.long_quantities(), rows.measured_grades()
        first = np.full((*self._mine.shape, len(self._mine.stockpiles) + 1), -1, dtype=np.int32)
        later: dict[tuple[str, int, int], int] = {}
        on_piles: dict[tuple[str, tuple[str, int]], int] = {}
        weights: dict[tuple[int, int, int], float] = {}
        for row, (period, unit) in enumerate(zip(periods, rows.units, strict=True)):
            to = self.piles.destinations[row]
            if period is not None and (to >= 0 or rows.piles[row]):
                sampled = {at: g for at, own in measured.items() if (g := own[row]) is not None}
                self.piles.add(row, period, quantities[row] or 0.0, sampled)
                self.closed = max(self.closed, period + 1)
            pile = rows.piles[row]
            if pile and (same := on_piles.setdefault((texts[row], pile), row)) != row:
                self._repeat(row, same, "stockpile and period are")
            if period is None or unit is None:
                continue
            if (other := int(first[period, unit, to])) < 0:
                first[period, unit, to] = row
            elif (
                same := other
                if texts[other] == texts[row]
                else later.setdefault((texts[row], unit, to), row)
            ) != row:
                self._repeat(row, same, "unit and period are")
                continue
            quantity = quantities[row] or 0.0
            self._quantities[period, unit] += quantity
            self.closed = max(self.closed, period + 1)
            for metal, grades in measured.items():
                if (grade := grades[row]) is not None:
                    key = period, unit, metal
                    weights[key] = weights.get(key, 0.0) + quantity
                    mean = self._grades.get(key, grade)
                    self._grades[key] = mean + (grade - mean) * (quantity / (weights[key] or 1))
        self.piles.check_samples(periods, list(measured.values()))
        if later:
            self._note("Rows for different dates in one period were added up.")
        self._finished = finished_units(rows, periods, self._quantities)

    def read_wide(self, periods: dict[int, str]) -> None:
        first: dict[object, int] = {}
        units, piles = self._rows.units, self._rows.piles
        for row, unit in enumerate(units):
            key = piles[row] or (unit, self.piles.destinations[row])
            if (unit is not None or piles[row]) and first.setdefault(key, row) != row:
                self._repeat(row, first[key], "unit is")
        for at, name in periods.items():
            period = self._mine.periods.names.index(name)
            quantities = self._rows.quantities(at, list(first.values()))
            for row, value in zip(first.values(), quantities, strict=True):
                if value and (unit := units[row]) is not None:
                    self._quantities[period, unit] += value
                if value is not None:
                    self.piles.add(row, period, value, {})
            if any(value is not None for value in quantities):
                self.closed = max(self.closed, period + 1)

    def read_dated(self) -> None:
        for row, to in enumerate(self.piles.destinations):
            if to >= 0 or self._rows.piles[row]:
                message = "Ore to or from a stockpile is planned by period, and not by dates."
                remedy = "Give the plan a column 'period' in place of its start and finish."
                self._rows.refuse(self._rows.column("name")[0], row, message, remedy)
        self._quantities = spread_over_dates(self._rows)
        self.closed = int(np.flatnonzero(self._quantities.any(axis=1)).max(initial=-1)) + 1

    def _find_periods(self) -> tuple[list[str], list[int | None]]:
        """What each row calls its period, and which that is."""
        rows, known = self._rows, self._mine.periods.names
        at, texts = rows.column("period")
        names, (year_at, years) = Names(known), rows.column("year")
        if year_at >= 0 and not all(map(names.find, set(texts))):
            texts = with_years(
                years, texts, f"{self._part.headers[year_at]} {self._part.headers[at]}"
            )
        found: dict[str, int | None] = {}
        spellings = {}
        for text in set(texts):
            name = names.find(text)
            spellings[text] = name or text
            found[text] = known.index(name) if name else self._mine.calendar.find(text)
        if None in found.values() and self._mine.calendar.first_date:
            dates = moments(self._part, [at], rows.findings)
            if dates is None:
                return texts, [None] * len(texts)
            for text, day in dict(zip(texts, dates[0], strict=True)).items():
                found[text] = self._mine.calendar.find(day_text(day)) if day else found[text]
        for row, text in enumerate(texts):
            if found[text] is None:
                rows.refuse(at, row, *rows.unknown("period", text, known))
        return [spellings[text] for text in texts], [found[text] for text in texts]

    def _repeat(self, row: int, first: int, what: str) -> None:
        message = f"This {what} also in row {self._part.rows[first].number}."
        problem = self._part.place(None, row, message, "Add them up in one row.")
        self._rows.findings.problems.append(problem)

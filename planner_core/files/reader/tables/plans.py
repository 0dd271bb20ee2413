"""Reading a plan, or a record of what was really mined, for a known mine."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from planner_core.files.options import ReadOptions
from planner_core.files.reader.columns.mapping import Part
from planner_core.files.reader.columns.values import Values
from planner_core.files.reader.findings import ADD_OR_MAP, Findings
from planner_core.files.reader.meaning.measures import Measure, measure_of
from planner_core.files.reader.meaning.names import Names, PeriodNames
from planner_core.files.reader.meaning.vocabulary import kind_table
from planner_core.files.reader.sheet import Sheet
from planner_core.files.reader.tables.plan_sheets import (
    PERIOD_QUANTITY,
    SIZE_FIELDS,
    plan_part,
)
from planner_core.mine.cells import BadCellError, checked_cell
from planner_core.mine.mine import KINDS, Mine
from planner_core.mine.problems import Problem, suggestion
from planner_core.mine.schema import UNIT_TABLES
from planner_core.model.plan import Plan

# Finding the nearest name reads every name, so a file full of bad ones gets only this many.
_MOST_SUGGESTIONS = 20
_DIMENSIONS = {"t": "mass", "m": "length"}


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
    needed = [("name",)] if periods else [("period",), ("name",), SIZE_FIELDS]
    missing = [own[0] for own in needed if all(part.position(field) is None for field in own)]
    if missing:
        findings.problems += [
            Problem("This column is missing.", ADD_OR_MAP, part.sheet.source, column=header)
            for header in missing
            if header not in part.awaited
        ]
        return PlanReading(findings, part)
    reader = _Reader(part, mine, findings)
    if periods:
        reader.read_wide(periods)
    else:
        reader.read_long()
    findings.problems.sort(key=lambda problem: problem.row or 0)
    plan = Plan(mine, reader.quantities, reader.grades) if findings.is_clear else None
    return PlanReading(findings, part, plan, reader.closed)


class _Reader:
    def __init__(self, part: Part, mine: Mine, findings: Findings) -> None:
        self._part, self._mine, self._findings = part, mine, findings
        self._values = Values(findings, [part])
        self._suggestions = 0
        self._names = Names(mine.units.names)
        self.quantities = np.zeros(mine.shape)
        self.grades: dict[tuple[int, int, int], float] = {}
        self.closed = 0
        self._units = self._find_units()
        self._wanted = ["" if unit is None else mine.units.measure(unit) for unit in self._units]
        self._stated = self._find_measures()

    def read_long(self) -> None:
        part, periods = self._part, self._find_periods()
        quantities = self._long_quantities()
        measured = {
            position: self._numbers(at, self._values.numbers(part, at))
            for position, metal in enumerate(self._mine.metals)
            if (at := part.position("grades", metal.name)) is not None
        }
        first = np.full(self._mine.shape, -1, dtype=np.int32)
        for row, (period, unit) in enumerate(zip(periods, self._units, strict=True)):
            if period is None or unit is None:
                continue
            if first[period, unit] >= 0:
                self._repeat(row, int(first[period, unit]), "unit and period are")
                continue
            first[period, unit] = row
            self.quantities[period, unit] = quantities[row] or 0
            self.closed = max(self.closed, period + 1)
            for metal, grades in measured.items():
                if (grade := grades[row]) is not None:
                    self.grades[period, unit, metal] = grade

    def read_wide(self, periods: dict[int, str]) -> None:
        first: dict[int, int] = {}
        for row, unit in enumerate(self._units):
            if unit is not None and first.setdefault(unit, row) != row:
                self._repeat(row, first[unit], "unit is")
        for at, name in periods.items():
            period = self._mine.periods.names.index(name)
            quantities = self._quantities(at, list(first.values()))
            self.quantities[period, list(first)] = [value or 0 for value in quantities]
            if any(value is not None for value in quantities):
                self.closed = max(self.closed, period + 1)

    def _long_quantities(self) -> list[float | None]:
        """Each row's quantity, from the column for its kind where there are several."""
        part = self._part
        general, tonnes, metres = map(part.position, SIZE_FIELDS)
        rows_of: dict[int, list[int]] = {}
        for row, wanted in enumerate(self._wanted):
            order = (general, metres, tonnes) if wanted == "m" else (general, tonnes, metres)
            if wanted:
                rows_of.setdefault(next(at for at in order if at is not None), []).append(row)
        quantities: list[float | None] = [None] * len(part.rows)
        for at, rows in rows_of.items():
            for row, value in zip(rows, self._quantities(at, rows), strict=True):
                quantities[row] = value
                if part.rows[row].cells[at] == "":
                    self._refuse(at, row, "This cell is blank.", "Fill it in, or delete the row.")
        return quantities

    def _quantities(self, at: int, rows: list[int]) -> list[float | None]:
        values = self._values.numbers(self._part, at, self._wanted, self._stated, rows)
        return self._numbers(at, values, rows)

    def _numbers(
        self, at: int, values: list[float | None], rows: Sequence[int] | None = None
    ) -> list[float | None]:
        """`values`, once those outside their column's range are reported."""
        column = self._part.matches[at].column
        for row, value in zip(rows or range(len(values)), values, strict=True):
            if value is not None and not column.lowest <= value <= column.highest:
                try:
                    checked_cell(value, column)
                except BadCellError as fault:
                    self._refuse(at, row, *fault.args)
        return values

    def _column(self, field: str) -> tuple[int, list[str]]:
        """A text column's position and cells; −1 and blanks if it is not there."""
        at = self._part.position(field)
        if at is None:
            return -1, [""] * len(self._part.rows)
        return at, self._values.texts(self._part, at)

    def _find_periods(self) -> list[int | None]:
        at, texts = self._column("period")
        known = self._mine.periods.names
        names = PeriodNames(known)
        found = {text: names.find(text) for text in set(texts)}
        positions = {
            text: None if name is None else known.index(name) for text, name in found.items()
        }
        for row, text in enumerate(texts):
            if positions[text] is None:
                self._refuse(at, row, *self._unknown("period", text, known))
        return [positions[text] for text in texts]

    def _find_units(self) -> list[int | None]:
        (name_at, names), (kind_at, kinds) = self._column("name"), self._column("kind")
        found: dict[tuple[str, str], int | tuple[int, str, str]] = {}
        units: list[int | None] = []
        for row, key in enumerate(zip(kinds, names, strict=True)):
            if key not in found:
                found[key] = self._find_unit(*key, kind_at, name_at)
            unit = found[key]
            if isinstance(unit, tuple):
                self._refuse(unit[0], row, *unit[1:])
            units.append(None if isinstance(unit, tuple) else unit)
        return units

    def _find_unit(
        self, kind: str, text: str, kind_at: int, name_at: int
    ) -> int | tuple[int, str, str]:
        """A unit's position; or the column at fault, a message and a remedy."""
        positions = self._mine.units.positions
        wanted = UNIT_TABLES.get(kind_table(kind) or "")
        if kind and not wanted:
            return kind_at, f"'{kind}' is not a kind of unit.", "Write room, pillar or block."
        name = self._names.find(text)
        if name is None:
            known = (own for each, own in positions if wanted in (None, each))
            return name_at, *self._unknown(wanted or "unit", text, known)
        kinds = [each for each in KINDS if (each, name) in positions]
        if wanted and wanted not in kinds:
            return (
                kind_at,
                f"{name} is a {kinds[0]}, not a {wanted}.",
                "Correct the kind or the name.",
            )
        if not wanted and len(kinds) > 1:
            message = f"'{name}' names a {' and a '.join(kinds)}."
            return name_at, message, "Say which in a column 'kind'."
        return positions[wanted or kinds[0], name]

    def _find_measures(self) -> list[Measure | None]:
        at, texts = self._column("measure")
        measures = [measure_of(text) if text else None for text in texts]
        for row, (text, measure, wanted) in enumerate(
            zip(texts, measures, self._wanted, strict=True)
        ):
            unit = self._units[row]
            if (
                text
                and unit is not None
                and (not measure or measure.dimension != _DIMENSIONS[wanted])
            ):
                message = (
                    f"{self._mine.units.label(unit)} is measured in {wanted}, not in '{text}'."
                )
                self._refuse(
                    at, row, message[0].upper() + message[1:], "Check the quantity and its unit."
                )
                measures[row] = None
        return measures

    def _unknown(self, what: str, text: str, known: Iterable[str]) -> tuple[str, str]:
        if not text:
            return "This cell is blank.", "Fill it in, or delete the row."
        self._suggestions += 1
        remedy = (
            suggestion(text[:100], known)
            if self._suggestions <= _MOST_SUGGESTIONS
            else "Correct it."
        )
        return f"There is no {what} '{text}'.", remedy

    def _repeat(self, row: int, first: int, what: str) -> None:
        message = f"This {what} also in row {self._part.rows[first].number}."
        self._findings.problems.append(
            self._part.place(None, row, message, "Add them up in one row.")
        )

    def _refuse(self, at: int, row: int, message: str, remedy: str) -> None:
        if (self._part, self._part.rows[row].number, at) not in self._values.refused:
            self._values.refuse(self._part, at, row, message, remedy)

"""The rows of a plan or of actuals: the unit that each names, and its numbers."""

from collections.abc import Iterable, Sequence

from planner_core.files.reader.columns.part import Part
from planner_core.files.reader.columns.values import Values
from planner_core.files.reader.findings import Findings
from planner_core.files.reader.meaning.measures import Measure, measure_of
from planner_core.files.reader.meaning.names import Names
from planner_core.files.reader.meaning.vocabulary import (
    FILL_WORDS,
    STAGES,
    is_other_work,
    kind_table,
    squeezed,
    words,
)
from planner_core.files.reader.tables.plan_sheets import SIZE_FIELDS
from planner_core.mine.cells import BadCellError, checked_cell
from planner_core.mine.measures import listed
from planner_core.mine.mine import KINDS, RECLAIM, SURVEY, Mine
from planner_core.mine.problems import suggestion
from planner_core.mine.schema import UNIT_TABLES

# Finding the nearest name reads every name, so a file full of bad ones gets only this many.
_MOST_SUGGESTIONS = 20
_STOCKPILE_WORDS = {"rom", "stockpile"}
_PILE_KINDS = {
    **dict.fromkeys((RECLAIM, "reclaimed", "rehandle", "rehandled"), RECLAIM),
    **dict.fromkeys((SURVEY, "surveyed", "balance", "closing", "closingbalance"), SURVEY),
}


class PlanRows:
    """`units` has each row's position in the mine, or None. For a row that names a stockpile,
    `piles` has its kind and that pile's position."""

    def __init__(self, part: Part, mine: Mine, findings: Findings) -> None:
        self.part, self.mine, self.findings = part, mine, findings
        self.values = Values(findings, [part])
        self._suggestions = 0
        self._names = Names(mine.units.names)
        self.piles = self._find_piles()
        self.units = self._find_units()
        self._wanted = [
            "t" if pile else "" if unit is None else mine.units.measure(unit)
            for unit, pile in zip(self.units, self.piles, strict=True)
        ]
        self._stated = self._find_measures()

    def long_quantities(self, *, may_be_blank: bool = False) -> list[float | None]:
        """Each row's quantity, from the column for its kind where there are several."""
        part = self.part
        general, tonnes, metres = map(part.position, SIZE_FIELDS)
        rows_of: dict[int | None, list[int]] = {}
        for row, wanted in enumerate(self._wanted):
            order = (general, metres, tonnes) if wanted == "m" else (general, tonnes, metres)
            if wanted:
                rows_of.setdefault(next((at for at in order if at is not None), None), []).append(
                    row
                )
        quantities: list[float | None] = [None] * len(part.rows)
        for at, rows in rows_of.items():
            if at is None:
                continue
            for row, value in zip(rows, self.quantities(at, rows), strict=True):
                quantities[row] = value
                if part.rows[row].cells[at] == "" and not may_be_blank:
                    self.refuse(at, row, "This cell is blank.", "Fill it in, or delete the row.")
        return quantities

    def quantities(self, at: int, rows: list[int]) -> list[float | None]:
        return self._checked(
            at, self.values.numbers(self.part, at, self._wanted, self._stated, rows), rows
        )

    def measured_grades(self) -> dict[int, list[float | None]]:
        """By the position of the metal."""
        return {
            position: self._checked(at, self.values.numbers(self.part, at))
            for position, metal in enumerate(self.mine.metals)
            if (at := self.part.position("grades", metal.name)) is not None
        }

    def _checked(
        self, at: int, values: list[float | None], rows: Sequence[int] | None = None
    ) -> list[float | None]:
        """`values`, once those outside their column's range are reported."""
        column = self.part.matches[at].column
        for row, value in zip(rows or range(len(values)), values, strict=True):
            if value is not None and not column.lowest <= value <= column.highest:
                try:
                    checked_cell(value, column)
                except BadCellError as fault:
                    self.refuse(at, row, *fault.args)
        return values

    def column(self, field: str) -> tuple[int, list[str]]:
        """A text column's position and cells; −1 and blanks if it is not there."""
        at = self.part.position(field)
        if at is None:
            return -1, [""] * len(self.part.rows)
        return at, self.values.texts(self.part, at)

    def _find_piles(self) -> list[tuple[str, int] | None]:
        (name_at, names), (_, kinds) = self.column("name"), self.column("kind")
        known, found = self.mine.stockpiles.names, list[tuple[str, int] | None]()
        if not known:
            return [None] * len(names)
        piles, unsaid = Names(known), dict[str, None]()
        for row, (text, name) in enumerate(zip(kinds, names, strict=True)):
            kind, pile = _PILE_KINDS.get(squeezed(text)), piles.find(name)
            if pile and not kind and self._names.find(name) is None:
                kind, unsaid[pile] = RECLAIM, None
            if kind and not pile:
                self.refuse(name_at, row, *self.unknown("stockpile", name, known))
            found.append((kind, known.index(pile) if pile else 0) if kind else None)
        if unsaid:
            message = f"The rows for {listed(list(unsaid))} were read as tonnes reclaimed."
            remedy = (
                f"Write '{SURVEY}' in a column 'kind' for a balance, or '{RECLAIM}' to confirm."
            )
            self.findings.doubts.append(self.part.place(name_at, None, message, remedy))
        return found

    def _find_units(self) -> list[int | None]:
        (name_at, names), (kind_at, kinds) = self.column("name"), self.column("kind")
        found: dict[tuple[str, str], int | tuple[int, str, str]] = {}
        units: list[int | None] = []
        stockpiles = [
            name
            for name in dict.fromkeys(() if len(self.mine.stockpiles) else names)
            if self._names.find(name) is None and _STOCKPILE_WORDS & set(words(name))
        ]
        for row, key in enumerate(zip(kinds, names, strict=True)):
            if self.piles[row]:
                units.append(None)
                continue
            if key not in found:
                found[key] = self._find_unit(*key, kind_at, name_at)
            unit = found[key]
            if isinstance(unit, tuple) and key[1] not in stockpiles:
                self.refuse(unit[0], row, *unit[1:])
            units.append(None if isinstance(unit, tuple) else unit)
        if stockpiles:
            message = f"Left out {listed(stockpiles)}: this mine has no table of stockpiles."
            self.findings.doubts.append(self.part.place(name_at, None, message))
        return units

    def _find_unit(
        self, kind: str, text: str, kind_at: int, name_at: int
    ) -> int | tuple[int, str, str]:
        """A unit's position; or the column at fault, a message and a remedy."""
        positions, name = self.mine.units.positions, self._names.find(text)
        kinds = [each for each in KINDS if (each, name or "") in positions]
        wanted = _kind_called(kind, kinds)
        if wanted is None:
            return (
                kind_at,
                f"'{kind}' is not a kind of unit.",
                f"Write {', '.join(KINDS[:-1])} or fill.",
            )
        if name is None:
            known = (own for each, own in positions if wanted in ("", each))
            return name_at, *self.unknown(wanted or "unit", text, known)
        if wanted and wanted not in kinds:
            message = f"{name} is a {kinds[0]}, not a {wanted}."
            if wanted == "fill":
                return kind_at, f"{name} has no fill.", "Give it a 'fill (m3)', or delete the row."
            return kind_at, message, "Correct the kind or the name."
        kinds = [each for each in kinds if each != "fill"]
        if not wanted and len(kinds) > 1:
            message = f"'{name}' names a {' and a '.join(kinds)}."
            return name_at, message, "Say which in a column 'kind'."
        return positions[wanted or kinds[0], name]

    def _find_measures(self) -> list[Measure | None]:
        """Each row's unit, where it is spelled otherwise than the mine's."""
        at, texts = self.column("measure")
        measures: list[Measure | None] = []
        for row, (text, wanted, unit) in enumerate(
            zip(texts, self._wanted, self.units, strict=True)
        ):
            measure, own = (measure_of(each, or_any=True) for each in (text, wanted))
            is_foreign = not (measure and own and measure.dimension == own.dimension)
            if text not in ("", wanted) and wanted and is_foreign:
                label = "a stockpile" if unit is None else self.mine.units.label(unit)
                message = f"{label[0].upper()}{label[1:]} is measured in {wanted}, not in '{text}'."
                self.refuse(at, row, message, "Check the quantity and its unit.")
            measures.append(None if is_foreign or (own and own.tons) else measure)
        return measures

    def unknown(self, what: str, text: str, known: Iterable[str]) -> tuple[str, str]:
        if not text:
            return "This cell is blank.", "Fill it in, or delete the row."
        self._suggestions += 1
        is_worth_it = self._suggestions <= _MOST_SUGGESTIONS
        remedy = suggestion(text[:100], known) if is_worth_it else "Correct it."
        return f"There is no {what} '{text}'.", remedy

    def refuse(self, at: int, row: int, message: str, remedy: str) -> None:
        if not self.values.is_refused(self.part, at, row):
            self.values.refuse(self.part, at, row, message, remedy)


def _kind_called(text: str, kinds: list[str]) -> str | None:
    """The kind that a cell says, for a name that `kinds` have. Empty if it leaves that open."""
    if not text or squeezed(text) in STAGES:
        return ""
    if FILL_WORDS & set(words(text)) and ("fill" in kinds or "task" not in kinds):
        return "fill"
    if is_other_work(text) or (kinds == ["task"] and not kind_table(text)):
        return "task"
    return UNIT_TABLES.get(kind_table(text) or "")

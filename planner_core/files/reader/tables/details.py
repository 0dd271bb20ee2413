"""A sheet with more columns for units that another sheet lists."""

from typing import TypeVar

from planner_core.files.reader.columns.part import Part
from planner_core.files.reader.findings import Findings
from planner_core.files.reader.layout.rows import data_rows, distinct, find_layout
from planner_core.files.reader.meaning.headers import Matcher
from planner_core.files.reader.meaning.names import Names
from planner_core.files.reader.sheet import Cell, Row, Sheet, shown
from planner_core.mine.problems import InputError, Problem

#: The role of such a sheet.
DETAILS = "details"
_Item = TypeVar("_Item")


class Details:
    def __init__(self, sheet: Sheet, matcher: Matcher, findings: Findings) -> None:
        layout = find_layout(sheet, matcher)
        self._source, self._at = sheet.source, _names_position(layout.headers, matcher) or 0
        self._headers = self._others(layout.headers)
        self._rows: dict[str, Row] = {}
        for row in data_rows(layout, matcher, findings):
            name = shown(row.cells[self._at])
            if self._rows.setdefault(name, row) is not row:
                message = f"'{name}' is also in row {self._rows[name].number}."
                raise InputError(
                    Problem(message, "Give each unit one row.", self._source, row.number)
                )
        self._unclaimed = dict(self._rows)

    def _others(self, cells: list[_Item]) -> list[_Item]:
        return cells[: self._at] + cells[self._at + 1 :]

    def add_to(self, part: Part, findings: Findings) -> None:
        """Put these columns behind those of `part`, if it has any of these units."""
        at, names = _names_position(part.headers, part.matcher), Names(self._rows)
        found = [names.find(shown(cell)) for cell in part.cells(at)]
        if not any(found):
            return
        blanks: list[Cell] = [""] * len(self._headers)
        part.headers = distinct([*part.headers, *self._headers])
        part.rows = [
            Row(row.number, row.cells + (self._others(self._rows[name].cells) if name else blanks))
            for row, name in zip(part.rows, found, strict=True)
        ]
        for name in filter(None, found):
            self._unclaimed.pop(name, None)
        message = f"Its columns were added to {part.sheet.source} by name, and are reported there."
        findings.notes.append(Problem(message, table=self._source))

    def strays(self) -> list[Problem]:
        return [
            Problem(f"There is no unit '{name}'.", "Correct it.", self._source, row.number)
            for name, row in self._unclaimed.items()
        ]


def _names_position(headers: list[str], matcher: Matcher) -> int | None:
    matches = ((matcher.match(header), at) for at, header in enumerate(headers))
    found = [(match.rank, at) for match, at in matches if match and match.column.field == "name"]
    return min(found)[1] if found else None

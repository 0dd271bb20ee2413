"""Sheets that no table claimed. One that could change the plan is asked about."""

from collections.abc import Callable, Sequence

from planner_core.files.options import IGNORE
from planner_core.files.reader.columns.part import Part
from planner_core.files.reader.conversions.directory import Directory
from planner_core.files.reader.conversions.links import names_units
from planner_core.files.reader.findings import Findings, Question, quietly
from planner_core.files.reader.layout.rows import find_layout
from planner_core.files.reader.meaning.headers import Matcher
from planner_core.files.reader.meaning.matchers import plan_matcher
from planner_core.files.reader.meaning.names import Names
from planner_core.files.reader.meaning.vocabulary import COMBINED
from planner_core.files.reader.sheet import Sheet, shown
from planner_core.files.reader.tables.details import DETAILS
from planner_core.files.reader.tables.recognising import possible_tables
from planner_core.mine.problems import Problem
from planner_core.mine.schema import UNIT_TABLES

#: What a report may say again of a unit.
_DESCRIPTIVE = {
    *("name", "kind", "measure", "reserve", "grades", "contained", "note", "zone"),
    *("x", "y", "z", "volume", "density", "moisture", "whole_cost"),
}
_ROWS_SAMPLED = 200
_TITLE_ROWS = 5


class Leftovers:
    def __init__(
        self, parts: Sequence[Part], directory: Directory, matcher_for: Callable[[str], Matcher]
    ) -> None:
        self._directory, self._matcher_for = directory, matcher_for
        self._has_units = any(part.rows and part.table in UNIT_TABLES for part in parts)
        self._periods = Names(n for p in parts if p.table == "targets" for n in p.texts("name"))
        self._given = {
            match.column.name
            for part in parts
            if part.table in ("targets", "settings", "metals") and not part.sheet.kept
            for at, match in part.matches.items()
            if not part.is_blank(at)
        }

    def ask_about(self, sheet: Sheet, findings: Findings) -> None:
        if doubt := quietly(lambda: self._doubt(sheet)):
            message, choices = doubt
            about = Problem(message, table=sheet.source)
            findings.ask(Question("tables", about, choices | {IGNORE: IGNORE}, sheet.key))

    def _doubt(self, sheet: Sheet) -> tuple[str, dict[str, str]] | None:
        possible = possible_tables(sheet)
        if possible in (["settings"], ["targets"], ["metals"]):
            return self._more_of(sheet, possible[0])
        units = self._matcher_for(COMBINED)
        layout = find_layout(sheet, units)
        rows, headers = layout.body[:_ROWS_SAMPLED], layout.headers
        fields = {m.column.field for header in headers if (m := units.match(header))}
        timing = plan_matcher()
        is_plan = any(
            self._periods.find(header)
            or ((match := timing.match(header)) and match.column.field == "period")
            for header in headers
        )
        if not rows or (is_plan and self._has_units):
            return None
        columns = {
            tuple(shown(cell) for row in rows for cell in row.cells[at : at + 1] or [""])
            for at in range(len(headers))
        }
        naming = sum(names_units(texts, self._directory) for texts in columns)
        has_size = not fields.isdisjoint(("reserve", "volume", "remaining", "duration"))
        if naming > 1 and not has_size:
            return "Two of its columns name units, so it may hold links.", {"links": "links"}
        across = ([shown(cell) for cell in row.cells[1:]] for row in sheet.grid.rows[:_TITLE_ROWS])
        if naming and any(len(own) > 1 and names_units(own, self._directory) for own in across):
            return "It names units both down and across. List any links as 'from' and 'to'.", {}
        if naming and fields - _DESCRIPTIVE:
            return "It says more about units that another table lists.", {
                DETAILS: "add its columns to them"
            }
        is_graded = "name" in fields and not fields.isdisjoint(("grades", "contained", "duration"))
        is_work = not fields.isdisjoint(("cost", "max_rate", "daily_max", "after"))
        if (
            not naming
            and has_size
            and (is_graded or is_work or "blocks" in possible or not self._has_units)
        ):
            return "It seems to list units, and is not in use.", {
                each: each for each in UNIT_TABLES
            }
        return None

    def _more_of(self, sheet: Sheet, table: str) -> tuple[str, dict[str, str]] | None:
        """A second sheet for a table matters if it has anything that the first lacks."""
        matcher = self._matcher_for(table)
        texts = (shown(cell) for row in sheet.grid.rows[:_ROWS_SAMPLED] for cell in row.cells)
        columns = (match.column for text in texts if (match := matcher.match(text)))
        telling = ("capacity", "minimum", "maximum", "available", "cost", "max_active")
        new = [
            column.name
            for column in columns
            if column.type != "text"
            and column.name not in self._given
            and (table != "targets" or column.field.endswith(telling))
        ]
        message = f"It has '{''.join(new[:1])}', which the {table} in use lack."
        return (message, {table: f"add it to the {table}"}) if new else None

"""Tables that lie on their side: targets with the periods across the top."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import zip_longest

from planner_core.files.reader.findings import Findings
from planner_core.files.reader.formats.delimited import SEPARATORS
from planner_core.files.reader.layout.rows import Layout, check_widths
from planner_core.files.reader.meaning.headers import Matcher
from planner_core.files.reader.meaning.measures import measure_of
from planner_core.files.reader.meaning.names import with_years
from planner_core.files.reader.meaning.numbers import is_number
from planner_core.files.reader.meaning.vocabulary import UNIT_WORDS, is_total, squeezed
from planner_core.files.reader.sheet import Cell, Row, Sheet, filled_rows, shown
from planner_core.mine.dates import span_of
from planner_core.mine.problems import InputError, Problem


def is_on_its_side(sheet: Sheet, matcher: Matcher) -> bool:
    """Whether the rows' first cells name columns of numbers, and no row is a header of them."""

    def fields(cells: Iterable[Cell]) -> set[str]:
        return {match.column.name for cell in cells if (match := matcher.match(shown(cell)))}

    rows = sheet.first_rows()
    if sheet.kept or any(len(fields(row.cells)) > 1 for row in rows):
        return False
    labels = (row.cells[_first(row)] for row in rows if any(map(is_number, row.cells)))
    return bool(fields(labels) - {matcher.columns[0].name})


def _first(row: Row) -> int:
    return next(at for at, cell in enumerate(row.cells) if cell != "")


def _under_years(header: Row, above: list[Row], left: int) -> list[Cell]:
    """The periods' names. The row above is part of them if they come twice, or the year changes."""
    names = header.cells[left + 1 :]
    texts = [shown(cell) for cell in names]
    label, *years = [shown(cell) for row in above for cell in row.cells[left:]] + [""] * (
        len(texts) + 1
    )
    periods = [text for text in texts if text and not is_total(text)]
    spans = {span for year in years if (span := span_of(year)) and span.months == 12}
    if len(set(periods)) == len(periods) and len(spans) < 2:
        return names
    return list(with_years(years[: len(texts)], texts, f"{label} {shown(header.cells[left])}"))


def turned(sheet: Sheet, matcher: Matcher, findings: Findings) -> tuple[Sheet, list[Row]]:
    """Targets with a row for each period, and the rows around them that are only text."""
    rows = sheet.grid.rows
    start, left = next(
        (at, _first(row))
        for at, row in enumerate(rows)
        if (match := matcher.match(shown(row.cells[_first(row)])))
        and match.column.type != "text"
        and any(map(is_number, row.cells))
    )
    wide = [row for row in rows if any(cell != "" for cell in row.cells[left + 1 :])]
    above = [row for row in wide if row.number < rows[start].number]
    # The periods are in a row that says so, or else the last without figures, or else the first.
    labelled = [row for row in above if matcher.match(shown(row.cells[left]))]
    named = [row for row in above if row.cells[left] == "" or not any(map(is_number, row.cells))]
    header = next(iter(labelled[-1:] or named[-1:] or above), None)
    if header is None:
        remedy = "Add a row of their names above the figures."
        raise InputError(Problem("Nothing names the periods.", remedy, sheet.source))
    body = [row for row in wide if row.number > header.number]
    if sheet.grid.dialect in SEPARATORS:
        layout = Layout(sheet, [], [], [header], body)
        check_widths(layout, {row.number for row in body}, findings)
    years = [row for row in above if row.number < header.number][-1:]
    names = _under_years(header, years, left)
    lines = [["period", *names], *(row.cells[left:] for row in body)]
    columns: list[list[Cell]] = [list(cells) for cells in zip_longest(*lines, fillvalue="")]
    second = [shown(cell) for cell in columns[1]]
    if squeezed(second[0]) in UNIT_WORDS or (not second[0] and any(map(measure_of, second))):
        columns[1][0] = ""
    grid = replace(sheet.grid, rows=filled_rows(enumerate(columns, start=left + 1)))
    used = {
        row.number for row in (header, *body, *(years if names != header.cells[left + 1 :] else ()))
    }
    remarks = [row for row in rows if row.number not in used]
    return replace(sheet, load=lambda: grid, turned_from=sheet), remarks

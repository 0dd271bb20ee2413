"""The `settings` table. Turned on its side, it is a table of one row with a column a setting."""

from collections.abc import Iterator, Sequence
from functools import partial

from planner_core.files.reader.columns.mapping import map_columns
from planner_core.files.reader.columns.part import Part
from planner_core.files.reader.findings import Findings, quietly
from planner_core.files.reader.layout.rows import Layout, data_rows, distinct, find_layout
from planner_core.files.reader.meaning.dimensions import dimensions_of
from planner_core.files.reader.meaning.headers import Matcher
from planner_core.files.reader.meaning.matchers import settings_matcher, table_matcher
from planner_core.files.reader.meaning.measures import measure_of, price_unit
from planner_core.files.reader.meaning.numbers import is_number, written
from planner_core.files.reader.meaning.stand_ins import of_metals
from planner_core.files.reader.meaning.vocabulary import metal_names, squeezed, words
from planner_core.files.reader.sheet import Grid, Row, Sheet, check_extent, shown
from planner_core.mine import limits
from planner_core.mine.problems import InputError, Problem
from planner_core.mine.schema import columns_of, plan_columns


def named_settings(sheet: Sheet) -> list[Row]:
    """The rows that are just a setting's name and a value."""
    matcher = settings_matcher()
    pairs = ((row, [c for c in row.cells if c != ""]) for row in sheet.first_rows())
    rows = [(row, matcher.match(shown(cells[0]))) for row, cells in pairs if len(cells) == 2]
    return list({match.column.field: row for row, match in rows if match}.values())


def settings_part(sheet: Sheet, matcher: Matcher, findings: Findings) -> Part:
    part = _unmapped(sheet, matcher, findings)
    map_columns(part, findings)
    return part


def metals_in_settings(sheets: Sequence[Sheet], listed: Sequence[str]) -> Iterator[Sheet]:
    """A table of the metals, other than those `listed`, that settings give a price for.

    It has their names and the masses that the prices are for. Their figures are added later.
    """
    known = {own for name in listed for own in metal_names(name)}
    for sheet in sheets:
        part = quietly(partial(_unmapped, sheet, settings_matcher(), Findings()))
        rows = [Row(0, ["metal", "price per"])]
        for at, header in enumerate(part.headers if part else ()):
            names = [own[0] for word in words(header) if (own := metal_names(word))]
            matches = (Matcher(of_metals([name])).match(header) for name in names[:1])
            match = next((own for own in matches if own and own.column.field == "price"), None)
            if part and match and match.column.of not in known:
                known.add(match.column.of)
                number = written(shown(part.rows[0].cells[at]))
                per = price_unit(match.measure) or price_unit(number and number.measure)
                rows.append(Row(part.header_rows[at], [match.column.of, per or ""]))
        if len(rows) > 1:
            yield Sheet(f"metals in {sheet.source}", partial(Grid, rows, "typed"), kept=True)


def _unmapped(sheet: Sheet, matcher: Matcher, findings: Findings) -> Part:
    columns = table_matcher("settings")
    layout = _layout(sheet, columns)
    # Of two headers for one column, the better-ranked and then the leftmost counts.
    measure = next(column for column in plan_columns() if column.field == "measure")
    finder = Matcher([*columns_of("settings"), measure])
    found = [(m.rank, at, m) for at, text in enumerate(layout.headers) if (m := finder.match(text))]
    where = {match.column.field: at for _, at, match in sorted(found, reverse=True)}
    for field, header in (("name", "setting"), ("value", "value")):
        if field not in where:
            problem = Problem("This column is missing.", "Add it.", sheet.source, column=header)
            raise InputError(problem)
    rows = data_rows(layout, columns, findings, may_be_bare=True)
    rows = [
        row for row in rows if row.cells[where["name"]] != "" or row.cells[where["value"]] != ""
    ]
    check_extent(sheet.source, len(rows), 2, limits.MAX_COLUMNS)
    for at in sorted(set(range(len(layout.headers))) - set(where.values())):
        if at > where["value"] and any(is_number(row.cells[at]) for row in rows):
            message = f"This is left out. The values are in '{layout.headers[where['value']]}'."
            findings.doubts.append(Problem(message, table=sheet.source, column=layout.headers[at]))
    names = [_with_unit(row, where, matcher) for row in rows]
    values = Row(0, [row.cells[where["value"]] for row in rows])
    numbers = [row.number for row in rows]
    return Part("settings", sheet, distinct(names), [values], matcher, header_rows=numbers)


def _layout(sheet: Sheet, matcher: Matcher) -> Layout:
    """The usual layout, or one for a list of names and values without a header."""
    rows, named = sheet.grid.rows, named_settings(sheet)
    has_header = any(
        (match := matcher.match(shown(cell))) and match.column.field == "value"
        for row in sheet.first_rows()
        for cell in row.cells
    )
    if has_header or not named:
        return find_layout(sheet, matcher)
    filled = [at for at, cell in enumerate(named[0].cells) if cell != ""]
    headers = [""] * max(len(row.cells) for row in rows)
    headers[filled[0]], headers[filled[1]] = "setting", "value"
    header = Row(0, [*headers[: len(named[0].cells)]])
    return Layout(sheet, distinct(headers), [], [header], rows)


def _with_unit(row: Row, where: dict[str, int], matcher: Matcher) -> str:
    """A setting's name, with the unit that a third column gives."""
    name = shown(row.cells[where["name"]]) or f"row {row.number}"
    unit = shown(row.cells[where["measure"]]) if "measure" in where else ""
    match, measure = matcher.match(name), measure_of(unit)
    is_unitless = match and not dimensions_of(match.column)
    is_said = match and match.measure and measure and match.measure.is_like(measure)
    return name if not squeezed(unit) or is_unitless or is_said else f"{name} ({unit})"

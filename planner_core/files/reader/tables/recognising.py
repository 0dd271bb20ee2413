"""What a sheet's name and headers say that it could be."""

import re

from planner_core.files.reader.findings import UnsettledError, quietly
from planner_core.files.reader.layout.rows import Layout, find_layout
from planner_core.files.reader.layout.transposed import is_on_its_side
from planner_core.files.reader.meaning.headers import Matcher, Rank
from planner_core.files.reader.meaning.matchers import table_matcher
from planner_core.files.reader.meaning.vocabulary import (
    COMBINED,
    TABLE_WORDS,
    kind_table,
    metal_names,
    squeezed,
    tables_named,
    words,
)
from planner_core.files.reader.sheet import Sheet, shown
from planner_core.files.reader.tables.settings import named_settings
from planner_core.mine.problems import InputError
from planner_core.mine.schema import ORE_TABLES, columns_of

_SIZES = {"reserve", "volume", "wet", "remaining"}
_STOCKPILE = re.compile(r"stock ?piles?|堆场|矿堆", re.IGNORECASE)


def named_table(sheet: Sheet) -> tuple[str, int] | None:
    """The table that a sheet's name speaks of, and how loosely: 0 for the clean name."""
    for name in (sheet.tab, sheet.stem if sheet.is_only else ""):
        if squeezed(name) in TABLE_WORDS:
            return squeezed(name), 0
        tables = tables_named(name)
        if len(tables) == 1 and not sheet.hidden:
            return tables.pop(), 1
    return None


def holds_stockpiles(sheet: Sheet) -> bool:
    """Whether its name says so, or the first cell of a header."""
    if _STOCKPILE.search(sheet.tab or sheet.stem):
        return True
    if named_table(sheet):
        return False
    rows = quietly(sheet.first_rows) or []
    header = next((own for row in rows if len(own := [c for c in row.cells if c != ""]) > 2), [""])
    return bool(_STOCKPILE.match(shown(header[0])))


def lists_stockpiles(sheet: Sheet) -> bool:
    """Whether a sheet on stockpiles has a row for each, rather than a record by period."""
    if named_table(sheet) == ("stockpiles", 0) and not sheet.tab:
        return True
    try:
        if not sheet.grid.rows:
            return False
        layout, fields = _survey(sheet, table_matcher("stockpiles"))
    except (InputError, UnsettledError):
        return True  # Reading it will say what is wrong.
    matches = map(table_matcher("targets").match, layout.headers)
    is_record = any(own and own.column.field == "name" and own.rank < Rank.LOOSE for own in matches)
    return not is_record and bool(fields)


def possible_tables(sheet: Sheet) -> list[str]:
    """The tables that a sheet's headers could belong to."""
    if (sheet.tab or sheet.stray) and not sheet.grid.rows:
        return []
    if len(named_settings(sheet)) > 1:
        return ["settings"]
    if _are_turned_targets(sheet):
        return ["targets"]
    layout, fields = _survey(sheet, table_matcher(COMBINED))
    is_plan = {"period", "quantity"} <= set(map(squeezed, layout.headers))
    if not is_plan and _are_tasks(layout, fields):
        return ["tasks"]
    if fields.keys() & {"name", "measure"} and fields.keys() & _SIZES and not is_plan:
        return _unit_tables(layout, fields)
    if _are_links(sheet):
        return ["links"]
    for table, telling in (
        ("metals", {"recovery", "price", "payable", "treatment_charge", "refining_charge"}),
        ("settings", {"value"}),
        ("targets", {column.field for column in columns_of("targets")[1:]}),
    ):
        _, fields = _survey(sheet, table_matcher(table))
        if "name" in fields and fields.keys() & telling and not is_plan:
            return [table]
    return []


def could_be(table: str, sheet: Sheet) -> bool:
    """Whether a sheet that is called tasks or links has anything of them, and no ore."""
    if not sheet.grid.rows:
        return False
    layout, fields = _survey(sheet, table_matcher(table))
    if table == "links":
        return bool(fields.keys() - {"type"}) or (
            named_table(sheet) == (table, 0) and len(layout.headers) > 1
        )
    is_ours = layout.headers[0] == "name" and named_table(sheet) == (table, 0)
    return is_ours or (
        not _is_graded(layout) and not fields.keys().isdisjoint(("reserve", "duration"))
    )


def _are_tasks(layout: Layout, fields: dict[str, list[int]]) -> bool:
    """Whether it lists work with no ore: by durations, or by quantities in units of their own."""
    headers = set(map(squeezed, layout.headers))
    is_named = any(kind_table(layout.headers[at]) == "tasks" for at in fields.get("name", ()))
    is_sized = ("duration" in fields or "duration" in headers) and is_named
    is_ours = "name" in headers and ({"quantity", "unit"} <= headers or "durationdays" in headers)
    has_others = "kind" in fields or any(
        squeezed(own).startswith(("reserve", "length", "tonnes")) for own in layout.headers
    )
    return (is_sized or is_ours) and not has_others and not _is_graded(layout)


def _is_graded(layout: Layout) -> bool:
    return any(metal_names(own[0]) for own in map(words, layout.headers) if own)


def _are_links(sheet: Sheet) -> bool:
    """`From` and `To` alone could as well be depths or dates."""
    layout, fields = _survey(sheet, table_matcher("links"))
    ends = [fields.get(end, []) + fields.get(f"{end}_id", []) for end in ("earlier", "later")]
    headers = [squeezed(layout.headers[at]) for own in ends for at in own]
    is_plain = sorted(headers) == ["from", "to"] and len(layout.headers) > len(fields)
    return all(ends) and not is_plain


def _are_turned_targets(sheet: Sheet) -> bool:
    """A summary may also have a row `Ore`, so it takes a name that says targets, or a limit."""
    matcher = table_matcher("targets")
    if not is_on_its_side(sheet, matcher):
        return False
    cells = (shown(cell) for row in sheet.first_rows() for cell in row.cells[:2])
    fields = {match.column.field for text in cells if (match := matcher.match(text))}
    return "targets" in tables_named(sheet.tab or sheet.stem) or len(fields - {"name"}) > 1


def _unit_tables(layout: Layout, fields: dict[str, list[int]]) -> list[str]:
    kinds = {
        shown(row.cells[at])
        for row in layout.body
        for at in fields.get("kind", ())
        if at < len(row.cells)
    }
    if any(map(kind_table, kinds)):
        return [COMBINED]
    by_name = {kind_table(layout.headers[at]) for at in fields.get("name", ())}
    possible = [
        table
        for table in ORE_TABLES
        if any(
            (match := table_matcher(table).match(layout.headers[at]))
            and match.column.field in (_SIZES if table != "blocks" else ("reserve",))
            for at in range(len(layout.headers))
        )
    ]
    return [table for table in possible if by_name - {None} == {table}] or possible


def _survey(sheet: Sheet, matcher: Matcher) -> tuple[Layout, dict[str, list[int]]]:
    """The layout under `matcher`, and the positions of the headers for each field."""
    layout = find_layout(sheet, matcher)
    fields: dict[str, list[int]] = {}
    for at, header in enumerate(layout.headers):
        if match := matcher.match(header):
            fields.setdefault(match.column.field, []).append(at)
    return layout, fields

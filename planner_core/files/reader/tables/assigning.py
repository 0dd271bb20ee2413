"""Which table each sheet holds: by the planner's word, by its name, or by its headers."""

import re
from collections.abc import Sequence

from planner_core.files.options import IGNORE, answer_for
from planner_core.files.reader.findings import Findings, Question, UnsettledError
from planner_core.files.reader.layout.rows import Layout, find_layout
from planner_core.files.reader.layout.transposed import is_on_its_side
from planner_core.files.reader.meaning.headers import Matcher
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
from planner_core.files.reader.tables.details import DETAILS
from planner_core.files.reader.tables.settings import named_settings
from planner_core.mine.measures import listed
from planner_core.mine.problems import InputError, Problem, suggestion
from planner_core.mine.schema import BASIC_TABLES, OPTIONAL_TABLES, ORE_TABLES, TABLES, columns_of

ROLES = (*TABLES, COMBINED, DETAILS, IGNORE)
_ROWS_SEARCHED = 100
_SIZES = {"reserve", "volume", "wet", "remaining"}
_STOCKPILE = re.compile(r"stock ?piles?|堆场|矿堆", re.IGNORECASE)


def told_table(sheet: Sheet, findings: Findings) -> str | None:
    """What the planner has said that a sheet holds."""
    answer = answer_for(findings.options.tables, sheet.keys)
    if answer is None:
        return None
    known = (*TABLE_WORDS, COMBINED, DETAILS, IGNORE)
    if answer.lower() not in known:
        message = f"It is said to hold '{answer}', which is no table."
        findings.problems.append(Problem(message, suggestion(answer, known), sheet.source))
        return IGNORE
    return answer.lower()


def named_table(sheet: Sheet) -> tuple[str, int] | None:
    """The table that a sheet's name speaks of, and how loosely: 0 for the clean name."""
    for name in (sheet.tab, sheet.stem if sheet.is_only else ""):
        if squeezed(name) in TABLE_WORDS:
            return squeezed(name), 0
        tables = tables_named(name)
        if len(tables) == 1 and not sheet.hidden:
            return tables.pop(), 1
    return None


def assign_tables(sheets: Sequence[Sheet], findings: Findings) -> dict[Sheet, str | None]:
    """Each sheet's role among `ROLES`, or None while a question about it is open."""
    roles: dict[Sheet, str | None] = {}
    for sheet in sheets:
        if told := told_table(sheet, findings):
            roles[sheet] = told if told in ROLES else IGNORE
    told_tables = set(roles.values())
    names = {sheet: name for sheet in sheets if sheet not in roles and (name := named_table(sheet))}
    roles |= {s: IGNORE for s, name in names.items() if name in (("plan", 0), ("actuals", 0))}

    for sheet in sheets:
        if sheet not in roles and not sheet.hidden and holds_stockpiles(sheet):
            message = (
                "This holds stockpiles, which are not used yet: the plan has no ore from them."
            )
            findings.doubts.append(Problem(message, table=sheet.source))
            roles[sheet] = IGNORE
            names.pop(sheet, None)

    missing = set(TABLES) - told_tables
    for table in TABLES:
        clean = [sheet for sheet, name in names.items() if name == (table, 0)]
        loose = [sheet for sheet, name in names.items() if name == (table, 1)]
        if clean:
            roles |= dict.fromkeys(loose, IGNORE)
        claims = clean or _borne_out(table, loose)
        if table in OPTIONAL_TABLES:  # A mine may have several sheets of these.
            claims = _borne_out(table, [*clean, *loose], is_named=True)
            roles |= dict.fromkeys(claims, table)
            continue
        _award(table, claims, table in told_tables, roles, findings)
        missing -= {table} if claims else set()

    unnamed = [sheet for sheet in sheets if sheet not in roles]
    for sheet in unnamed:
        is_alone = len(sheets) == 1
        roles[sheet] = IGNORE if sheet.hidden else _by_headers(sheet, missing, is_alone, findings)
    for table in (*BASIC_TABLES, COMBINED):
        _award(table, [sheet for sheet in unnamed if roles[sheet] == table], False, roles, findings)

    doubted = {doubt.table for doubt in findings.doubts}
    left_out = [
        sheet.key
        for sheet in sheets
        if roles[sheet] == IGNORE and squeezed(sheet.tab) != "help" and sheet.source not in doubted
    ]
    if left_out:
        findings.notes.append(Problem(f"Left out {listed(left_out, 30)}: not a table in use."))
    return {sheet: roles[sheet] for sheet in sheets}


def holds_stockpiles(sheet: Sheet) -> bool:
    """Whether its name says so, or the first cell of a header."""
    if _STOCKPILE.search(sheet.tab or sheet.stem):
        return True
    if named_table(sheet):
        return False
    try:
        rows = sheet.grid.rows[:_ROWS_SEARCHED]
    except (InputError, UnsettledError):
        return False
    header = next((own for row in rows if len(own := [c for c in row.cells if c != ""]) > 2), [""])
    return bool(_STOCKPILE.match(shown(header[0])))


def _borne_out(table: str, sheets: list[Sheet], *, is_named: bool = False) -> list[Sheet]:
    """The loosely named sheets whose headers fit `table`: `Capacity notes` may be anything."""
    fitting, unclear = [], []
    for sheet in sheets:
        try:
            possible = possible_tables(sheet)
            if is_named and _could_be(table, sheet):
                possible = [table]
        except (InputError, UnsettledError):
            possible = [table]  # Reading it will say what is wrong.
        if {table, COMBINED if table in ORE_TABLES else table} & set(possible):
            fitting.append(sheet)
        elif table in ORE_TABLES and set(possible) <= set(ORE_TABLES):
            unclear.append(sheet)
    return fitting + unclear


def _could_be(table: str, sheet: Sheet) -> bool:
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


def _award(
    table: str,
    claims: list[Sheet],
    is_taken: bool,
    roles: dict[Sheet, str | None],
    findings: Findings,
) -> None:
    """Give `table` to a lone claimant; ask about each of several."""
    for sheet in claims:
        roles[sheet] = table if len(claims) == 1 and not is_taken else None
        if roles[sheet] is None:
            message = f"Both this and another file or sheet seem to hold the {table}."
            _ask(sheet, message, {table: "use it", IGNORE: "leave it out"}, findings)


def _ask(sheet: Sheet, message: str, choices: dict[str, str], findings: Findings) -> None:
    findings.ask(Question("tables", Problem(message, table=sheet.source), choices, sheet.key))


def _by_headers(sheet: Sheet, missing: set[str], is_alone: bool, findings: Findings) -> str | None:
    try:
        possible = possible_tables(sheet)
    except (InputError, UnsettledError) as error:
        is_unreadable = isinstance(error, InputError) or sheet.file.lower().endswith(".txt")
        if missing <= set(OPTIONAL_TABLES):
            return IGNORE
        if is_unreadable and (sheet.stray or sheet.tab) and not is_alone:
            return IGNORE
        findings.attempt(lambda: possible_tables(sheet))
        return None
    wanted = missing | ({COMBINED} if missing & set(ORE_TABLES) else set())
    open_ones = [table for table in possible if table in wanted]
    hinted = tables_named(sheet.stem) & set(open_ones)
    if len(hinted) == 1:
        return hinted.pop()
    if not open_ones and not is_alone:
        return IGNORE
    if len(possible) == 1:
        return possible[0]
    choices = {table: table for table in (*(open_ones or TABLES), IGNORE)}
    _ask(sheet, "Neither its name nor its headers say which table this is.", choices, findings)
    return None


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
    cells = (shown(cell) for row in sheet.grid.rows[:_ROWS_SEARCHED] for cell in row.cells[:2])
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

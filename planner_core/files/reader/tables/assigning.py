"""Which table each sheet holds: by the planner's word, by its name, or by its headers."""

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
    squeezed,
    tables_named,
)
from planner_core.files.reader.sheet import Sheet, shown
from planner_core.files.reader.tables.settings import named_settings
from planner_core.mine.measures import listed
from planner_core.mine.problems import InputError, Problem, suggestion
from planner_core.mine.schema import BASIC_TABLES, ORE_TABLES, columns_of

ROLES = (*BASIC_TABLES, COMBINED, IGNORE)
_ROWS_SEARCHED = 100


def told_table(sheet: Sheet, findings: Findings) -> str | None:
    """What the planner has said that a sheet holds."""
    answer = answer_for(findings.options.tables, sheet.keys)
    if answer is None:
        return None
    known = (*TABLE_WORDS, COMBINED, IGNORE)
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

    missing = set(BASIC_TABLES) - told_tables
    for table in BASIC_TABLES:
        clean = [sheet for sheet, name in names.items() if name == (table, 0)]
        loose = [sheet for sheet, name in names.items() if name == (table, 1)]
        if clean:
            roles |= dict.fromkeys(loose, IGNORE)
        claims = clean or _borne_out(table, loose)
        _award(table, claims, table in told_tables, roles, findings)
        missing -= {table} if claims else set()

    unnamed = [sheet for sheet in sheets if sheet not in roles]
    for sheet in unnamed:
        is_wanted = missing and not sheet.hidden
        is_alone = len(sheets) == 1
        roles[sheet] = _by_headers(sheet, missing, is_alone, findings) if is_wanted else IGNORE
    for table in (*BASIC_TABLES, COMBINED):
        _award(table, [sheet for sheet in unnamed if roles[sheet] == table], False, roles, findings)

    left_out = [s.key for s in sheets if roles[s] == IGNORE and squeezed(s.tab) != "help"]
    if left_out:
        findings.notes.append(Problem(f"Left out {listed(left_out, 30)}: not a table in use."))
    return {sheet: roles[sheet] for sheet in sheets}


def _borne_out(table: str, sheets: list[Sheet]) -> list[Sheet]:
    """The loosely named sheets whose headers fit `table`: `Capacity notes` may be anything."""
    fitting, unclear = [], []
    for sheet in sheets:
        try:
            possible = _possible_tables(sheet)
        except (InputError, UnsettledError):
            possible = [table]  # Reading it will say what is wrong.
        if {table, COMBINED if table in ORE_TABLES else table} & set(possible):
            fitting.append(sheet)
        elif table in ORE_TABLES and set(possible) <= set(ORE_TABLES):
            unclear.append(sheet)
    return fitting + unclear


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
        possible = _possible_tables(sheet)
    except (InputError, UnsettledError) as error:
        is_unreadable = isinstance(error, InputError) or sheet.file.lower().endswith(".txt")
        if is_unreadable and (sheet.stray or sheet.tab) and not is_alone:
            return IGNORE
        findings.attempt(lambda: _possible_tables(sheet))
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
    choices = {table: table for table in (*(open_ones or BASIC_TABLES), IGNORE)}
    _ask(sheet, "Neither its name nor its headers say which table this is.", choices, findings)
    return None


def _possible_tables(sheet: Sheet) -> list[str]:
    """The tables that a sheet's headers could belong to."""
    if (sheet.tab or sheet.stray) and not sheet.grid.rows:
        return []
    if len(named_settings(sheet)) > 1:
        return ["settings"]
    if _are_turned_targets(sheet):
        return ["targets"]
    layout, fields = _survey(sheet, table_matcher(COMBINED))
    is_plan = {"period", "quantity"} <= set(map(squeezed, layout.headers))
    if fields.keys() & {"name", "measure"} and "reserve" in fields and not is_plan:
        return _unit_tables(layout, fields)
    for table, telling in (
        ("metals", {"recovery", "price"}),
        ("settings", {"value"}),
        ("targets", {column.field for column in columns_of("targets")[1:]}),
    ):
        _, fields = _survey(sheet, table_matcher(table))
        if "name" in fields and fields.keys() & telling and not is_plan:
            return [table]
    return []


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
            and match.column.field == "reserve"
            for at in fields["reserve"]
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

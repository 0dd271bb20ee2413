"""Which table each sheet holds: by the planner's word, by its name, or by its headers."""

from collections.abc import Sequence

from planner_core.files.options import IGNORE, answer_for
from planner_core.files.reader.findings import Findings, Question, UnsettledError
from planner_core.files.reader.meaning.vocabulary import (
    COMBINED,
    TABLE_WORDS,
    squeezed,
    tables_named,
)
from planner_core.files.reader.sheet import Sheet
from planner_core.files.reader.tables.details import DETAILS
from planner_core.files.reader.tables.recognising import (
    could_be,
    holds_stockpiles,
    lists_stockpiles,
    named_table,
    possible_tables,
)
from planner_core.mine.measures import listed
from planner_core.mine.problems import InputError, Problem, suggestion
from planner_core.mine.schema import BASIC_TABLES, OPTIONAL_TABLES, ORE_TABLES, TABLES

ROLES = (*TABLES, COMBINED, DETAILS, IGNORE)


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
            roles[sheet] = "stockpiles" if lists_stockpiles(sheet) else IGNORE
            if roles[sheet] == IGNORE and squeezed(sheet.tab or sheet.stem) != "stockbyperiod":
                message = "This is about stockpiles but has no row for each, so it was left out."
                remedy = "List each pile with its opening tonnes and grades in a table of its own."
                findings.doubts.append(Problem(message, remedy, sheet.source))
    names = {s: name for s, name in names.items() if name[0] != "stockpiles" and s not in roles}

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


def _borne_out(table: str, sheets: list[Sheet], *, is_named: bool = False) -> list[Sheet]:
    """The loosely named sheets whose headers fit `table`: `Capacity notes` may be anything."""
    fitting, unclear = [], []
    for sheet in sheets:
        try:
            possible = possible_tables(sheet)
            if is_named and could_be(table, sheet):
                possible = [table]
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

"""A sheet of units as parts: one for each kind, and others for the rows that are not planned."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from planner_core.files.options import IGNORE, answer_for
from planner_core.files.reader.columns.mapping import map_columns
from planner_core.files.reader.columns.part import Part, told_column
from planner_core.files.reader.columns.stated_units import doubt_remarks
from planner_core.files.reader.findings import Findings, Question
from planner_core.files.reader.layout.rows import data_rows, find_layout, remarks_of
from planner_core.files.reader.meaning.headers import Matcher
from planner_core.files.reader.meaning.vocabulary import (
    COMBINED,
    is_other_work,
    kind_table,
    squeezed,
)
from planner_core.files.reader.sheet import Row, Sheet, shown
from planner_core.files.reader.tables.details import Details
from planner_core.mine.measures import counted
from planner_core.mine.problems import InputError, Problem
from planner_core.mine.schema import UNIT_TABLES

_OF_LINKS = ("name", "after", "successors", "link_type", "lag_days")
_MOST_KINDS = 30
_MOST_STATES = 12
_YES, _NO = {"yes", "y", "true", "1", "x", "是"}, {"no", "n", "false", "0", "否"}
_NEGATIVE_HEADERS = ("exclu", "mined", "complete", "deplet", "extracted", "done")
_TO_DO = {
    *("", "planned", "plan", "design", "designed", "notstarted", "approved", "ready", "available"),
    *("future", "scheduled", "todo", "pending", "unmined", "included", "open", "new", "active"),
    *("inprogress", "started", "underway", "mining", "producing", "ok", "未采", "待采"),
}


def unit_parts(
    sheet: Sheet,
    role: str,
    matcher_for: Callable[[str], Matcher],
    details: Sequence[Details],
    findings: Findings,
) -> tuple[list[Part], list[Part]]:
    """The parts to plan, and those that are left out, which links may still pass through."""
    matcher = matcher_for("tasks" if role == "tasks" else COMBINED)
    layout = find_layout(sheet, matcher)
    whole = Part(role, sheet, layout.headers, data_rows(layout, matcher, findings), matcher)
    for own in details if not sheet.kept else ():
        own.add_to(whole, findings)
    kind_at = _kind_column(whole, findings)
    by_table = {role: whole.rows} if kind_at is None else _split(whole, kind_at, findings)
    if COMBINED in by_table:
        remedy = "Add a column 'type' that says room, pillar, block or task."
        raise InputError(Problem("Nothing tells the kinds of unit apart.", remedy, sheet.source))
    planned, left_out = [], []
    for table, rows in by_table.items():
        own_table = "tasks" if table == IGNORE else table
        part = Part(own_table, sheet, whole.headers, rows, matcher_for(own_table))
        if table == IGNORE:
            map_columns(part, Findings(findings.options))
            left_out.append(part)
            continue
        map_columns(part, findings)
        doubt_remarks(part, remarks_of(layout), findings)
        left_out += _screen(part, findings)
        planned.append(part)
    return planned, left_out


def _kind_column(whole: Part, findings: Findings) -> int | None:
    """The type column, if it names any kind other than the sheet's own, or other work."""
    for at, header in enumerate(whole.headers):
        match = whole.matcher.match(told_column(whole, at, findings) or header)
        if match and match.column.field == "kind":
            kinds = {shown(cell) for cell in whole.cells(at)}
            if whole.table == "tasks":
                kinds = {kind for kind in kinds if not is_other_work(kind)}
            is_mixed = set(map(kind_table, kinds)) - {None, whole.table}
            is_told = any(answer_for(findings.options.tables, [kind]) for kind in kinds)
            if whole.table == COMBINED or is_mixed or is_told or any(map(is_other_work, kinds)):
                return at
    return None


def _split(whole: Part, at: int, findings: Findings) -> dict[str, list[Row]]:
    by_kind: dict[str, list[int]] = {}
    for row, cell in enumerate(whole.cells(at)):
        by_kind.setdefault(shown(cell), []).append(row)
    by_table: dict[str, list[Row]] = {}
    for count, (kind, rows) in enumerate(by_kind.items()):
        table = (answer_for(findings.options.tables, [kind]) or "").lower() or _table(kind, whole)
        if table == IGNORE:
            message = f"Left out {counted(len(rows), 'row')} of type '{kind}'."
            findings.notes.append(whole.place(at, None, message))
        elif table not in UNIT_TABLES and kind and count < _MOST_KINDS:
            is_work = is_other_work(kind)
            doubt = "may not be a unit to mine" if is_work else "is not known"
            about = whole.place(at, rows[0], f"The type '{kind}' {doubt}.")
            choices = {"tasks": "tasks: work without ore"} if is_work else {}
            choices |= {each: each for each in (*UNIT_TABLES, IGNORE) if each not in choices}
            findings.ask(Question("tables", about, choices, kind))
        elif table not in UNIT_TABLES:
            message, remedy = (
                "The type is blank or not known.",
                "Write room, pillar, block or task.",
            )
            findings.problems += [whole.place(at, row, message, remedy) for row in rows]
        own = table if table and table in UNIT_TABLES else IGNORE
        by_table.setdefault(own, []).extend(whole.rows[row] for row in rows)
    return {table: sorted(rows, key=lambda row: row.number) for table, rows in by_table.items()}


def _table(kind: str, whole: Part) -> str | None:
    if is_other_work(kind):
        return "tasks" if whole.table == "tasks" else None
    is_stage = squeezed(kind) in ("primary", "secondary", "tertiary") and whole.table != COMBINED
    return kind_table(kind) or (whole.table if is_stage else None)


def _screen(part: Part, findings: Findings) -> list[Part]:
    """Take out the rows that a status or a blank name excludes."""
    out: set[int] = set()
    for at in part.positions("status"):
        states = [shown(cell) for cell in part.cells(at)]
        kinds = list(dict.fromkeys(states))
        is_list = len(kinds) <= _MOST_STATES
        dropped = {
            own for own in kinds if is_list and not _is_planned(part, at, own, states, findings)
        }
        out |= {row for row, state in enumerate(states) if state in dropped}
    name = part.position("name")
    if (
        name is not None
        and answer_for(findings.options.choices, [f"{part.table}:no name"]) == IGNORE
    ):
        blank = {row for row, cell in enumerate(part.cells(name)) if cell == ""}
        message = f"Left out {counted(len(blank), 'row')} without a name."
        findings.notes += [part.place(name, None, message)] if blank else []
        out |= blank
    if not out:
        return []
    rows, part.rows = part.rows, [row for at, row in enumerate(part.rows) if at not in out]
    own = {at: match for at, match in part.matches.items() if match.column.field in _OF_LINKS}
    gone = [rows[row] for row in sorted(out)]
    return [replace(part, rows=gone, matches=own, skipped=set(part.skipped), origins={})]


def _is_planned(part: Part, at: int, state: str, states: list[str], findings: Findings) -> bool:
    header, own = part.headers[at], squeezed(state)
    is_negative = squeezed(header).startswith(_NEGATIVE_HEADERS)
    is_ticked = not is_negative and {squeezed(each) for each in states} - {""} <= _YES | _NO
    key = f"{header}:{state or 'blank'}"
    is_usual = own in (_NO if is_negative else _YES) or (
        own in _TO_DO and not (is_ticked and any(states))
    )
    if is_usual and not answer_for(findings.options.choices, [key]):
        return True
    count, said = states.count(state), f"'{state}'" if state else "a blank"
    message = f"{counted(count, 'row has', 'rows have')} {said} here. Is that still to be planned?"
    about = part.place(at, states.index(state), message)
    answer = findings.choice(key, about, {IGNORE: "no: leave it out", "plan": "yes"})
    if answer == IGNORE:
        findings.notes.append(
            part.place(at, None, f"Left out {counted(count, 'row')} with {said}.")
        )
    return answer == "plan"

"""A sheet of units as parts: one for each kind, and others for the rows that are not planned."""

from collections.abc import Callable, Sequence

from planner_core.files.options import IGNORE, answer_for
from planner_core.files.reader.columns.mapping import map_columns
from planner_core.files.reader.columns.part import Part, told_column
from planner_core.files.reader.columns.stated_units import doubt_remarks
from planner_core.files.reader.findings import Findings, Question
from planner_core.files.reader.layout.rows import data_rows, find_layout, remarks_of
from planner_core.files.reader.meaning.headers import Matcher
from planner_core.files.reader.meaning.vocabulary import (
    COMBINED,
    STAGES,
    is_other_work,
    kind_table,
    squeezed,
    words,
)
from planner_core.files.reader.sheet import Row, Sheet, shown
from planner_core.files.reader.tables.details import Details
from planner_core.files.reader.tables.screening import screen
from planner_core.mine.measures import counted
from planner_core.mine.problems import InputError, Problem
from planner_core.mine.schema import UNIT_TABLES

_MOST_KINDS = 30
#: The last words of headers that may stand above kinds, if the cells bear that out.
_KIND_HEADERS = (["type"], ["activity"], ["task"], ["process"], ["work"], ["operation"])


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
        left_out += screen(part, findings)
        planned.append(part)
    return planned, left_out


def _kind_column(whole: Part, findings: Findings) -> int | None:
    """The type column, if it names any kind other than the sheet's own, or other work."""
    answers = [told_column(whole, at, findings) for at in range(len(whole.headers))]
    matches = [
        whole.matcher.match(told or own) for told, own in zip(answers, whole.headers, strict=True)
    ]
    names = [match.rank for match in matches if match and match.column.field == "name"]
    for at, match in enumerate(matches):
        is_type = bool(match and match.column.field == "kind")
        is_spare = not match or (match.column.field == "name" and match.rank > min(names))
        may_be_type = (
            is_spare and not answers[at] and words(whole.headers[at])[-1:] in _KIND_HEADERS
        )
        if not is_type and not may_be_type:
            continue
        kinds = {shown(cell) for cell in whole.cells(at)}
        if whole.table == "tasks":
            kinds = {kind for kind in kinds if not is_other_work(kind)}
        tables = {kind_table(kind) for kind in kinds if is_type or not is_other_work(kind)} - {None}
        if not is_type and not (tables and len(kinds) <= _MOST_KINDS):
            continue
        is_told = any(answer_for(findings.options.tables, [kind]) for kind in kinds)
        if (
            whole.table == COMBINED
            or tables - {whole.table}
            or is_told
            or any(map(is_other_work, kinds))
        ):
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
    is_stage = squeezed(kind) in STAGES and whole.table != COMBINED
    return kind_table(kind) or (whole.table if is_stage else None)

"""Panels that import a mine's tables, a plan or actuals. Nothing changes until one is accepted."""

from collections.abc import Callable
from functools import partial

import pandas as pd
import streamlit as st

from planner_core.files.options import ReadOptions
from planner_core.files.reader.findings import Findings
from planner_core.files.reader.tables.lasting import lasting
from planner_core.files.reader.tables.mines import NEW_METALS, Base, MineReading, read_mine
from planner_core.files.reader.tables.plans import read_plan
from planner_core.files.reader.tables.totals import period_totals, unit_totals
from planner_core.mine import limits
from planner_core.mine.edits import edited
from planner_core.mine.measures import listed
from planner_core.mine.mine import Mine
from planner_core.mine.problems import InputError
from planner_core.mine.schema import TABLES
from planner_core.mine.tables import Tables
from planner_core.mine.wording import Wording
from planner_core.model.plan import Plan
from planner_core.store.extras import kept_answers, with_answers
from planner_core.store.scenarios import Content
from planner_core.ui.importing.arrival import choose_arrival, naming_of
from planner_core.ui.importing.draft import (
    Draft,
    clear,
    gather,
    show_kept_answers,
    show_options,
    show_questions,
)
from planner_core.ui.importing.merging import choose_base, choose_zero_grades
from planner_core.ui.importing.preview import (
    show_difference,
    show_findings,
    show_mapping,
    show_notes,
    show_sheets,
    show_totals,
)
from planner_core.ui.shell.text import literal, show_problems
from planner_core.ui.shell.workspace import Workspace

_NEW_MINE = "This opens as a new scenario. The one that is open now stays as it is."
_CHECK = "Totals, to check against your source"


def import_mine_panel(work: Workspace, on_accept: Callable[[], None], *, key: str) -> None:
    """Import some or all of a mine's tables. Those that the files lack are the open mine's."""
    base, kept = work.mine.tables(), kept_answers(work.content.extras, "mine")
    draft = gather(key, "a workbook, a zip or tables", "name, tonnes and grades", kept)
    if draft is None or not _opens(draft, limits.MAX_TABLE_ROWS):
        return
    survey = _read_mine(draft, Base(base))
    questions = st.container()
    chosen = choose_base(draft.key, base, survey)
    chosen = choose_zero_grades(draft.key, chosen, _read_mine(draft, chosen))
    reading = _read_mine(draft, chosen)
    findings, mine = reading.findings, reading.mine if reading.brought else None
    with questions:
        show_kept_answers(draft)
        show_questions(draft, findings)
    is_new, doubts = False, [*findings.doubts, *(mine.warnings if mine else ())]
    if mine:
        is_new, edits = choose_arrival(draft.key, work.mine, chosen, reading, mine)
        if edits:
            mine = draft.remembered(f"{mine.fingerprint} {edits}", partial(edited, mine, edits))

    unfilled = _unfilled(chosen)
    problems = [each for each in findings.problems if not (unfilled and each.table == NEW_METALS)]
    show_findings(problems, doubts)
    said = mine.units.wording if mine else Wording(naming_of(reading, None))
    totals = unit_totals(reading)
    show_totals(totals.replace({"table": {own: said(own) for own in TABLES}}), _CHECK)
    if mine and not is_new:
        show_difference(work.mine, mine)
    if mine:
        status = _NEW_MINE if is_new else said(_effect(base, chosen, reading))
    elif unfilled:
        status = f"First give the recovery, price and units of {literal(listed(unfilled))}."
    else:
        status = _obstacle(findings)
    answers = lasting(draft.options, reading.roles, reading.parts)
    if _accepted(key, "Use these tables", status, is_ready=mine is not None) and mine:
        _take(work, mine, answers, is_new=is_new)
        on_accept()
        st.rerun()
    show_notes(findings.notes)
    show_sheets(draft, reading, said)
    show_options(draft, answers)


def _take(work: Workspace, mine: Mine, answers: ReadOptions, *, is_new: bool) -> None:
    extras = with_answers({} if is_new else work.content.extras, "mine", answers)
    if is_new:
        work.create(mine.settings.name, Content(mine, extras=extras), "Imported tables")
    else:
        work.change(mine.tables(), "Imported tables", extras)
        st.toast("The tables are in. Undo brings the old ones back.")


def import_plan_panel(work: Workspace, on_accept: Callable[[Plan], None], *, key: str) -> None:
    """Import a plan for the open mine, in long form or as units × periods."""
    _plan_panel("plan", work, lambda plan, _: on_accept(plan), key)


def import_actuals_panel(
    work: Workspace, on_accept: Callable[[Plan, int], None], *, key: str
) -> None:
    """Import what was really mined. `on_accept` also gets how many periods that closes."""
    _plan_panel("actuals", work, on_accept, key)


def _plan_panel(
    table: str, work: Workspace, on_accept: Callable[[Plan, int], None], key: str
) -> None:
    mine, is_plan = work.mine, table == "plan"
    columns = "period, name and quantity" + ("" if is_plan else ", and any measured grades")
    draft = gather(
        key, "a plan" if is_plan else "actuals", columns, kept_answers(work.content.extras, table)
    )
    if draft is None or not _opens(draft, limits.MAX_PLAN_ROWS):
        return
    sheets = draft.sources(limits.MAX_PLAN_ROWS).sheets
    read = partial(read_plan, sheets, table, mine, draft.options)
    reading = draft.remembered(mine.fingerprint, read)
    findings, plan = reading.findings, reading.plan
    show_kept_answers(draft)
    show_questions(draft, findings)
    show_findings(findings.problems, findings.doubts)
    if plan:
        totals = period_totals(plan)
        show_totals(totals if is_plan else totals.head(reading.closed), _CHECK)
    if plan is None:
        status = _obstacle(findings)
    elif not reading.closed:
        status, plan = "This table has no quantities.", None
    elif is_plan:
        status = "The plan will be audited against the current mine."
    else:
        status = f"This closes the periods up to {literal(mine.periods.names[reading.closed - 1])}."
    label = "Use this plan" if is_plan else "Use these actuals"
    answers = lasting(draft.options, sheets, [reading.part] if reading.part else [])
    if _accepted(key, label, status, is_ready=plan is not None) and plan:
        if (extras := with_answers(work.content.extras, table, answers)) != work.content.extras:
            work.set_extras(extras, "Answered questions about a file")
        on_accept(plan, reading.closed)
        st.rerun()
    show_notes(findings.notes)
    if reading.part:
        st.markdown(f"**How {literal(reading.part.sheet.source)} is read**")
        show_mapping(draft, reading.part, mine.units.wording)
    show_options(draft, answers)


def _opens(draft: Draft, most_rows: int) -> bool:
    try:
        draft.sources(most_rows)
    except InputError as error:
        show_problems(error.problems)
        return False
    return True


def _read_mine(draft: Draft, base: Base) -> MineReading:
    frames = {**base.tables, NEW_METALS: base.new_metals}
    digests = {name: _digest(frame) for name, frame in frames.items() if frame is not None}
    read = partial(read_mine, draft.sources(limits.MAX_TABLE_ROWS), draft.options, base)
    return draft.remembered(f"{digests} {base.zero_grades}", read)


def _digest(frame: pd.DataFrame) -> int:
    return hash((*frame.columns, pd.util.hash_pandas_object(frame).to_numpy().tobytes()))


def _unfilled(base: Base) -> list[str]:
    """The new metals that the planner has not finished describing."""
    rows = [] if base.new_metals is None else base.new_metals.to_dict("records")
    return [row["metal"] for row in rows if not all(row.values())]


def _effect(current: Tables, chosen: Base, reading: MineReading) -> str:
    replaced = [table for table in TABLES if table in reading.brought]
    removed = [table for table in current if table not in chosen.tables]
    also = f", and removes the {listed(removed)}" if removed else ""
    return f"This replaces the current {listed(replaced)}{also}."


def _obstacle(findings: Findings) -> str:
    if findings.questions:
        return "First answer the questions above."
    return "First mend the problems above." if findings.problems else "No table is in use yet."


def _accepted(key: str, label: str, status: str, *, is_ready: bool) -> bool:
    """The buttons that end an import. Either of them empties the panel."""
    with st.container(horizontal=True, vertical_alignment="center"):
        accepted = st.button(label, type="primary", disabled=not is_ready, key=f"{key}:accept")
        st.button("Discard", key=f"{key}:discard", on_click=clear, args=(key,))
        st.caption(status)
    if accepted and is_ready:
        clear(key)
    return accepted

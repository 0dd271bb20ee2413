"""Entering what was really mined."""

import pandas as pd
import streamlit as st

from planner_core.files.load import actuals_from_table
from planner_core.files.plan_tables import long_table, zero_row
from planner_core.mine.mine import KINDS, MEASURES, Mine
from planner_core.mine.schema import YES_OR_NO
from planner_core.mine.tables import numbered
from planner_core.model.filling import with_fill
from planner_core.model.plan import Plan
from planner_core.store.extras import actuals_table, with_actuals
from planner_core.studies.forecast.replan import Actuals
from planner_core.ui.inputs.editors import grid
from planner_core.ui.inputs.own_plan import PLACE_FILL
from planner_core.ui.shell.workspace import Workspace

_TEXT = ["period", "kind", "name"]


def _in_shape(table: pd.DataFrame, mine: Mine) -> pd.DataFrame:
    """`table` with the editor's columns, and any others that hold something."""
    grades = [metal.grade_header for metal in mine.metals]
    used = [str(name) for name, cells in table.items() if cells.notna().any() and name != "unit"]
    headers = list(dict.fromkeys([*_TEXT, "quantity", "finished", *grades, *used]))
    types = {header: "str" if header in (*_TEXT, "finished") else "float" for header in headers}
    return numbered(table.reindex(columns=headers).astype(types))


def _keep(work: Workspace, table: pd.DataFrame, note: str, *, typed: bool = False) -> None:
    extras = with_actuals(work.content.extras, _in_shape(table, work.mine))
    work.set_extras(extras, note, typed=typed)


def stored_actuals(work: Workspace) -> Actuals | None:
    """None if nothing has been entered. Raises if what was typed has faults."""
    table = _in_shape(actuals_table(work.content.extras), work.mine).dropna(how="all")
    return Actuals(*actuals_from_table(table, work.mine)) if len(table) else None


def accept_import(work: Workspace, plan: Plan, closed: int) -> None:
    table, mine = long_table(plan), plan.mine
    if closed and not plan.quantities[closed - 1].any():  # A row of zero keeps its period closed.
        table = pd.concat([table, zero_row(mine, closed - 1)])
    _keep(work, table.reset_index(drop=True), "Imported actuals")


def copy_next_period_button(work: Workspace, baseline: Plan) -> None:
    """Most of a period goes to plan, so correcting a copy is quicker than typing it all."""
    table = _in_shape(actuals_table(work.content.extras), work.mine)
    periods = work.mine.periods.names
    named = map(work.mine.calendar.find, table["period"].dropna().unique())
    closed = max((at + 1 for at in named if at is not None), default=0)
    if closed < len(periods) and st.button(
        "Copy the next period from the plan", icon=":material/content_copy:"
    ):
        rows = long_table(baseline)
        rows = rows[rows["period"] == periods[closed]]
        rows = rows if len(rows) else zero_row(work.mine, closed)
        _keep(work, pd.concat([table, rows], ignore_index=True), f"Copied {periods[closed]}")
        st.rerun()


def place_fill_button(work: Workspace, actuals: Actuals) -> None:
    """Write out the fill of the stopes that have no row for it, so that it can be corrected."""
    table, mine = _in_shape(actuals_table(work.content.extras), work.mine), actuals.plan.mine
    entered = table.loc[table["kind"] == "fill", "name"].str.strip()
    missing = mine.units.of_kind("fill") & ~pd.Index(mine.units.names).isin(entered)
    bare = Plan(mine, actuals.plan.quantities * ~missing)
    added = with_fill(bare, ~missing).quantities * missing
    added[actuals.closed :] = 0.0
    about = "Adds rows for the mined-out stopes that have no fill entered. Correct them as needed."
    if added.any() and st.button(PLACE_FILL, icon=":material/format_color_fill:", help=about):
        rows = [table, long_table(Plan(mine, added))]
        _keep(work, pd.concat(rows, ignore_index=True), "Placed fill")
        st.rerun()


def actuals_editor(work: Workspace) -> None:
    mine = work.mine
    kinds = [kind for kind in KINDS if kind in mine.units.kinds]
    *others, last = dict.fromkeys(MEASURES.get(kind, "the task's unit") for kind in kinds)
    measures = f"{', '.join(others)} or {last}" if others else last
    measured = st.column_config.NumberColumn(help="As measured. Blank takes the estimate.")
    config = {metal.grade_header: measured for metal in mine.metals} | {
        "period": st.column_config.SelectboxColumn(options=mine.periods.names),
        "kind": st.column_config.SelectboxColumn(options=kinds),
        "finished": st.column_config.SelectboxColumn(options=YES_OR_NO),
        "quantity": st.column_config.NumberColumn(f"quantity ({measures})", format="%,.1f"),
    }
    grid(
        f"edit_actuals_{work.epoch}",
        lambda: _in_shape(actuals_table(work.content.extras), mine),
        lambda table: _keep(work, table, "Edited actuals", typed=True),
        num_rows="dynamic",
        column_config=config,
    )

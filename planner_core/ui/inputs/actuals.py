"""Entering what was really mined."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
import streamlit as st

from planner_core.files.plan_tables import long_table, zero_row
from planner_core.mine.edits import Edit, edited_tables
from planner_core.mine.measures import amount, counted
from planner_core.mine.mine import KINDS, MEASURES, PLANT, RECLAIM, SURVEY
from planner_core.mine.problems import InputError
from planner_core.mine.schema import YES_OR_NO
from planner_core.model.filling import with_fill
from planner_core.model.plan import Plan
from planner_core.store.extras import actuals_table, with_actuals
from planner_core.studies.compare import plan_for
from planner_core.studies.forecast.actuals import SMALL_REMAINDER, Actuals
from planner_core.ui.inputs.editors import grid
from planner_core.ui.inputs.own_plan import PLACE_FILL
from planner_core.ui.shell.closed import FINISHED, in_shape, is_current, stored_actuals
from planner_core.ui.shell.text import literal
from planner_core.ui.shell.workspace import Workspace

_ON_PILES = (
    "For a stockpile, 'reclaim' is what was milled from it, and 'survey' what it was found to hold "
    "at the period's end."
)


def _keep(work: Workspace, table: pd.DataFrame, note: str, *, typed: bool = False) -> None:
    extras = with_actuals(work.content.extras, in_shape(table, work.mine))
    work.set_extras(extras, note, typed=typed)


def _as_table(plan: Plan, closed: int) -> pd.DataFrame:
    table, mine = long_table(plan), plan.mine
    # A row of zero keeps its period closed.
    if closed and not (table["period"] == mine.periods.names[closed - 1]).any():
        table = pd.concat([table, zero_row(mine, closed - 1)])
    return table.drop_duplicates(
        list(table.columns.intersection(["period", "kind", "name", "destination"])),
        ignore_index=True,
    )


def accept_import(work: Workspace, plan: Plan, closed: int) -> None:
    _keep(work, _as_table(plan, closed), "Imported actuals")


def copy_next_period_button(work: Workspace, plans: Sequence[Plan]) -> None:
    """Most of a period goes to plan, so correcting a copy is quicker than typing it all.

    It is of the first of `plans` that was made from the present actuals, or else of the first.
    """
    table = in_shape(actuals_table(work.content.extras), work.mine)
    periods = work.mine.periods.names
    named = map(work.mine.calendar.find, table["period"].dropna().unique())
    closed = max((at + 1 for at in named if at is not None), default=0)
    about = "No unit gets more than it has left."
    if closed < len(periods) and st.button(
        "Copy the next period from the plan", icon=":material/content_copy:", help=about
    ):
        fitting = (own for own in plans if is_current(work, own))
        plan = plan_for(next(fitting, plans[0]), work.mine)
        left = work.mine.units.mineable
        with suppress(InputError):  # The page reports faults in the actuals.
            left = actuals.left() if (actuals := stored_actuals(work)) else left
        rows = long_table(replace(plan, quantities=np.minimum(plan.quantities, left)))
        rows = rows[rows["period"] == periods[closed]]
        rows = rows if len(rows) else zero_row(work.mine, closed)
        _keep(work, pd.concat([table, rows], ignore_index=True), f"Copied {periods[closed]}")
        st.rerun()


def place_fill_button(work: Workspace, actuals: Actuals) -> None:
    """Write out the fill of the stopes that have no row for it, so that it can be corrected."""
    table, mine = in_shape(actuals_table(work.content.extras), work.mine), actuals.plan.mine
    entered = table.loc[table["kind"] == "fill", "name"].str.strip()
    missing = mine.units.of_kind("fill") & ~pd.Index(mine.units.names).isin(entered)
    bare = replace(actuals.plan, quantities=actuals.plan.quantities * ~missing)
    added = with_fill(bare, ~missing).quantities * missing
    added[actuals.closed :] = 0.0
    about = "Adds rows for the mined-out stopes that have no fill entered. Correct them as needed."
    if added.any() and st.button(PLACE_FILL, icon=":material/format_color_fill:", help=about):
        rows = [table, long_table(Plan(mine, added))]
        _keep(work, pd.concat(rows, ignore_index=True), "Placed fill")
        st.rerun()


def write_off_form(work: Workspace, actuals: Actuals) -> None:
    """Offer to mark as finished the units that are all but done."""
    if not (small := actuals.small_remainders()):
        return
    plan, units = actuals.plan, actuals.plan.mine.units
    with st.container(border=True):
        st.markdown(
            f"**{counted(len(small), 'unit has', 'units have')} {100 * SMALL_REMAINDER:g} % or "
            "less left.** Unless that is written off, what comes after must wait for it."
        )
        with st.container(horizontal=True, vertical_alignment="bottom"):
            chosen = st.multiselect(
                "Remainders",
                list(small),
                list(small),
                format_func=lambda at: (
                    f"{units.names[at]}: {amount(small[at], units.measure(at))}"
                    + (" of fill" if units.filled[at] >= 0 else "")
                ),
                key=f"write_off_{work.revision}",
                label_visibility="collapsed",
            )
            if st.button("Mark as finished", disabled=not chosen):
                last = {unit: int(plan.quantities[:, unit].nonzero()[0][-1]) for unit in chosen}
                _keep(work, _with_marks(work, actuals, last), "Marked units as finished")
                st.rerun()


def _with_marks(work: Workspace, actuals: Actuals, finished: dict[int, int]) -> pd.DataFrame:
    """The actuals with more units finished. Fill that was never entered stays so."""
    marked = replace(actuals.plan, finished={**actuals.plan.finished, **finished})
    table = _as_table(marked, actuals.closed)
    typed = in_shape(actuals_table(work.content.extras), work.mine)["kind"]
    has_fill = (typed == "fill").any() or any(marked.mine.units.filled[list(finished)] >= 0)
    return table if has_fill else table[table["kind"] != "fill"]


def prices_form(work: Workspace, actuals: Actuals) -> None:
    """The prices that closed periods really got. They are those periods' prices in Targets."""
    mine, names = work.mine, work.mine.periods.names[: actuals.closed]
    headers = [f"{metal.name} price" for metal in mine.metals]

    def make() -> pd.DataFrame:
        table = mine.table("targets").reindex(columns=["period", *headers])
        return table.head(actuals.closed).astype(dict.fromkeys(headers, float))

    def save(table: pd.DataFrame) -> None:
        edits = (
            Edit("targets", name, header, price if price == price else None)
            for header in headers
            for name, price in zip(names, table[header].tolist(), strict=True)
        )
        work.type_table("targets", edited_tables(work.tables(), edits)["targets"])

    with st.popover("Prices received", icon=":material/sell:"):
        planned = ", ".join(
            f"{own.name} {amount(own.price, '', 6)} per {own.price_unit}" for own in mine.metals
        )
        st.caption(literal(f"Blank takes the price in Metals: {planned}."))
        config = {header: st.column_config.NumberColumn(format="%,.12g") for header in headers}
        key = f"prices_{work.epoch}_{actuals.closed}"
        grid(key, make, save, disabled=["period"], column_config=config)


def actuals_editor(work: Workspace) -> None:
    mine, piles = work.mine, work.mine.stockpiles.names
    kinds = [kind for kind in KINDS if kind in mine.units.kinds]
    *others, last = dict.fromkeys(MEASURES.get(kind, "the task's unit") for kind in kinds)
    measures = f"{', '.join(others)} or {last}" if others else last
    measured = st.column_config.NumberColumn(help="As measured. Blank takes the estimate.")
    config = {metal.grade_header: measured for metal in mine.metals} | {
        "period": st.column_config.SelectboxColumn(options=mine.periods.names),
        "kind": st.column_config.SelectboxColumn(
            options=[*kinds, *((RECLAIM, SURVEY) if piles else ())],
            format_func=lambda kind: mine.units.wording(str(kind)),
            help=_ON_PILES if piles else None,
        ),
        "destination": st.column_config.SelectboxColumn(options=[PLANT, *piles]),
        FINISHED: st.column_config.SelectboxColumn(
            options=YES_OR_NO, help="With yes, what the unit still holds is written off."
        ),
        "quantity": st.column_config.NumberColumn(f"quantity ({measures})", format="%,.1f"),
    }
    grid(
        f"edit_actuals_{work.epoch}",
        lambda: in_shape(actuals_table(work.content.extras), mine),
        lambda table: _keep(work, table, "Edited actuals", typed=True),
        num_rows="dynamic",
        column_config=config,
    )

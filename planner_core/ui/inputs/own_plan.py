"""Editors for the planner's own plan: its quantities, and which of them are locked."""

from dataclasses import replace

import numpy as np
import pandas as pd
import streamlit as st

from planner_core.files.plan_tables import period_headers, wide_table
from planner_core.mine.mine import Mine
from planner_core.mine.problems import InputError
from planner_core.model.filling import with_fill
from planner_core.model.plan import Plan
from planner_core.store.extras import OwnPlan, with_own_plan
from planner_core.studies.forecast.actuals import Actuals
from planner_core.ui.inputs.editors import grid, kind_column
from planner_core.ui.shell.text import show_problems
from planner_core.ui.shell.workspace import Workspace

PLACE_FILL = "Place fill as early as capacity allows"
_LABELS = ["kind", "name", "unit"]


def keep(work: Workspace, own: OwnPlan, note: str, *, typed: bool = False) -> None:
    work.set_extras(with_own_plan(work.content.extras, own), note, typed=typed)


def begin(work: Workspace, plan: Plan) -> None:
    """Make `plan` the planner's own, with nothing locked. It is matched to the mine by name."""
    keep(work, OwnPlan(plan, np.zeros(plan.mine.shape, dtype=bool)), "Started an own plan")


def after_actuals(own: OwnPlan, actuals: Actuals | None) -> OwnPlan:
    """`own` with what was mined in its closed periods, where nothing needs a lock."""
    if actuals is None:
        return own
    plan = actuals.joined(actuals.open_plan(own.plan))
    is_open = np.arange(len(own.locked))[:, None] >= actuals.closed
    return replace(
        own, plan=plan, locked=own.locked & is_open, pile_locked=own.pile_locked & is_open
    )


def place_fill_button(work: Workspace, own: OwnPlan) -> None:
    """Fill follows from the mining, so it need not be typed."""
    fills = own.plan.mine.units.of_kind("fill")
    about = "Each stope that is mined out is filled anew. Fill with a lock stays as it is."
    if fills.any() and st.button(PLACE_FILL, icon=":material/format_color_fill:", help=about):
        held = np.asarray(own.locked.any(axis=0))
        past = np.arange(len(own.locked))[:, None] < own.plan.closed
        bare = replace(
            own.plan, quantities=np.where(fills & ~held & ~past, 0.0, own.plan.quantities)
        )
        keep(work, replace(own, plan=with_fill(bare, held)), "Placed fill")
        st.rerun()


def _pinned() -> dict[str, object]:
    return {"kind": kind_column(), "name": st.column_config.TextColumn(pinned=True, width="small")}


def quantities_editor(work: Workspace, own: OwnPlan, *, lock_typed: bool) -> None:
    headers = period_headers(own.plan.mine)
    key = f"own_quantities_{work.epoch}"

    def save(table: pd.DataFrame) -> None:
        try:
            plan = replace(own.plan, quantities=table[headers].fillna(0.0).to_numpy(float).T)
        except InputError as error:
            st.session_state["own_fault"] = key, error.problems
            return
        st.session_state.pop("own_fault", None)
        typed = (plan.quantities != own.plan.quantities) & lock_typed
        keep(
            work, replace(own, plan=plan, locked=own.locked | typed), "Edited own plan", typed=True
        )

    numbers = {header: st.column_config.NumberColumn(format="%,.1f") for header in headers}
    grid(
        key,
        lambda: wide_table(own.plan),
        save,
        disabled=_LABELS + headers[: own.plan.closed],
        column_config=_pinned() | numbers,
    )
    faulty_key, problems = st.session_state.get("own_fault", (None, ()))
    if faulty_key == key:
        show_problems(problems, "error", "Until this is mended, your plan stays as it was.")


def locks_editor(work: Workspace, own: OwnPlan) -> None:
    mine, headers = own.plan.mine, period_headers(own.plan.mine)

    def make() -> pd.DataFrame:
        ticks = pd.DataFrame(own.locked.T, columns=headers)
        return pd.concat([wide_table(own.plan)[_LABELS[:2]], ticks], axis=1)

    def save(table: pd.DataFrame) -> None:
        keep(work, replace(own, locked=table[headers].to_numpy(bool).T), "Edited locks", typed=True)

    grid(
        f"own_locks_{work.epoch}",
        make,
        save,
        disabled=_LABELS + headers[: own.plan.closed],
        column_config=_pinned(),
    )
    _lock_many(work, own, mine)


def _lock_many(work: Workspace, own: OwnPlan, mine: Mine) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        periods = st.multiselect(
            "Whole periods",
            range(own.plan.closed, len(mine.periods)),
            format_func=mine.periods.names.__getitem__,
            key=f"lock_periods_{work.epoch}",
        )
        units = st.multiselect(
            "Whole units",
            range(len(mine.units)),
            format_func=mine.units.label,
            key=f"lock_units_{work.epoch}",
        )
        locked = own.locked.copy()
        locked[periods], locked[:, units] = True, True
        if st.button("Lock these", disabled=not periods and not units):
            on_piles = np.broadcast_to(own.pile_locked, own.pile_tonnes.shape).copy()
            on_piles[periods] = True
            keep(work, replace(own, locked=locked, pile_locked=on_piles), "Locked quantities")
            st.rerun()
        if st.button("Unlock all", disabled=np.isnan(own.locks).all().item()):
            keep(
                work,
                OwnPlan(own.plan, np.zeros_like(locked), own.strays),
                "Unlocked all quantities",
            )
            st.rerun()

"""Impossible targets: why, and the buttons that mend them."""

import streamlit as st

from planner_core.mine.edits import edited_tables
from planner_core.mine.mine import Mine
from planner_core.mine.problems import InputError
from planner_core.model.model import model_of
from planner_core.solvers.exact.diagnosis.feasibility import is_feasible
from planner_core.solvers.monitor import Monitor
from planner_core.solvers.options import Options
from planner_core.solvers.result import Diagnosis, Remedy, Result
from planner_core.solvers.solve import solve
from planner_core.store.extras import own_plan, stored_pins, with_own_plan, with_pins
from planner_core.studies.forecast.joining import as_forecast
from planner_core.studies.forecast.remaining import without_backlog
from planner_core.ui.shell.closed import stored_actuals
from planner_core.ui.shell.text import literal, show_lines
from planner_core.ui.shell.workspace import Workspace

# A page checks only what it can check at once. A run explains the rest.
_MOST_CELLS = 3000
_CHECK_SECONDS = 0.5
_EXPLAIN_SECONDS = 10.0


def impossible(work: Workspace) -> Result | None:
    """The closest plan and its diagnosis, if a quick check proves that no plan exists."""
    cells = len(work.mine.periods) * len(work.mine.units)
    if not 0 < cells <= _MOST_CELLS:
        return None
    try:
        actuals = stored_actuals(work)
        mine = without_backlog(actuals.rest) if actuals else work.mine
    except InputError:
        return None  # Optimise says what is wrong with the actuals.
    result = _impossible(mine.fingerprint, mine)
    return as_forecast(actuals, result) if actuals and result else result


@st.cache_resource(max_entries=16, show_spinner="Checking that the targets can be met")
def _impossible(fingerprint: str, _mine: Mine) -> Result | None:
    if is_feasible(model_of(_mine), Monitor(), _CHECK_SECONDS) is not False:
        return None
    result = solve(_mine, Options(method="exact", time_limit=_EXPLAIN_SECONDS))
    return result if result.diagnosis else None


def show_diagnosis(work: Workspace, diagnosis: Diagnosis, *, can_apply: bool = True) -> None:
    if diagnosis.proven:
        show_lines(diagnosis.conflicts, "error", "No plan can keep every rule")
    else:
        heading = "No plan was found in the time, though one may exist. The closest falls short"
        show_lines(diagnosis.conflicts, "warning", heading)
    if len(diagnosis.remedies) == 1:
        st.markdown("**This change makes a plan possible**")
    elif diagnosis.remedies:
        st.markdown("**Any one of these changes makes a plan possible**")
    for at, remedy in enumerate(diagnosis.remedies):
        with st.container(border=True, horizontal=True, vertical_alignment="center"):
            st.markdown(literal(remedy.text), width="stretch")
            if (
                can_apply
                and (remedy.edits or remedy.unlock)
                and st.button("Apply", key=f"remedy_{work.revision}_{at}")
            ):
                _apply(work, remedy)
                st.rerun()


def _apply(work: Workspace, remedy: Remedy) -> None:
    if remedy.unlock and (own := own_plan(work.content.extras, work.mine)):
        work.set_extras(with_own_plan(work.content.extras, own.without(remedy.unlock)), remedy.text)
    units, pins = work.mine.units, stored_pins(work.content.extras)
    freed = {(units.kinds[at], units.names[at]) for _, at in remedy.unlock if at < len(units)}
    if len(kept := [pin for pin in pins if (pin.kind, pin.name) not in freed]) < len(pins):
        work.set_extras(with_pins(work.content.extras, kept), remedy.text)
    if remedy.edits:
        work.change(edited_tables(work.tables(), remedy.edits), remedy.text)
    st.toast("Applied. Run the optimiser again.", icon=":material/check:")

"""Choosing the run that a Gantt chart draws as a shadow, and saying what moved from it."""

import streamlit as st

from planner_core.charts.schedule.shadow import shadows
from planner_core.mine.measures import counted, listed
from planner_core.model.objectives import OBJECTIVES
from planner_core.model.spans import spans_of
from planner_core.solvers.result import Result
from planner_core.store.runs import Run
from planner_core.ui.plans.variance import approved_runs
from planner_core.ui.shell.services import services, solved
from planner_core.ui.shell.text import literal

_REPLANNED = "replanned_from"


def shadow_next(run: str, earlier: Run) -> None:
    """Have a re-plan open with the run that it was made from as its shadow."""
    st.session_state.setdefault(_REPLANNED, {})[run] = earlier.id


def choose_shadow(run: Run, *, any_run: bool) -> tuple[Run | None, str]:
    """A run, at first the one that was approved before `run` was made; and its name."""
    approved = [own for own in approved_runs(run.scenario) if own.id != run.id]
    others = services().store.runs.of(run.scenario) if any_run else []
    runs = {own.id: own for own in (*approved, *others) if own.state == "done" and own.id != run.id}
    if not runs:
        return None, ""

    def name(chosen: str) -> str:
        if not chosen:
            return "None"
        own = runs[chosen]
        where = "" if own.scenario == run.scenario else f" of {own.scenario_name}"
        return f"{'Approved run' if own.approved else 'Run'} {own.number}{where}"

    first = next((own.id for own in approved if own.created < run.created), "")
    first = st.session_state.get(_REPLANNED, {}).get(run.id, first)
    options = ["", *runs]
    at = options.index(first) if first in options else 0
    chosen = st.selectbox("Shadow", options, at, name, key=f"shadow_{run.id}", width=180)
    return runs.get(chosen), name(chosen)


def say_what_moved(result: Result, shadow: Run) -> None:
    other, plan = solved(shadow.id), result.plan
    before = shadows(plan, other.plan)
    now = {unit: own for unit, own in spans_of(plan).items() if own[0].is_own}
    shifts = [own[0].first - before[unit][0].first for unit, own in now.items() if unit in before]
    counts = (
        (
            sum(shift < 0 for shift in shifts),
            "starts in an earlier period",
            "start in an earlier period",
        ),
        (sum(shift > 0 for shift in shifts), "starts in a later period", "start in a later period"),
        (len(now.keys() - before), "is new", "are new"),
        (len(before.keys() - now), "is dropped", "are dropped"),
    )
    parts = [counted(count, f"unit {one}", f"units {many}") for count, one, many in counts if count]
    text = (
        f"Against run {shadow.number}, {listed(parts) or 'every unit starts in the same period'}."
    )
    if other.plan.mine.periods.names == plan.mine.periods.names:
        objective = result.options.objective
        goal, currency = OBJECTIVES[objective], plan.mine.settings.currency
        was = goal.format(other.audit.value(objective), other.plan.mine.settings.currency)
        text += f" {goal.figure_label} is {goal.format(result.value, currency)}, against {was}."
        lost = (other.audit.value(objective) - result.value) * (1 if goal.maximise else -1)
        # A forecast near the approved plan gives something up on purpose.
        bound = None if result.made_by else result.bound
        if lost > 0 and bound is not None and abs(bound - result.value) > lost / 2:
            text += " A longer search may win some of that back."
    st.caption(literal(text))

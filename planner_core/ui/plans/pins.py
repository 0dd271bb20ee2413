"""Pinning a unit, the scenario's pins, and re-planning around them."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import streamlit as st

from planner_core.charts.schedule import words
from planner_core.mine.measures import counted, listed
from planner_core.mine.mine import Mine
from planner_core.mine.problems import InputError
from planner_core.model.holdups import waiting_for
from planner_core.model.pins import (
    HOWS,
    NOT_BEFORE,
    OUT,
    Pin,
    first_free,
    pins_in,
    placed,
    strays,
)
from planner_core.model.plan import Plan
from planner_core.model.rows import NOTHING
from planner_core.solvers.result import Result
from planner_core.store.extras import stored_pins, with_pins
from planner_core.store.runs import Run
from planner_core.studies.compare import plan_for
from planner_core.studies.pinning import first_affected, kept_until, last_to_keep, possible_periods
from planner_core.ui.plans.shadow import shadow_next
from planner_core.ui.shell.background import start_run, watch
from planner_core.ui.shell.closed import is_current, stored_actuals
from planner_core.ui.shell.jobs import Job
from planner_core.ui.shell.navigation import link
from planner_core.ui.shell.services import services, solved
from planner_core.ui.shell.text import literal
from planner_core.ui.shell.workspace import Workspace


def _open_mine(work: Workspace) -> Mine | None:
    """What a re-plan would plan; None while the tables or the actuals allow none."""
    try:
        actuals = stored_actuals(work)
    except InputError:
        return None
    if work.problems or (actuals and actuals.closed >= len(work.mine.periods)):
        return None
    return actuals.rest if actuals else work.mine


def _keep(work: Workspace, pins: Sequence[Pin], note: str) -> None:
    work.set_extras(with_pins(work.content.extras, pins), note)
    st.rerun()


def pin_form(work: Workspace, run: Run, unit: int) -> None:
    """Only periods that the unit's links, window and rates could allow are offered."""
    plan = solved(run.id).plan
    key = plan.mine.units.kinds[unit], plan.mine.units.names[unit]
    if (mine := _open_mine(work)) is None:
        st.caption("Nothing can be pinned while the inputs have faults or no period is open.")
        return
    if not placed([Pin(*key, OUT)], mine):
        st.caption("It cannot be pinned: it has begun, or is no longer in the mine.")
        return
    pins, label = stored_pins(work.content.extras), plan.mine.units.label(unit)
    if own := [pin for pin in placed(pins, mine).values() if (pin.kind, pin.name) == key]:
        _show_pin(work, run, own[0], list(placed(pins, mine).values()))
        return
    with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall"):
        how = st.selectbox("Pin", HOWS, format_func=str.capitalize, key="pin_how", width=105)
        period = ""
        if how != OUT:
            periods = possible_periods(mine, mine.units.positions[key], how)
            worked = np.flatnonzero(plan.quantities[:, unit] > NOTHING).tolist()
            now = [plan.mine.periods.names[at] for at in worked[:1]]
            at = next((at for at, name in enumerate(periods) if name in now), 0)
            period = st.selectbox("Period", periods, at, key=f"pin_{unit}_{how}", width=105) or ""
        if st.button("Pin it", disabled=how != OUT and not period):
            pin = Pin(*key, how, period)
            _keep(work, [*pins, pin], f"Pinned {label}: {pin.words}")
    if how == OUT:
        _say_what_goes_with(plan, unit)
    elif not period:
        st.caption("Its links, window, rates and the capacities leave no period for that.")
    elif how != NOT_BEFORE and periods[0] != mine.periods.names[0]:
        st.caption(literal(f"No plan could manage that before {periods[0]}."))


def _show_pin(work: Workspace, run: Run, pin: Pin, in_force: list[Pin]) -> None:
    """Beside the chart, since the list of pins above it is mostly out of sight."""
    plan = solved(run.id).plan
    st.markdown(f":material/push_pin: **Pinned:** {literal(pin.words)}")
    if _running(work):
        st.caption("Re-planning. The new plan opens when it is ready.")
        return
    with st.container(horizontal=True, gap="xsmall"):
        if not (placed([pin], plan.mine) and pin.is_kept(plan)):
            since = first_affected(plan, in_force) if _can_keep_periods(work, run) else 0
            label = f"Re-plan from {plan.mine.periods.names[since]}" if since else "Re-plan"
            if st.button(literal(label), "replan_here", type="primary"):
                _replan(work, run, since)
        if st.button("Unpin"):
            _unpin(work, pin)


def _unpin(work: Workspace, pin: Pin) -> None:
    rest = [own for own in stored_pins(work.content.extras) if own != pin]
    _keep(work, rest, f"Unpinned {work.mine.units.wording(pin.kind)} {pin.name}")


def _running(work: Workspace) -> Job | None:
    job = services().jobs.get(work.run_id) if work.run_id else None
    return job if job and not job.done.is_set() else None


def _can_keep_periods(work: Workspace, run: Run) -> bool:
    """Whether a re-plan could keep some of a run's periods as they are."""
    result = solved(run.id)
    return result.feasible and is_current(work, result.plan)


def _replan(work: Workspace, run: Run, since: int) -> None:
    result = solved(run.id)
    start = plan_for(result.plan, work.mine)
    start_run(work, result.options, locks=kept_until(result.plan, since), start=start)
    shadow_next(str(work.run_id), run)
    st.rerun()


def _say_what_goes_with(plan: Plan, unit: int) -> None:
    taken = plan.quantities.sum(axis=0)
    if lost := [other for other in waiting_for(plan, unit) if taken[other] > NOTHING]:
        names, ore = words.unit_names(plan.mine), taken[lost] @ plan.mine.units.ore[lost]
        count = counted(len(lost), "unit of this plan waits", "units of this plan wait")
        which = listed([names[other] for other in lost], 4)
        st.caption(
            literal(
                f"{count} for it and would go too, with {words.size(ore, 't')} of ore: {which}."
            )
        )


def show_pins(work: Workspace, run: Run) -> None:
    """The scenario's pins, each removable, and the button that re-plans around them."""
    result, pins, mine = solved(run.id), stored_pins(work.content.extras), _open_mine(work)
    if job := _running(work):
        watch(job)
        return
    started = services().store.runs.find(work.run_id) if work.run_id else None
    if started and started.state != "done":
        link("optimise", f"Run {started.number} has no plan yet. See it on Optimise")
    elif result.diagnosis and pins:
        link("optimise", "No plan was found that keeps the pins. See why on Optimise")
    if not pins and not pins_in(result.plan, result.locks):
        return
    in_force = list(placed(pins, mine).values()) if mine else []
    kept = [pin for pin in placed(in_force, result.plan.mine).values() if pin.is_kept(result.plan)]
    with st.container(border=True, key="pins", horizontal=True, vertical_alignment="center"):
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            st.markdown("**Pins**" if pins else "**No pins now.**", width="content")
            for at, pin in enumerate(pins):
                state = "" if pin in kept else " :orange-badge[not in this plan yet]"
                state = state if pin in in_force or not mine else " :gray-badge[no longer applies]"
                text = f"{literal(f'{pin.name}: {pin.words}')}{state}"
                if st.button(text, f"unpin_{at}", "Remove this pin", icon=":material/close:"):
                    _unpin(work, pin)
            if pins[1:] and st.button("Remove all", type="tertiary"):
                _keep(work, [], "Removed all pins")
            if not pins:
                st.caption("This plan was made with pins or locks, which the chart marks.")
        if mine:
            _replan_button(work, run, in_force, wanted=len(kept) < len(in_force))


def _replan_button(work: Workspace, run: Run, pins: list[Pin], *, wanted: bool) -> None:
    plan, since = solved(run.id).plan, 0
    with st.container(horizontal=True, vertical_alignment="center", width="content"):
        look: Literal["primary", "secondary"] = "primary" if wanted else "secondary"
        about = "Makes a new run, with this one as its shadow."
        pressed = st.button("Re-plan", icon=":material/play_arrow:", type=look, help=about)
        if _can_keep_periods(work, run):
            since = st.selectbox(
                "Re-plan from",
                range(plan.closed, last_to_keep(plan, pins) + 1),
                first_affected(plan, pins) - plan.closed,
                lambda at: f"from {plan.mine.periods.names[at]} on",
                key=f"replan_from_{run.id}_{work.revision}",
                label_visibility="collapsed",
                width=170,
            )
        kept = since > plan.closed
        what = "Earlier periods stay as they are." if kept else "Every open period may change."
        st.caption(what, width="content")
    if pressed:
        _replan(work, run, since)


def say_pinned(work: Workspace) -> bool:
    """On a page that starts runs: a line on the pins that they will keep, if there are any."""
    stored = stored_pins(work.content.extras)
    pins = list(placed(stored, _open_mine(work) or work.mine).values())
    if pins:
        text = f"A run keeps {_named(pins)}. Change them on Plan."
        st.caption(f":material/push_pin: {literal(text)}")
    if lost := strays(stored, work.mine):
        text = f"The mine no longer has the unit or period of {_named(lost)}. Pin anew on Plan."
        st.warning(literal(text), icon=":material/push_pin:")
    return bool(pins)


def _named(pins: Sequence[Pin]) -> str:
    which = listed([f"{pin.name} ({pin.words})" for pin in pins], 4)
    return f"{counted(len(pins), 'pin')}: {which}"


def show_kept_pins(result: Result) -> None:
    """For a reader: what the planner fixed before this plan was made."""
    if result.locks is None:
        return
    plan = result.plan
    parts = [f"{pin.name}, {pin.words}" for pin in pins_in(plan, result.locks).values()]
    text = (
        f"Fixed by the planner: {'; '.join(parts[:8])}{' and more' if parts[8:] else ''}."
        if parts
        else ""
    )
    if plan.closed < (first := first_free(plan, result.locks)) < len(plan.quantities):
        text += f" Periods before {plan.mine.periods.names[first]} were kept from an earlier plan."
    if text:
        st.caption(f":material/push_pin: {literal(text)}")

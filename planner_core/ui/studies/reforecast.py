"""The Actuals page's last steps: planning the open periods, and rolling forward."""

from functools import lru_cache, partial

import streamlit as st

from planner_core.mine.measures import counted
from planner_core.model.objectives import OBJECTIVES
from planner_core.solvers.options import Options
from planner_core.solvers.result import percent_up
from planner_core.store.extras import rolled, stored_pins
from planner_core.store.records import audited
from planner_core.store.runs import Run
from planner_core.store.scenarios import Content
from planner_core.studies.forecast.actuals import Actuals
from planner_core.studies.forecast.replan import AFRESH, Replan, Steadiness, replan
from planner_core.studies.forecast.roll_forward import rolled_forward
from planner_core.ui.plans.comparison import marked, show_change_tiles
from planner_core.ui.plans.pins import say_pinned
from planner_core.ui.plans.plan_view import show_against_targets
from planner_core.ui.plans.variance import show_what_moved
from planner_core.ui.plans.verdict import show_verdict
from planner_core.ui.running import controls
from planner_core.ui.running.diagnosis import show_diagnosis
from planner_core.ui.shell.background import Study, keep_run, last_inputs
from planner_core.ui.shell.navigation import go_to
from planner_core.ui.shell.services import solved
from planner_core.ui.shell.text import literal, show_lines
from planner_core.ui.shell.widgets import table, tabs
from planner_core.ui.shell.workspace import Workspace

_LEEWAYS = [0, 1, 2, 3, 6, None]
_MOST_ADDED = 60
_audited = lru_cache(maxsize=4)(audited)


def _steadiness(names: tuple[str, ...], first: Steadiness) -> Steadiness:
    frozen = st.selectbox(
        "Freeze",
        range(len(names) + 1),
        min(first.frozen, len(names)),
        format_func=lambda count: f"Up to {names[count - 1]}" if count else "Nothing",
        key=f"frozen_{names[0]}_{len(names)}",
        persist_state="session",
        help="These periods keep the approved plan, except where what was mined forces a change.",
        width=170,
    )
    leeway = st.selectbox(
        "After that, a unit may move",
        range(len(_LEEWAYS)),
        _LEEWAYS.index(first.leeway),
        format_func=lambda at: {0: "Only if it must", None: "Freely"}.get(
            _LEEWAYS[at], f"By {counted(_LEEWAYS[at] or 0, 'period')}"
        ),
        key="leeway",
        persist_state="session",
        help="How far the optimiser may move a unit to gain something, beyond any forced delay.",
        width=200,
    )
    return Steadiness(frozen, _LEEWAYS[leeway])


def plan_the_rest(work: Workspace, actuals: Actuals | None, run: Run | None) -> None:
    """The controls and the answer. `run` is the plan to stay near."""
    approved, names = solved(run.id) if run else None, work.mine.periods.names
    *_, before, near, carried = last_inputs(work, "replan") or (None, Steadiness(1, 1), False)
    steadiness = Steadiness()
    pins = stored_pins(work.content.extras)
    say_pinned(work)
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        with st.container(width=150):
            objective = controls.study_objective(work, "replan", approved)
        if approved:
            steadiness = _steadiness(names[actuals.closed if actuals else 0 :], near)
        with st.container(width=170):
            limit = controls.time_limit_slider("replan_limit", before.time_limit if before else 20)
        about = "Adds what the closed periods missed to the open periods' targets and minimums."
        carry = actuals is not None and st.toggle(
            "Carry the shortfall forward", carried, key="carry", help=about, persist_state="session"
        )
    options = Options(method="exact", objective=objective, time_limit=limit)
    typed = [work.content.extras.get(own) for own in ("actuals", "pins")]
    study = Study(work, "replan", (work.mine, typed, run and run.id, options, steadiness, carry))
    if st.button("Re-plan", type="primary", icon=":material/play_arrow:"):
        plan = approved.plan if approved else None
        how = partial(replan, carry=carry, approved=plan, steadiness=steadiness, pins=pins)
        study.start(lambda monitor: how(actuals or work.mine, options, monitor=monitor))
    if done := study.answer():
        _show_replan(work, done, current=study.current)


def _show_replan(work: Workspace, done: Replan, *, current: bool) -> None:
    approved = _audited(done.approved, None) if done.approved else None
    show_lines(done.notes, "info")
    result = done.result
    if result.diagnosis:
        show_diagnosis(work, result.diagnosis, can_apply=current)
    if approved and len(done.forecasts) > 1:
        st.markdown("**What staying near the approved plan costs**")
        goal = OBJECTIVES[result.options.objective]
        table(done.choices(approved.plan), decimals=0 if goal.maximise else 4)
        if (gap := done.forecasts[AFRESH].gap) and gap > 1e-4:
            st.caption(
                f"A longer search could gain up to {percent_up(gap)} more on the plan made afresh, "
                "so a cost below that is only an estimate."
            )
        names = list(done.forecasts)
        shown = st.segmented_control(
            "Show", names, default=done.chosen, required=True, key=f"forecast_{id(done)}"
        )
        result = done.forecasts[shown or done.chosen]
    show_verdict(result)
    about = "Actuals and new plan as one run, which a manager can approve."
    if st.button("Keep this forecast as a run", type="primary", help=about):
        keep_run(work, result)
        go_to("plan")
    plans = [marked("Forecast", result.audit)]
    if approved is None:
        show_against_targets(plans, "actuals")
        return
    if approved.plan.mine.periods.names == result.plan.mine.periods.names:
        show_change_tiles(approved, result.audit, "approved")
    if tabs(["What moved", "Charts"], "actuals_tab") == "Charts":
        show_against_targets([marked("Approved", approved), *plans], "actuals")
    else:
        show_what_moved(approved.plan, result.plan)


def roll_forward_form(work: Workspace, actuals: Actuals) -> None:
    st.caption(
        literal(
            f"Starts a scenario without {actuals.span}. It has what is left of each unit, the work "
            "under way, fill and curing. New periods take the last one's targets. This scenario "
            "stays as it is. Its approved plans remain the ones to stay near, and its actuals "
            "stay in the variance for the year."
        )
    )
    least = int(actuals.closed == len(work.mine.periods))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        start = min(actuals.closed, _MOST_ADDED)
        added = st.number_input("Periods to add", least, _MOST_ADDED, start, width=160)
        if st.button("Roll forward", icon=":material/fast_forward:"):
            mine = rolled_forward(actuals, added)
            names = mine.periods.names
            extras = rolled(work.content.extras, work.scenario, work.revision, names)
            name = f"{mine.settings.name}, {names[0]} to {names[-1]}"
            work.create(name, Content(mine, None, extras), f"Rolled forward from {work.name}")
            st.toast("Rolled forward. Check the new periods' targets, then re-plan.")
            st.rerun()

"""A run on the Optimise page: its convergence as it grows, and its outcome."""

from collections.abc import Sequence
from dataclasses import replace

import streamlit as st

from planner_core.charts.convergence import convergence
from planner_core.mine.measures import number
from planner_core.model.objectives import OBJECTIVES
from planner_core.solvers.monitor import Progress, Trace
from planner_core.solvers.options import Options
from planner_core.store.runs import Run
from planner_core.ui.plans.dates import show_if_out_of_time
from planner_core.ui.plans.plan_view import show_if_stale
from planner_core.ui.plans.verdict import show_verdict
from planner_core.ui.running.diagnosis import show_diagnosis
from planner_core.ui.running.first_run import say_if_stood_in
from planner_core.ui.shell.access import fragment
from planner_core.ui.shell.background import keep_run, watch
from planner_core.ui.shell.navigation import go_to
from planner_core.ui.shell.services import services, solved
from planner_core.ui.shell.text import literal
from planner_core.ui.shell.widgets import chart, grid_of, show_caveat
from planner_core.ui.shell.workspace import Workspace

_MOST_PANELS = 12


def show_run(work: Workspace, run: Run) -> None:
    st.subheader(literal(run.label), anchor=False)
    say_if_stood_in(run)
    job, currency = services().jobs.get(run.id), work.mine.settings.currency
    if run.state == "done":
        _show_finished(work, run)
    elif run.state == "failed":
        st.error(literal(run.outcome), icon=":material/error:")
    elif job and not job.done.is_set() and isinstance(options := job.inputs, Options):

        def draw(progress: Progress) -> None:
            _show_convergence(progress.traces, options, currency, progress.bound, live=True)

        watch(job, draw)
    elif job and job.error:
        st.error(f"The plan could not be saved. {literal(job.error)}", icon=":material/error:")
    elif run.state == "cut off":
        st.warning(
            "This run was cut off: the server stopped before it finished. Run it again.",
            icon=":material/power_off:",
        )
    else:
        _wait_for_news(run)


@fragment(run_every=1)
def _wait_for_news(run: Run) -> None:
    latest = services().store.runs.find(run.id)
    if latest is None or latest.state != "running":
        st.rerun()
    st.info("This run is not on this server. Checking whether it is still going.")


def _show_finished(work: Workspace, run: Run) -> None:
    result = solved(run.id)
    mine = result.plan.mine
    stale = show_if_stale(work, result.plan)
    if result.diagnosis:
        show_diagnosis(work, result.diagnosis, can_apply=not stale)
        if st.button("See the closest plan, which breaks rules"):
            go_to("plan")
        return
    show_verdict(result, work)
    show_if_out_of_time(result.audit, work)
    goal, currency = OBJECTIVES[result.options.objective], mine.settings.currency
    with st.container(horizontal=True, vertical_alignment="center"):
        if st.button("See the plan", type="primary", icon=":material/bar_chart:"):
            work.run_id = run.id
            go_to("plan")
        exact = result.exact
        sign = 1 if goal.maximise else -1
        if exact and (
            not result.feasible or sign * (exact.value - result.value) >= -1e-6 * abs(result.value)
        ):
            label = f"Take the exact plan: {literal(goal.format(exact.value, currency))}"
            if st.button(label, icon=":material/verified:"):
                keep_run(work, exact)
                st.rerun()
        value = literal(goal.format(result.value, currency))
        st.caption(f"{goal.figure_label} {value}, in {number(result.solve_seconds, 2)} s.")
    if result.traces:
        _show_convergence(result.traces, result.options, currency, result.bound, live=False)
    show_caveat(mine)


def _show_convergence(
    traces: Sequence[Trace], options: Options, currency: str, bound: float | None, *, live: bool
) -> None:
    """One chart; or, as in Figure 3, one for each period that was solved alone."""
    last = None if options.method == "exact" else options.swarm_settings.iterations
    periods = list(dict.fromkeys(trace.period for trace in traces if trace.period))
    if not periods:
        figure = convergence(traces, options.objective, currency, bound=bound, last_step=last)
        chart(figure, "convergence", live=live)
        return
    shown = periods[-_MOST_PANELS:]
    for at, (period, place) in enumerate(zip(shown, grid_of(len(shown)), strict=True)):
        own = [replace(trace, period=None) for trace in traces if trace.period == period]
        figure = convergence(own, options.objective, currency, last_step=last, height=260)
        with place:
            chart(figure, f"convergence_{at}", period, live=live)
    if bound is not None:
        limit = literal(OBJECTIVES[options.objective].format(bound, currency))
        st.caption(f"The proven bound, {limit}, holds for the whole plan and not for one period.")

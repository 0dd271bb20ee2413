"""Risk: the current plan under uncertain grades and prices, and a plan that is safe enough."""

import streamlit as st

from planner_core.solvers.monitor import Monitor
from planner_core.solvers.options import Options
from planner_core.studies.confidence import SafePlan, plan_for_confidence
from planner_core.studies.risk import Risk, simulate
from planner_core.ui import shell
from planner_core.ui.plans.comparison import show_change_tiles
from planner_core.ui.plans.plan_view import show_if_stale
from planner_core.ui.plans.run_picker import pick_run
from planner_core.ui.plans.verdict import show_audit
from planner_core.ui.shell.background import Study, keep_run, last_inputs, live_answer
from planner_core.ui.shell.closed import as_whole, open_run
from planner_core.ui.shell.navigation import go_to
from planner_core.ui.shell.services import services, solved
from planner_core.ui.shell.text import show_lines
from planner_core.ui.shell.widgets import empty_state, show_caveat
from planner_core.ui.studies.uncertainty import show_risk, uncertainty_inputs

work = shell.enter_scenario(
    "Risk", "What the plan delivers if grades and prices are not as estimated."
)
run = pick_run(work)
show_if_stale(work, solved(run.id).plan)
result, workers = open_run(work, solved(run.id)), services().workers
mine = result.plan.mine
if result.lock_count:
    st.caption("This run had locks or pins. The plans that are made here do not keep them.")
if not result.feasible:
    show_audit(result.audit)

st.subheader("How uncertain, as one standard deviation", anchor=False)
asked_of, _, before, drawn = last_inputs(work, "risk") or (None, None, None, 10_000)
uncertainty = uncertainty_inputs(mine, before if asked_of == run.id else None)
draws = st.select_slider(
    "Draws",
    [1000, 10_000, 50_000, 200_000],
    drawn,
    format_func="{:,}".format,
    key="risk_draws",
    persist_state="session",
    width=300,
)

st.subheader("This plan", anchor=False)
risk = live_answer(
    work,
    "risk",
    (run.id, mine, uncertainty, draws),
    lambda monitor: simulate(
        result.plan, uncertainty, draws=draws, monitor=monitor, workers=workers
    ),
)
with st.container():
    if risk:
        show_risk(risk, "now")

st.subheader("A safer plan", anchor=False)
if not (mine.periods.metal_minimum > 0).any():
    show_caveat(mine)
    why = "A safer plan meets metal minimums with a confidence, and this mine has none."
    empty_state(why, "targets", "Set minimums")
with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
    *_, wanted, _ = last_inputs(work, "confidence") or (90, None)
    confidence = st.slider(
        "Confidence",
        50,
        99,
        wanted,
        format="%d %%",
        help="For each metal minimum in each period, taken alone.",
        key="risk_confidence",
        persist_state="session",
        width=300,
    )
    start = st.button(f"Plan for {confidence} % confidence", type="primary")
options = Options(method="exact", objective=result.options.objective, time_limit=20.0)


def find_and_verify(monitor: Monitor) -> tuple[SafePlan, Risk | None]:
    found = plan_for_confidence(
        mine, uncertainty, confidence / 100, options, start=result.plan, monitor=monitor
    )
    if found.safe is None:
        return found, None
    plan = found.safe.plan
    return found, simulate(plan, uncertainty, draws=draws, seed=1, monitor=monitor, workers=workers)


study = Study(work, "confidence", (run.id, mine, uncertainty, confidence, draws))
if start:
    study.start(find_and_verify)
if answer := study.answer():
    found, verified = answer
    if found.safe is None:
        show_lines([found.reason], "error" if found.proven else "warning")
    else:
        show_audit(found.safe.audit, found.cost)
        show_change_tiles(found.base.audit, found.safe.audit, "the best plan")
        if st.button("Keep this plan as a run"):
            keep_run(work, as_whole(work, found.safe, solved(run.id).plan))
            go_to("plan")
    if verified:
        st.caption("Checked on fresh draws:")
        show_risk(verified, "safe")
show_caveat(mine)

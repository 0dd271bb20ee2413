"""Trade-offs: the Pareto set of revenue, ore and grade deviation, from which to pick a plan."""

from dataclasses import replace

import streamlit as st

from planner_core.model.audit import audit
from planner_core.model.model import model_of
from planner_core.solvers.exact.sequence.quick import is_searched
from planner_core.studies.forecast.joining import open_part
from planner_core.studies.tradeoffs import find_tradeoffs
from planner_core.ui import shell
from planner_core.ui.importing.sources import published_plan
from planner_core.ui.plans.comparison import marked, note_if_stale
from planner_core.ui.plans.plan_view import show_against_targets, show_headlines
from planner_core.ui.plans.verdict import show_audit
from planner_core.ui.shell.background import Study, keep_run, last_inputs, need_valid_mine
from planner_core.ui.shell.closed import as_whole, is_behind, open_mine
from planner_core.ui.shell.navigation import go_to
from planner_core.ui.shell.services import services, solved
from planner_core.ui.shell.widgets import show_caveat
from planner_core.ui.studies.trade_offs import pick_plan

work = shell.enter_scenario(
    "Trade-offs",
    "Plans in which more revenue, more ore or closer grades can be had only at the others' cost.",
)
need_valid_mine(work)
mine, workers, run = open_mine(work), services().workers, work.run()
start = solved(run.id).plan if run else None
asked = (last_inputs(work, "trade-offs") or [25])[-1]

with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
    points = st.slider(
        "Plans to find", 5, 60, asked, key="points", persist_state="session", width=300
    )
    study = Study(work, "trade-offs", (mine, points))
    if st.button("Find the trade-offs", type="primary", icon=":material/play_arrow:"):
        study.start(
            lambda monitor: find_tradeoffs(
                mine, points=points, start=start, monitor=monitor, workers=workers
            )
        )

front = study.answer()
if front == () and not (study.job and study.job.monitor.stopped):
    st.info("No plan keeps every rule. Optimise explains why.")
elif front:
    others = []
    if paper := published_plan(front[0].plan.mine):
        others.append(marked("The paper's plan", audit(paper)))
    if run and study.current and not is_behind(work, solved(run.id).plan):
        others.append(marked(f"Run {run.number}", open_part(solved(run.id)).audit))
        note_if_stale(work, run, solved(run.id))
    if is_searched(model_of(mine)):
        st.caption("These are the best plans that a search found. Better ones may exist.")
    with st.container():
        objective = solved(run.id).options.objective if run else "balanced"
        picked = front[pick_plan([result.audit for result in front], dict(others), objective)]
    if st.button("Review and export this plan", type="primary"):
        picked = replace(picked, bound=None, traces=(), made_by="Picked from the trade-offs")
        keep_run(work, as_whole(work, picked))
        go_to("plan")
    show_audit(picked.audit)
    show_headlines(picked.audit)
    show_against_targets([("Plan", picked.audit)])
    show_caveat(mine)

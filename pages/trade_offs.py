"""Trade-offs: the Pareto set of revenue, ore and grade deviation, from which to pick a plan."""

from dataclasses import replace

import streamlit as st

from planner_core.model.audit import audit
from planner_core.studies.tradeoffs import find_tradeoffs
from planner_core.ui import shell
from planner_core.ui.importing.sources import published_plan
from planner_core.ui.plans.comparison import marked, note_if_stale
from planner_core.ui.plans.plan_view import show_against_targets, show_audit, show_headlines
from planner_core.ui.shell.background import Study, keep_run, need_valid_mine
from planner_core.ui.shell.navigation import go_to
from planner_core.ui.shell.services import services, solved
from planner_core.ui.shell.widgets import show_caveat
from planner_core.ui.studies.trade_offs import pick_plan

work = shell.enter_scenario(
    "Trade-offs",
    "Plans in which more revenue, more ore or closer grades can be had only at the others' cost.",
)
need_valid_mine(work)
mine, workers = work.mine, services().workers

with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
    points = st.slider("Plans to find", 5, 60, 25, key="points", persist_state="session", width=300)
    study = Study(work, "trade-offs", (mine, points))
    if st.button("Find the trade-offs", type="primary", icon=":material/play_arrow:"):
        study.start(
            lambda monitor: find_tradeoffs(mine, points=points, monitor=monitor, workers=workers)
        )

front = study.answer()
if front == ():
    st.info("No feasible plan was found. If the targets are impossible, Optimise explains why.")
elif front:
    others = []
    if paper := published_plan(front[0].plan.mine):
        others.append(marked("The paper's plan", audit(paper)))
    if run := work.run():
        others.append(marked(f"Run {run.number}", solved(run.id).audit))
        note_if_stale(work, run, solved(run.id))
    with st.container():
        picked = front[pick_plan([result.audit for result in front], dict(others))]
    if st.button("Review and export this plan", type="primary"):
        keep_run(work, replace(picked, bound=None, traces=(), made_by="Picked from the trade-offs"))
        go_to("plan")
    show_audit(picked.audit)
    show_headlines(picked.audit)
    show_against_targets([("Plan", picked.audit)])
    show_caveat(mine)

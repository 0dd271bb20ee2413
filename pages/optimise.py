"""Optimise: choose a method and an objective, tune it, run it and watch it converge."""

from dataclasses import replace

import streamlit as st

from planner_core.model.conflicts import aimless
from planner_core.solvers.options import Options
from planner_core.ui import shell
from planner_core.ui.plans.pins import say_pinned
from planner_core.ui.running import controls
from planner_core.ui.running.diagnosis import impossible, show_diagnosis
from planner_core.ui.running.run_view import show_run
from planner_core.ui.shell.background import keep_run, need_valid_mine, start_run
from planner_core.ui.shell.closed import need_actuals, say_closed
from planner_core.ui.shell.navigation import go_to
from planner_core.ui.shell.services import solved
from planner_core.ui.shell.widgets import reported

work = shell.enter_scenario("Optimise", "Step 3 of 4. Find the plan, and see how good it is.")
need_valid_mine(work)
say_closed(
    need_actuals(work),
    "A run keeps what was mined, and plans afresh from {} on. To stay near the approved plan, "
    "use Actuals.",
)
pinned, last = say_pinned(work), work.run()
suited = Options().for_mine(work.mine)
controls.start_from(solved(last.id).options if last else suited, str(suited.method))
closest = impossible(work)

choices, outcome = st.columns([1, 2.2], gap="medium")
with choices:
    method, objective = controls.method_and_objective()
    about = "Draws the plain swarm's convergence too, as in the paper's Figure 3."
    with_pso = (
        method == "nampso"
        and not pinned
        and st.toggle("Run PSO beside it", key="with_pso", persist_state="session", help=about)
    )
    timed = "exact" in (method, suited.method)
    limit = controls.time_limit_slider("time_limit") if timed else None
if method == "exact":
    options = Options(method=method, objective=objective, time_limit=limit)
else:
    options = replace(controls.swarm_options(method, objective), time_limit=limit)

with choices, reported():
    if warning := aimless(work.mine, objective):
        st.warning(warning, icon=":material/warning:")
    blocked = closest is not None
    if st.button(
        "Run", type="primary", icon=":material/play_arrow:", width="stretch", disabled=blocked
    ):
        start_run(work, options, with_pso=with_pso)
        st.rerun()

with outcome.container(border=True):
    if closest and closest.diagnosis:
        show_diagnosis(work, closest.diagnosis)
        if st.button("See the closest plan, which breaks rules"):
            keep_run(work, closest)
            go_to("plan")
    elif run := work.run(finished=False):
        show_run(work, run)
    else:
        st.subheader("No run yet", anchor=False)
        st.write(
            "Press **Run**. The best plan's value is drawn here as the search goes, beside a "
            "proven bound that no plan can beat."
        )

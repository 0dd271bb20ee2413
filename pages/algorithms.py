"""Algorithms: PSO, NAMPSO and its strategies, over many seeds on the open mine."""

from dataclasses import replace

import streamlit as st

from planner_core.charts.algorithms import convergence_bands
from planner_core.solvers.options import Options
from planner_core.solvers.swarm.settings import PRESETS
from planner_core.studies.algorithms import compare_algorithms
from planner_core.ui import shell
from planner_core.ui.running import controls
from planner_core.ui.shell.background import Study, need_valid_mine
from planner_core.ui.shell.closed import open_mine
from planner_core.ui.shell.services import services
from planner_core.ui.shell.widgets import chart, grid_of, show_caveat, table

work = shell.enter_scenario(
    "Algorithms",
    "The paper says that NAMPSO converges 29.25 % sooner than PSO, from single runs. "
    "This tests that on your mine, over many seeds.",
)
need_valid_mine(work)
mine, workers = open_mine(work), services().workers

aim, repeats, size, length = grid_of(4, 4, 200)
with aim:
    objective = controls.study_objective(work, "algorithms")
seeds = repeats.slider("Seeds", 2, 50, 10, key="algorithms_seeds", persist_state="session")
particles = size.slider(
    "Particles", 10, 300, 150, 10, key="algorithms_size", persist_state="session"
)
iterations = length.slider(
    "Iterations", 100, 5000, 1000, 100, key="algorithms_length", persist_state="session"
)
swarm = replace(PRESETS["tuned"], particles=particles, iterations=iterations)
options = Options(objective=objective, swarm=swarm)
study = Study(work, "algorithms", (mine, options, seeds))
if st.button("Compare the algorithms", type="primary", icon=":material/play_arrow:"):
    study.start(
        lambda monitor: compare_algorithms(mine, options, seeds, monitor=monitor, workers=workers)
    )

if (comparison := study.answer()) and comparison.variants:
    if (sooner := comparison.sooner) is not None:
        st.info(
            f"Here NAMPSO as printed settles **{abs(100 * sooner):.0f} % "
            f"{'sooner' if sooner >= 0 else 'later'}** than PSO, both period by period: the median "
            "number of plans evaluated until a run stays within 1 % of its own final value. "
            "Settling early is not the same as ending well, so read the gaps too.",
            icon=":material/science:",
        )
    if failing := [each.name for each in comparison.variants if each.feasible_share <= 0.5]:
        st.warning(
            f"No feasible plan in at least half of the runs, so no curve: {'; '.join(failing)}.",
            icon=":material/warning:",
        )
    names = [variant.name for variant in comparison.variants]
    shown = st.multiselect("Draw", names, names[:4])
    figure = convergence_bands(comparison, shown, mine.settings.currency)
    chart(figure, "algorithms", "Median over the seeds, with the 10th to 90th percentile")
    gap = st.select_slider(
        "Gap to reach", [0.1, 0.2, 0.5, 1, 2, 5, 10, 20], 1, format_func="{:g} %".format, width=300
    )
    table(comparison.table(gap / 100))
    st.caption("A blank median means that at least half of the runs never got there.")
    show_caveat(mine)

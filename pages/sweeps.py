"""Sweeps: the best plan over a range of one or two inputs, and a tornado of all inputs."""

from functools import partial

import streamlit as st

from planner_core.charts.sensitivity import sweep_curve, sweep_heat_map, tornado_chart
from planner_core.files.writing import csv_bytes
from planner_core.model.money import is_itemised
from planner_core.solvers.options import Options
from planner_core.studies.sweep import sweep, tornado
from planner_core.ui import shell
from planner_core.ui.running import controls
from planner_core.ui.shell.background import Study, need_valid_mine
from planner_core.ui.shell.services import services
from planner_core.ui.shell.text import literal
from planner_core.ui.shell.widgets import chart, download, show_caveat, table, tabs
from planner_core.ui.studies.sweep_inputs import axis_inputs, cases_table, figure_picker

work = shell.enter_scenario("Sweeps", "Every case is solved exactly, so differences are real.")
need_valid_mine(work)
mine, workers = work.mine, services().workers
tab = tabs(["Sweep one or two inputs", "Rank all inputs"], "sweep_tab")

with st.container(horizontal=True, gap="medium"):
    with st.container(width=200):
        objective = controls.objective_picker(
            "sweep_objective", "npv" if is_itemised(mine) else "revenue"
        )
    with st.container(width=260):
        limit = controls.time_limit_slider("sweep_limit", 20.0, "Time limit for a case")
options = Options(method="exact", objective=objective, time_limit=limit)

if tab == "Rank all inputs":
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        percent = st.slider(
            "Move each input by",
            1,
            50,
            10,
            format="±%d %%",
            key="tornado_by",
            width=475,
            persist_state="session",
        )
        study = Study(work, "tornado", (mine, options, percent))
        if st.button("Rank", type="primary", icon=":material/play_arrow:"):
            study.start(
                lambda monitor: tornado(mine, percent, options, monitor=monitor, workers=workers)
            )
    if (ranking := study.answer()) and ranking.cases:
        figure, title = figure_picker(mine, objective, "tornado_figure")
        base = ranking.base[figure]
        chart(tornado_chart(ranking.ranked(figure), base, ranking.percent, title), "tornado")
        st.caption(literal(f"Unchanged, {title} is {base:,.{0 if abs(base) > 1000 else 4}f}."))
else:
    axes = axis_inputs(mine)
    study = Study(work, "sweep", (mine, options, axes))
    if st.button("Sweep", type="primary", icon=":material/play_arrow:"):
        study.start(lambda monitor: sweep(mine, axes, options, monitor=monitor, workers=workers))
    cases = study.answer()
    if cases is not None and len(cases):
        varied = list(cases.columns[: list(cases.columns).index("feasible")])
        figure, title = figure_picker(mine, objective, "sweep_figure")
        if len(varied) == 1:
            chart(sweep_curve(cases, varied[0], figure, title), "sweep")
        else:
            chart(sweep_heat_map(cases, varied, figure, title), "sweep")
        table(cases_table(cases, varied, mine))
        download("Cases (CSV)", partial(csv_bytes, cases), "sweep.csv")
show_caveat(mine)

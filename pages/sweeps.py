"""Sweeps: the best plan over a range of one or two inputs, and a tornado of all inputs."""

from functools import partial

import streamlit as st

from planner_core.charts.sensitivity import sweep_curve, sweep_heat_map, tornado_chart
from planner_core.files.writing import csv_bytes
from planner_core.mine.measures import listed
from planner_core.model.money import is_itemised
from planner_core.model.objectives import OBJECTIVES
from planner_core.solvers.options import Options
from planner_core.studies.cases import INFEASIBLE, OPTIMAL
from planner_core.studies.floors import HIGHER_FLOOR
from planner_core.studies.sweep import sweep, tornado
from planner_core.ui import shell
from planner_core.ui.running import controls
from planner_core.ui.shell.background import Study, last_inputs, need_valid_mine
from planner_core.ui.shell.closed import open_mine
from planner_core.ui.shell.services import services, solved
from planner_core.ui.shell.text import literal
from planner_core.ui.shell.widgets import chart, download, show_caveat, table, tabs
from planner_core.ui.studies.sweep_inputs import (
    axis_inputs,
    cases_table,
    figure_picker,
    tornado_table,
)

work = shell.enter_scenario("Sweeps", "How the best plan changes with one or two inputs, or each.")
need_valid_mine(work)
mine, workers, run = open_mine(work), services().workers, work.run()
start = solved(run.id).plan if run else None
tab = tabs(["Sweep one or two inputs", "Rank all inputs"], "sweep_tab")
kind = "tornado" if tab == "Rank all inputs" else "sweep"
_, earlier, varied_before = last_inputs(work, kind) or (None, None, None)
seconds = earlier.time_limit if earlier else 20.0

with st.container(horizontal=True, gap="medium"):
    with st.container(width=200):
        objective = controls.study_objective(
            work, "sweep", otherwise="npv" if is_itemised(mine) else "revenue"
        )
    with st.container(width=260):
        limit = controls.time_limit_slider(f"{kind}_limit", seconds, "Time limit for a case")
options = Options(method="exact", objective=objective, time_limit=limit)

if kind == "tornado":
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        percent = st.slider(
            "Move each input by",
            1,
            50,
            varied_before or 10,
            format="±%d %%",
            key="tornado_by",
            width=475,
            persist_state="session",
        )
        study = Study(work, "tornado", (mine, options, percent))
        if st.button("Rank", type="primary", icon=":material/play_arrow:"):
            study.start(
                lambda monitor: tornado(
                    mine, percent, options, start=start, monitor=monitor, workers=workers
                )
            )
    if (ranking := study.answer()) and ranking.cases:
        figure, title = figure_picker(mine, objective, "tornado_figure")
        base = ranking.base[figure]
        chart(tornado_chart(ranking.ranked(figure), base, ranking.percent, title), "tornado")
        st.caption(literal(f"Unchanged, {title} is {base:,.{0 if abs(base) > 1000 else 4}f}."))
        if any(any(swing.unsure) for swing in ranking.ranked(figure)):
            st.caption(
                "A pale bar comes mostly from planning again, and lies within the plans' gaps: a "
                "longer search could change its size."
            )
        if ranking.floored:
            st.caption(
                f"{literal(f'Either way may cost for {listed(ranking.floored)}.')} {HIGHER_FLOOR}"
            )
        with st.expander("These cases as a table"):
            table(tornado_table(ranking, mine))
else:
    axes = axis_inputs(mine, varied_before or ())
    study = Study(work, "sweep", (mine, options, axes))
    if st.button("Sweep", type="primary", icon=":material/play_arrow:"):
        study.start(
            lambda monitor: sweep(
                mine, axes, options, start=start, monitor=monitor, workers=workers
            )
        )
    cases = study.answer()
    if cases is not None and len(cases):
        varied = list(cases.columns[: list(cases.columns).index("feasible")])
        figure, title = figure_picker(mine, objective, "sweep_figure")
        if len(varied) == 1:
            optimised = study.current and figure == OBJECTIVES[objective].figure
            chart(sweep_curve(cases, varied[0], figure, title, optimised=optimised), "sweep")
        else:
            chart(sweep_heat_map(cases, varied, figure, title), "sweep")
        if not cases["outcome"].isin([OPTIMAL, INFEASIBLE]).all():
            st.caption(
                "Each case has tried its neighbours' plans. The best plan lies between the one "
                "found and the proven bound, and a case with no plan found may still have one. A "
                "longer time limit searches further."
            )
        if "higher_floor" in cases and cases["higher_floor"].any():
            st.caption(f"A case marked *higher floor* does worse than a neighbour. {HIGHER_FLOOR}")
        table(cases_table(cases, varied, mine))
        download("Cases (CSV)", partial(csv_bytes, cases), "sweep.csv")
show_caveat(mine)

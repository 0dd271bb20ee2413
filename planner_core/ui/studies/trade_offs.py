"""Picking a plan from the Pareto set."""

from collections.abc import Mapping, Sequence

import pandas as pd
import streamlit as st

from planner_core.charts.tradeoffs import pareto_chart
from planner_core.model.audit import Audit
from planner_core.model.summary import has_costs, titled
from planner_core.studies.searching import lead
from planner_core.ui.shell.widgets import CHART_CONFIG, table


def _beats(one: Audit, other: Audit) -> bool:
    better = one.revenue > other.revenue and one.ore > other.ore
    return better and one.grade_deviation < other.grade_deviation


def pick_plan(front: Sequence[Audit], others: Mapping[str, Audit], objective: str) -> int:
    """The chart and a list, either of which picks a plan. Returns its position.

    At first it is the best of them for `objective`.
    """
    key = f"picked_{id(front[0])}"

    def take_click() -> None:
        for point in st.session_state["pareto"]["selection"]["points"]:
            if point["curve_number"] == 0:
                st.session_state[key] = point["point_index"]

    best = max(range(len(front)), key=lambda at: lead(objective, front[at].value(objective), 0.0))
    chosen: int = st.session_state.setdefault(key, best)
    figure = pareto_chart(front, chosen, others)
    st.plotly_chart(
        figure, key="pareto", on_select=take_click, selection_mode="points", config=CHART_CONFIG
    )
    mine = front[0].plan.mine
    revenue = titled("Revenue", mine.settings.currency)
    rows = pd.DataFrame(
        [(at + 1, own.revenue, own.ore, own.grade_deviation) for at, own in enumerate(front)],
        columns=["Plan", revenue, "Ore (t)", "Grade deviation"],
    )
    if has_costs(mine):
        rows[titled("NPV", mine.settings.currency)] = [own.npv for own in front]
    for name, other in others.items():
        beaten = [_beats(own, other) for own in front]
        rows[f"Beats on all three: {name}"] = ["Yes" if better else "" for better in beaten]
    with st.expander("These plans as a table"):
        table(rows, rows=25)
    return st.selectbox(
        "Click a point, or pick a plan here",
        range(len(front)),
        format_func=lambda at: f"Plan {at + 1}",
        key=key,
        persist_state="session",
        width=260,
    )

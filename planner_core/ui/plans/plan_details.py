"""The Plan page's deeper tabs: tables, work lists, money, limits and how the run was made."""

from functools import partial

import pandas as pd
import streamlit as st

from planner_core.charts.limits import capacity_use
from planner_core.charts.targets import cash_flow
from planner_core.files.export import marked
from planner_core.files.report_text import assumptions, run_settings
from planner_core.files.writing import csv_bytes
from planner_core.mine.measures import counted
from planner_core.model.audit import Audit
from planner_core.model.inventory import unit_values_table
from planner_core.model.money import has_smelter_terms, is_itemised
from planner_core.model.objectives import OBJECTIVES, SCORE
from planner_core.model.schedule import is_scheduled
from planner_core.model.summary import (
    WHOLE_PERIODS,
    cash_table,
    other_work_tables,
    quantities_table,
    results_table,
    work_list,
)
from planner_core.solvers.result import Result
from planner_core.store.runs import Run
from planner_core.studies.bottlenecks import find_bottlenecks
from planner_core.studies.forecast.actuals import Actuals
from planner_core.studies.forecast.joining import open_part
from planner_core.studies.usage import usage_of
from planner_core.ui.shell.background import live_answer
from planner_core.ui.shell.closed import say_closed
from planner_core.ui.shell.text import bullets, literal
from planner_core.ui.shell.widgets import chart, download, file_stem, table
from planner_core.ui.shell.workspace import Workspace

_MINING, _DEVELOPMENT = "Mining: rooms and pillars", "Development: blocks"
_IN_THE_PAPER = {_MINING: "Table 3 of the paper.", _DEVELOPMENT: "Table 4 of the paper."}


def show_tables(audit: Audit) -> None:
    units = audit.plan.mine.units
    st.markdown("**Results by period**", help=f"Table 5 of the paper. {SCORE}")
    distance = {"Score": OBJECTIVES["balanced"].figure_label}
    table(results_table(audit).rename(columns=distance), labels=1)
    tables = {}
    if units.is_stope.any():
        tables[_MINING] = quantities_table(audit, blocks=False)
    if units.is_block.any():
        tables[_DEVELOPMENT] = quantities_table(audit, blocks=True)
    for title, quantities in (tables | other_work_tables(audit)).items():
        st.markdown(f"**{units.wording(title)}**", help=_IN_THE_PAPER.get(title))
        # In a sequenced mine nearly every cell is 0, and those hide the work.
        shown = (
            quantities.replace(0.0, float("nan")) if is_scheduled(audit.plan.mine) else quantities
        )
        table(shown, decimals=1, rows=24, labels=2)


def show_work_list(audit: Audit) -> None:
    names = audit.plan.mine.periods.names
    with st.container(horizontal=True, vertical_alignment="bottom"):
        period = st.selectbox(
            "Work list for", names, min(audit.plan.closed, len(names) - 1), width=200
        )
        works = work_list(audit, names.index(period))
        make = partial(
            csv_bytes,
            marked(works, audit),
            decimal_comma=bool(st.session_state.get("decimal_comma")),
        )
        download("Work list (CSV)", make, f"work-list-{file_stem(period)}.csv")
    table(works, rows=24)


def show_money(audit: Audit) -> None:
    chart(cash_flow(audit), "cash_flow", "Cash flow")
    mine = audit.plan.mine
    if is_itemised(mine):
        st.markdown("**From revenue to NPV**")
        table(cash_table(audit), decimals=0, labels=1)
    values, smelted = unit_values_table(mine), has_smelter_terms(mine)
    st.markdown("**What each unit is worth**")
    notes = ["Per tonne of ore as mined, at the periods' mean prices."]
    noun, losing = "unit", values["Pays"] != "Yes"
    if smelted:
        noun, losing = "stope", values["Pays"] == "No"
        notes.append(
            "The net smelter return is revenue less treatment and refining. Cost is that of "
            "mining, fill and processing, without fixed costs."
        )
    if losing.any():
        count = counted(losing.sum(), f"{noun} does", f"{noun}s do")
        notes.append(
            f"{count} not pay. A plan may still work one, to reach other ore or to meet a minimum."
        )
    st.caption(" ".join(notes))
    table(values, decimals=1 if smelted else None)


def show_limits(work: Workspace, run: Run, result: Result) -> None:
    say_closed(
        Actuals.of(result.plan) if result.plan.closed else None, "These are the limits from {} on."
    )
    result = open_part(result)
    plan, objective = result.plan, result.options.objective
    if usage := usage_of(plan):
        chart(capacity_use(plan, usage), "capacity_use", "How much of each limit the plan uses")
        if is_scheduled(plan.mine):
            st.caption(WHOLE_PERIODS)
    if limits := live_answer(
        work,
        f"limits of {run.id}",
        run.id,
        lambda monitor: find_bottlenecks(plan, objective, locks=result.locks, monitor=monitor),
    ):
        st.markdown("**Rules that bind**")
        st.markdown(bullets(limits.binding or ["No rule is at its limit."]))
        st.markdown("**What easing a limit is worth**")
        st.markdown(bullets([worth.sentence for worth in limits.worth]))
        st.caption(literal(limits.note))
        with st.expander("By period"):
            table(limits.worth_table())
            table(limits.usage_table())


def show_run_details(result: Result) -> None:
    settings, rests_on = st.columns([1, 2], gap="large")
    with settings:
        st.markdown("**How it was made**")
        table(pd.DataFrame(run_settings(result), columns=["Setting", "Value"]), rows=30)
    with rests_on:
        st.markdown("**Assumptions, and the rules that were audited**")
        st.markdown(bullets(assumptions(result.plan.mine)))

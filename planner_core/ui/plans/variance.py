"""A forecast against the approved plan: variance to date, and what moved."""

from functools import lru_cache, partial

import streamlit as st

from planner_core.charts.variance import revenue_bridge
from planner_core.files.writing import csv_bytes
from planner_core.mine.measures import amount, counted, listed
from planner_core.model.audit import Audit
from planner_core.model.plan import Plan
from planner_core.model.summary import titled
from planner_core.store.extras import earlier_revisions, earlier_scenarios
from planner_core.store.records import Record
from planner_core.store.runs import Run
from planner_core.studies.forecast.actuals import Actuals
from planner_core.studies.forecast.moves import count_moved, moves
from planner_core.studies.forecast.variance import CAUSES, Variance, year_to_date
from planner_core.ui.shell.closed import actuals_in
from planner_core.ui.shell.services import services, solved
from planner_core.ui.shell.text import literal, show_lines
from planner_core.ui.shell.widgets import chart, download, figures_table, grid_of, table

_moves = lru_cache(maxsize=8)(moves)


def _extras(scenario: str) -> Record:
    scenarios = services().store.scenarios
    found = scenarios.find(scenario)
    return scenarios.extras(scenario, found.revision) if found else {}


def approved_runs(scenario: str) -> list[Run]:
    """A scenario's approved runs, the latest first, and then those that it was rolled on from."""
    scenarios = (scenario, *earlier_scenarios(_extras(scenario)))
    return [run for own in scenarios for run in services().store.runs.approved(own)]


def history_of(scenario: str, actuals: Actuals | None) -> list[Actuals]:
    """The actuals that a scenario has rolled past, the oldest first, and then its own.

    An imported scenario may have been rolled forward from one that is not in this data file.
    """
    history = [actuals] if actuals else []
    for earlier, revision in earlier_revisions(_extras(scenario)):
        if not services().store.scenarios.find(earlier) or not (past := _past(earlier, revision)):
            break
        history.insert(0, past)
    return history


@st.cache_resource(max_entries=36, show_spinner=False)
def _past(scenario: str, revision: int) -> Actuals | None:
    return actuals_in(services().store.scenarios.content(scenario, revision))


def budget_among(runs: list[Run], history: list[Actuals]) -> Run:
    """The latest of `runs` that planned the year's first period, rather than recorded it."""
    _, (first, *_) = year_to_date(history)[0]

    def planned(run: Run) -> bool:
        plan = solved(run.id).plan
        return first in plan.mine.periods.names[plan.closed :]

    return next(filter(planned, runs), runs[-1])


def show_variance(approved: Audit, history: list[Actuals], key: str) -> None:
    variance, mine = Variance(approved, *history), history[-1].plan.mine
    if not variance.periods:
        st.caption("That plan has none of this year's closed periods.")
        return
    if variance.left_out:
        st.caption(literal(f"Left out, as not in that plan: {listed(variance.left_out)}."))
    span = " to ".join(dict.fromkeys((variance.periods[0], variance.periods[-1])))
    split = variance.revenue_split()
    causes = [own for own in CAUSES if own != "Recovery" or split[own].abs().max() >= 0.5]
    figures, bridge = grid_of(2, 2, 460)
    with figures:
        st.markdown(f"**Year to date: {literal(span)}**")
        figures_table(variance.figures())
    with bridge:
        title, parts = titled("Change in revenue", mine.settings.currency), split[causes].sum()
        if parts.abs().max() >= 0.5:
            chart(revenue_bridge(parts, title), f"{key}_bridge", "Why revenue differs")
        else:
            st.markdown("**Revenue is as approved.**")
    with st.expander("By metal, and by unit"):
        table(split[["Approved", *causes, "Actual"]].rename_axis("Metal").reset_index(), decimals=0)
        rows = variance.by_unit()
        unplanned = rows[rows["Finding"] == "mined, not planned"]
        label = f"Only what was mined but not planned ({counted(len(unplanned), 'row')})"
        table(unplanned if st.toggle(label, key=f"{key}_only") else rows, decimals=1, rows=8)


def show_history(actuals: Actuals) -> None:
    """Where closed periods went outside the mine's limits, and what was written off."""
    units = actuals.plan.mine.units
    lines = [breach.message for breach in actuals.facts()]
    lines += [
        f"Written off: {amount(left, units.measure(unit))} of {units.label(unit)}."
        for unit, left in actuals.written_off().items()
    ]
    if lines:
        with st.expander(f"Outside the limits, or written off ({len(lines):,})"):
            show_lines(lines, "info", "This has happened, so it is variance and not a breach.")


def show_what_moved(approved: Plan, new: Plan) -> None:
    rows = _moves(approved, new)
    if rows.empty:
        st.caption("Nothing has moved from the approved plan.")
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        moved = counted(count_moved(rows), "unit changes", "units change")
        st.caption(
            f"{moved} periods. Quantities are for the open periods. A unit without a finish is "
            "not exhausted in the plan."
        )
        download("What moved (CSV)", partial(csv_bytes, rows), "what-moved.csv")
    table(rows, decimals=0, labels=2)


def has_variance(run: Run, plan: Plan) -> bool:
    """Whether a run follows actuals: its own, or those that its scenario has rolled past."""
    return bool(plan.closed or (history_of(run.scenario, None) and _approved_before(run)))


def _approved_before(run: Run) -> list[Run]:
    return [own for own in approved_runs(run.scenario) if own.created < run.created]


def show_forecast(run: Run, plan: Plan) -> None:
    """For a reviewer: how a run stands to what was approved before it."""
    earlier = _approved_before(run)
    actuals = Actuals.of(plan) if plan.closed else None
    history = history_of(run.scenario, actuals)
    if actuals or (history and earlier):
        st.subheader(literal(f"Actuals up to {history[-1].last_closed}"), anchor=False)
    if history and earlier:
        budget = budget_among(earlier, history)
        st.caption(f"Against run {budget.number} of {literal(budget.scenario_name)}.")
        show_variance(solved(budget.id).audit, history, "review")
    if actuals:
        show_history(actuals)
    if earlier and (plan.closed or earlier[0].scenario != run.scenario):
        st.subheader(f"What moved from approved run {earlier[0].number}", anchor=False)
        show_what_moved(solved(earlier[0].id).plan, plan)

"""Actuals: what was really mined, its variance, a new forecast, and rolling forward."""

from functools import partial

import streamlit as st

from planner_core.ui import shell
from planner_core.ui.importing.panels import import_actuals_panel
from planner_core.ui.inputs import actuals as entry
from planner_core.ui.plans.run_picker import full_label
from planner_core.ui.plans.variance import (
    approved_runs,
    budget_among,
    history_of,
    show_history,
    show_variance,
)
from planner_core.ui.shell.background import need_valid_mine
from planner_core.ui.shell.closed import stored_actuals
from planner_core.ui.shell.services import solved
from planner_core.ui.shell.text import literal, show_problems
from planner_core.ui.shell.widgets import show_caveat
from planner_core.ui.studies.reforecast import plan_the_rest, roll_forward_form

work = shell.enter_scenario(
    "Actuals", "Enter what was really mined, then plan the periods that are left."
)
need_valid_mine(work)
mine = work.mine
runs = approved_runs(work.scenario) or list(filter(None, [work.run()]))
run = runs[0] if runs else None

st.subheader("What was mined", anchor=False)
with st.expander("Upload or paste", key=f"actuals_import_{work.epoch}"):
    import_actuals_panel(work, partial(entry.accept_import, work), key="actuals_import")
entry.actuals_editor(work)
with st.container(horizontal=True, vertical_alignment="center"):
    if run:
        entry.copy_next_period_button(
            work, [solved(own.id).plan for own in (run, work.run()) if own]
        )
    st.caption("A row for each unit worked. Every period up to the last one named is closed.")

actuals = stored_actuals(work)
if actuals:
    entry.place_fill_button(work, actuals)
    entry.write_off_form(work, actuals)
if history := history_of(work.scenario, actuals):
    closed = f"Closed: {actuals.span}" if actuals else f"Rolled past {history[-1].last_closed}"
    st.subheader(literal(closed), anchor=False)
    if actuals:
        show_problems(actuals.plan.mine.warnings[len(mine.warnings) :], "warning")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if runs:
            start = runs.index(budget_among(runs, history))
            budget = st.selectbox("Against", runs, start, format_func=full_label, width=560)
        if actuals:
            entry.prices_form(work, actuals)
    if runs:
        show_variance(solved(budget.id).audit, history, "actuals")
    else:
        st.caption("Variance is shown once there is a run to set the actuals against.")
if actuals:
    show_history(actuals)

if (actuals.closed < len(mine.periods)) if actuals else (run and run.scenario != work.scenario):
    st.subheader("Plan the rest", anchor=False)
    if run:
        unapproved = "" if run.approved else " No plan is approved yet, so this one stands in."
        st.caption(literal(f"The plan to stay near is {full_label(run)}.{unapproved}"))
    plan_the_rest(work, actuals, run)
if actuals:
    st.subheader("Roll forward", anchor=False)
    roll_forward_form(work, actuals)
show_caveat(mine)

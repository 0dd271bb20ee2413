"""Actuals: what was really mined, against the baseline, and a new plan for the open periods."""

from functools import partial

import streamlit as st

from planner_core.mine.measures import counted, listed
from planner_core.model.audit import audit
from planner_core.solvers.options import METHODS, Options
from planner_core.store.scenarios import Content
from planner_core.studies.forecast.replan import plan_against_actual, replan
from planner_core.ui import shell
from planner_core.ui.importing.panels import import_actuals_panel
from planner_core.ui.inputs import actuals as entry
from planner_core.ui.plans.comparison import (
    marked,
    note_if_stale,
    show_change_tiles,
    show_comparison,
)
from planner_core.ui.plans.plan_view import show_against_targets, show_verdict
from planner_core.ui.plans.run_picker import standing
from planner_core.ui.running import controls
from planner_core.ui.running.diagnosis import show_diagnosis
from planner_core.ui.shell.background import Study, keep_run, need_valid_mine
from planner_core.ui.shell.navigation import go_to
from planner_core.ui.shell.services import services, solved
from planner_core.ui.shell.text import literal, show_lines, show_problems
from planner_core.ui.shell.widgets import show_caveat, table

work = shell.enter_scenario(
    "Actuals", "Enter what was really mined, then plan the periods that are left."
)
need_valid_mine(work)
mine = work.mine
run = services().store.runs.baseline(work.scenario) or work.run()
baseline = solved(run.id) if run else None

st.subheader("What was mined", anchor=False)
with st.expander("Upload or paste", key=f"actuals_import_{work.epoch}"):
    import_actuals_panel(work, partial(entry.accept_import, work), key="actuals_import")
entry.actuals_editor(work)
with st.container(horizontal=True, vertical_alignment="center"):
    if baseline:
        entry.copy_next_period_button(work, baseline.plan)
    st.caption("A row for each unit worked. Every period up to the last one named is closed.")
actuals = entry.stored_actuals(work)
if actuals is None:
    st.stop()
entry.place_fill_button(work, actuals)

st.subheader(literal(f"Closed: {listed(mine.periods.names[: actuals.closed])}"), anchor=False)
show_problems(actuals.plan.mine.warnings[len(mine.warnings) :], "warning")
facts = [breach.message for breach in actuals.facts()]
show_lines(facts, "warning", "What was mined broke these rules. They are facts, and stand.")
if run and baseline:
    rows = plan_against_actual(baseline.plan, actuals)
    unplanned = int((rows["Finding"] == "mined, not planned").sum())
    st.caption(f"Against the baseline, {literal(run.label + standing(run))}.")
    note_if_stale(work, run, baseline)
    only = st.toggle(f"Only what was mined but not planned ({counted(unplanned, 'row')})")
    table(rows[rows["Finding"] == "mined, not planned"] if only else rows, decimals=1, rows=8)

st.subheader("Plan the rest", anchor=False)
with st.container(horizontal=True, vertical_alignment="bottom"):
    method = st.selectbox("Method", ["exact", "nampso"], format_func=METHODS.__getitem__, width=150)
    with st.container(width=170):
        objective = controls.objective_picker(
            "replan_objective", baseline.options.objective if baseline else None
        )
    about = "Adds what the closed periods missed to the open periods' targets and minimums."
    carry = st.toggle(
        "Carry the shortfall forward", key="carry", help=about, persist_state="session"
    )
    options = Options(method=method, objective=objective)
    study = Study(work, "replan", (mine, work.content.extras["actuals"], options, carry))
    if st.button("Re-plan", type="primary", icon=":material/play_arrow:"):
        study.start(partial(replan, actuals, options, carry))

plans = [marked("Baseline", baseline.audit)] if baseline else []
if done := study.answer():
    show_lines(done.notes, "info")
    if done.rest.diagnosis:
        show_diagnosis(work, done.rest.diagnosis, can_apply=False)
        st.caption("To apply one, keep the rest as a scenario and open Optimise.")
    st.markdown("**The open periods**")
    show_verdict(done.rest)
    whole = [breach.message for breach in done.whole.breaches] if done.rest.feasible else []
    show_lines(whole, "warning", "Taken together with what was mined, these rules are broken")
    with st.container(horizontal=True):
        about = "A mine of the open periods, with what is left in each unit, and this plan."
        if st.button("Keep the rest as a scenario", type="primary", help=about):
            rest = done.rest.plan.mine
            work.create(f"{work.name}, from {rest.periods.names[0]}", Content(rest), "Re-planned")
            keep_run(work, done.rest)
            go_to("plan")
        about = "All periods as one run, to export or show to a manager. Past breaches stay in it."
        if st.button("Keep actuals and new plan as a run", help=about):
            keep_run(work, done.as_result())
            go_to("plan")
    plans.append(marked("Actuals and new plan", done.whole))
    if baseline:
        show_change_tiles(baseline.audit, done.whole, "the baseline")
else:
    plans.append(("Actuals", audit(actuals.plan)))
if done and baseline:
    show_comparison(plans, "actuals")
else:
    show_against_targets(plans, "actuals")
show_caveat(mine)

"""Your own plan: upload or edit quantities, audit them, lock some and optimise the rest."""

from functools import partial

import numpy as np
import streamlit as st

from planner_core.mine.measures import counted
from planner_core.model.audit import audit
from planner_core.model.plan import Plan
from planner_core.solvers.options import METHODS, Options
from planner_core.solvers.result import Result
from planner_core.store.extras import own_plan
from planner_core.ui import shell
from planner_core.ui.importing.panels import import_plan_panel
from planner_core.ui.importing.sources import published_plan
from planner_core.ui.inputs.own_plan import (
    after_actuals,
    begin,
    locks_editor,
    place_fill_button,
    quantities_editor,
)
from planner_core.ui.inputs.own_stockpiles import stockpiles_editor
from planner_core.ui.plans.comparison import (
    marked,
    note_if_stale,
    show_change_tiles,
    show_comparison,
)
from planner_core.ui.plans.dates import show_dates_folded, show_if_out_of_time
from planner_core.ui.plans.pins import say_pinned
from planner_core.ui.plans.plan_view import show_against_targets, show_headlines
from planner_core.ui.plans.verdict import show_audit
from planner_core.ui.running import controls
from planner_core.ui.shell.background import keep_run, need_valid_mine, start_run
from planner_core.ui.shell.closed import need_actuals, say_closed
from planner_core.ui.shell.navigation import go_to
from planner_core.ui.shell.services import solved
from planner_core.ui.shell.text import literal
from planner_core.ui.shell.widgets import show_caveat, tabs

work = shell.enter_scenario(
    "Your own plan", "Audit a plan of yours, or keep part and optimise the rest."
)
need_valid_mine(work)
mine, run = work.mine, work.run()
actuals = need_actuals(work)
say_closed(actuals, "What was mined stands there, so your plan counts from {} on.")
say_pinned(work)
own = own_plan(work.content.extras, mine)
optimised = solved(run.id) if run else None

with st.expander("Start from…", expanded=own is None, key=f"own_start_{work.epoch}"):
    starts = {"Nothing mined": Plan(mine, np.zeros(mine.shape))}
    if published := published_plan(mine):
        starts = {"The paper's plan": published} | starts
    if run and optimised:
        starts = {literal(run.label): optimised.plan} | starts
    with st.container(horizontal=True):
        for label, plan in starts.items():
            st.button(label, on_click=begin, args=(work, plan))
    import_plan_panel(work, partial(begin, work), key="plan_import")
if own is None:
    st.stop()
own = after_actuals(own, actuals)

editor = tabs(
    ["Quantities", *(["Stockpiles"] if len(mine.stockpiles) else []), "Locks"], "own_editor"
)
if editor == "Locks":
    locks_editor(work, own)
else:
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        lock_typed = st.toggle("Lock what I type", True, key="lock_typed", persist_state="session")
        if editor == "Quantities":
            place_fill_button(work, own)
    edit = quantities_editor if editor == "Quantities" else stockpiles_editor
    edit(work, own, lock_typed=lock_typed)
if own.strays:
    strays = counted(len(own.strays), "quantity names", "quantities name")
    st.warning(f"{strays} a unit or period that this mine no longer has. They are left out here.")

audited = actuals.audit(own.plan) if actuals else audit(own.plan)
with st.container(horizontal=True, vertical_alignment="bottom"):
    method = st.selectbox("Method", ["exact", "nampso"], format_func=METHODS.__getitem__, width=150)
    with st.container(width=170):
        objective = controls.objective_picker(
            "own_objective", optimised.options.objective if optimised else None
        )
    locks = int(np.count_nonzero(~np.isnan(own.locks)))
    if st.button(
        f"Keep {counted(locks, 'lock')} and optimise the rest", type="primary", disabled=not locks
    ):
        start_run(work, Options(method=method, objective=objective), locks=own.locks)
        go_to("optimise")
    if st.button("Keep this plan as a run", help="To export it, compare it or send it for review."):
        options = Options(method="exact", objective=objective)
        keep_run(work, Result(audited, options, "finished", 0.0, made_by="The planner's own plan"))
        go_to("plan")

st.subheader("Audit", anchor=False)
show_audit(audited)
show_if_out_of_time(audited, work)
show_dates_folded(audited)
if run and optimised:
    note_if_stale(work, run, optimised)
    show_change_tiles(optimised.audit, audited, f"run {run.number}")
    plans = [marked(f"Run {run.number}", optimised.audit), marked("Your plan", audited)]
    show_comparison(plans, "own")
else:
    show_headlines(audited)
    show_against_targets([marked("Your plan", audited)])
show_caveat(mine)

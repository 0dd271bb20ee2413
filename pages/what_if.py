"""What-if: sliders on the current plan's inputs, planned again and set against the base."""

from functools import partial

import numpy as np
import streamlit as st

from planner_core.solvers.options import Options
from planner_core.store.scenarios import Content
from planner_core.studies.inputs import levers
from planner_core.studies.what_if import WhatIf
from planner_core.ui import shell
from planner_core.ui.plans.comparison import marked, show_comparison
from planner_core.ui.plans.plan_view import show_if_stale
from planner_core.ui.plans.run_picker import compare_next, need_run
from planner_core.ui.running import controls
from planner_core.ui.shell.background import keep_run, last_inputs, live_answer
from planner_core.ui.shell.closed import open_run
from planner_core.ui.shell.services import solved
from planner_core.ui.shell.text import literal
from planner_core.ui.shell.widgets import show_caveat
from planner_core.ui.studies.what_if import show_at_once, show_base, show_effect

work = shell.enter_scenario("What-if", "Move a slider, and see what it does to the plan.")
run = need_run(work)
show_if_stale(work, solved(run.id).plan)
current = open_run(work, solved(run.id))
mine = current.plan.mine
if current.lock_count:
    st.caption("This run had locks or pins. The plans that are made here do not keep them.")
attempt = f"{run.id}_{st.session_state.setdefault('what_if_attempt', 0)}"
last, stored = WhatIf(mine, current.options), last_inputs(work, "what-if")
if stored and stored[0] == run.id and not st.session_state["what_if_attempt"]:
    last = stored[1]
moved = dict(last.percents)

inputs, outcome = st.columns([1, 2.6], gap="medium")
with inputs:
    objective = controls.objective_picker(f"what_if_objective_{run.id}", last.options.objective)
    percents, all_levers = {}, levers(mine).values()
    for at, group in enumerate(dict.fromkeys(lever.group for lever in all_levers)):
        names = [lever.name for lever in all_levers if lever.group == group]
        with st.expander(group, expanded=at == 0 or any(name in moved for name in names)):
            for name in names:
                percents[name] = st.slider(
                    literal(name[0].upper() + name[1:]),
                    -50,
                    50,
                    int(moved.get(name, 0)),
                    format="%+d %%",
                    key=f"what_if_{attempt}_{name}",
                    persist_state="session",
                )
    units: list[int] = np.flatnonzero(mine.units.filled < 0).tolist()
    unavailable: list[int] = st.multiselect(
        "Units that are unavailable",
        units,
        [unit for unit in last.unavailable if unit in units],
        format_func=mine.units.label,
        key=f"what_if_units_{attempt}",
        persist_state="session",
    )
    if st.button("Reset", icon=":material/restart_alt:"):
        st.session_state["what_if_attempt"] += 1
        st.rerun()

options = Options(method="exact", objective=objective)
question = WhatIf.of(mine, options, percents, unavailable)
with outcome:
    unchanged = WhatIf(mine, options)
    base = live_answer(work, "what-if base", (run.id, unchanged), partial(unchanged.base, current))
    if not question.description and base:
        show_base(work, base, current)
    elif question.description:
        first = st.empty()
        with first.container():
            show_at_once(question, base or current)
        solve = partial(question.solve, base)
        if effect := base and live_answer(work, "what-if", (run.id, question), solve):
            with first.container():
                show_effect(work, effect, question)
            if st.button("Keep as a scenario", type="primary"):
                name = f"{work.name}: {question.description}"
                work.create(name, Content(effect.result.plan.mine), f"What-if on {run.label}")
                keep_run(work, effect.result)
                compare_next(run, work)
                st.toast("Kept. The new scenario is open; Compare sets it beside the old one.")
                st.rerun()
            plans = [marked("Base", effect.base.audit), marked("What-if", effect.result.audit)]
            show_comparison(plans, "what_if")
    show_caveat(mine)

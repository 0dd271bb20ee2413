"""The landing page: the open mine, one button, and the way from Mine to Plan."""

import streamlit as st

from planner_core.mine.measures import counted, listed
from planner_core.model.conflicts import aimless
from planner_core.model.summary import units_in_words
from planner_core.solvers.options import Options
from planner_core.ui import shell
from planner_core.ui.plans.dates import show_if_out_of_time
from planner_core.ui.plans.plan_view import show_headlines, show_if_stale
from planner_core.ui.plans.verdict import show_verdict
from planner_core.ui.running.first_run import start_first_run
from planner_core.ui.shell.navigation import go_to, link
from planner_core.ui.shell.services import solved
from planner_core.ui.shell.text import literal
from planner_core.ui.shell.widgets import grid_of, show_caveat

work = shell.enter_scenario("Plan the year")
mine, run = work.mine, work.run()
periods = mine.periods.names

with st.container(border=True):
    st.subheader(literal(mine.settings.name), anchor=False)
    units = units_in_words(mine)
    metals = listed([metal.name for metal in mine.metals])
    span = f"{counted(len(periods), 'period')}, {periods[0]} to {periods[-1]}"
    st.write(literal(f"{units or 'No units yet'}. {metals}. {span}."))
    with st.container(horizontal=True):
        ready = bool(units) and not work.problems
        if st.button("Optimise this mine", type="primary", icon=":material/play_arrow:"):
            if ready and not aimless(mine, Options().objective):
                start_first_run(work)
            go_to("optimise")
        if st.button("Bring your own tables", icon=":material/upload:"):
            st.session_state["mine_tab_wanted"] = "Import"
            go_to("mine")
    show_caveat(mine)

STEPS = {
    "mine": ("1. Mine", "Import or edit the rooms, pillars and development blocks."),
    "targets": ("2. Targets", "Set prices, each period's targets, and the capacities."),
    "optimise": ("3. Optimise", "Choose what to aim for, and watch the search converge."),
    "plan": ("4. Plan", "Read the audited plan, see what limits it, and export it."),
}
for (page, (label, text)), place in zip(
    STEPS.items(), grid_of(4, 4, 220, border=True), strict=True
):
    with place:
        link(page, f"**{label}**")
        st.caption(mine.units.wording(text))

if run:
    result = solved(run.id)
    st.subheader(f"Latest plan · {literal(run.label)}", anchor=False)
    show_if_stale(work, result.plan)
    show_verdict(result, work)
    show_if_out_of_time(result.audit, work)
    show_headlines(result.audit)

"""Targets: metals and prices, each period's targets and capacities, and the settings."""

import streamlit as st

from planner_core.model.conflicts import conflicts
from planner_core.model.schedule import is_scheduled
from planner_core.model.summary import (
    IMPLIED_REVENUE_TARGET,
    WHOLE_PERIODS,
    has_implied_revenue_target,
)
from planner_core.ui import shell
from planner_core.ui.inputs import target_tools
from planner_core.ui.inputs.editors import (
    BASICS,
    has_own_limits,
    optional_groups,
    settings_editor,
    show_draft_problems,
    table_editor,
)
from planner_core.ui.running.diagnosis import impossible, show_diagnosis
from planner_core.ui.shell.navigation import next_step
from planner_core.ui.shell.text import show_lines

work = shell.enter_scenario("Targets", "Step 2 of 4. What the mine must deliver, and within what.")
basics = [BASICS] if has_own_limits(work.tables()) else []
groups = optional_groups((*basics, "money", "ore", "time", "fill", "resources"))

st.subheader("Periods", anchor=False)
table_editor(work, "targets", groups)
with st.container(horizontal=True, vertical_alignment="center"):
    target_tools.add_period_button(work)
    target_tools.spread_form(work)
    if "resources" in groups or work.mine.resources:
        target_tools.resource_forms(work)
with st.container():
    whole = f" {WHOLE_PERIODS}" if is_scheduled(work.mine) or work.mine.resources else ""
    st.caption(f"A blank limit is no limit. A blank target is not aimed for.{whole}")
    if has_implied_revenue_target(work.mine):
        st.caption(f"{IMPLIED_REVENUE_TARGET} To set one, turn on *Costs and prices*.")
show_draft_problems(work)

with st.container():
    closest = None if work.problems else impossible(work)
    if closest and closest.diagnosis:
        show_diagnosis(work, closest.diagnosis)
    elif not work.problems and (found := conflicts(work.mine)):
        heading = "Some targets conflict, so no plan can meet them all exactly"
        show_lines(found, "warning", heading)

st.subheader("Metals", anchor=False)
table_editor(
    work, "metals", groups, num_rows="fixed", disabled=["metal", "grade unit", "price per"]
)
with st.container(horizontal=True):
    target_tools.add_metal_form(work)
    target_tools.change_metal_form(work)

st.subheader("Settings", anchor=False)
settings_editor(work, groups)
next_step("optimise", "Next: optimise")

"""Mine: where the units and their links come from, and their editors."""

import streamlit as st

from planner_core.charts.units import grade_tonnage_curve
from planner_core.model.inventory import after_links_table, totals_table
from planner_core.ui import shell
from planner_core.ui.importing.sources import show_import, show_mine_downloads, show_samples
from planner_core.ui.inputs.editors import optional_groups, show_draft_problems, table_editor
from planner_core.ui.inputs.target_tools import resource_forms
from planner_core.ui.shell.navigation import next_step
from planner_core.ui.shell.widgets import chart, table, tabs

ABOUT = {
    "Tasks": "Work that gives no ore, such as drilling, a raise or rehabilitation. Give each a "
    "quantity with its unit and rate, or else a duration.",
    "Links": "The unit in *to* waits until the one in *from* has finished (FS) or started (SS), "
    "and then for the lag. What waits for a stope's finish also waits for its fill and curing.",
    "Stockpiles": "Any unit's ore can go to any pile, where it is fully mixed. A period reclaims "
    "from what the pile held at its start. The rate and the cost are those of reclaiming.",
}

work = shell.enter_scenario(
    "Mine", "Step 1 of 4. The rooms, pillars and blocks that can be worked."
)
mine = work.mine
tab = tabs(
    ["Rooms", "Pillars", "Blocks", "Tasks", "Links", "Stockpiles", "Import", "Samples"],
    "mine_tab",
    mine.units.wording,
)

if tab == "Import":
    show_import(work)
elif tab == "Samples":
    show_samples(work)
else:
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        groups = optional_groups()
        show_mine_downloads(mine)
    with st.container():
        if tab in ABOUT:
            st.caption(ABOUT[tab])
    table_editor(work, tab.lower(), groups)
    with st.container(horizontal=True, vertical_alignment="center"):
        if "resources" in groups and tab not in ("Links", "Stockpiles"):
            resource_forms(work)
    st.caption(
        "Double-click a cell to edit it. Add a row at the foot; to delete one, tick it and press "
        "Delete. Paste numbers with decimal commas on the Import tab."
    )
    show_draft_problems(work)

    if tab == "Links":
        if len(others := after_links_table(mine)):
            st.subheader("Links in the units' own tables", anchor=False)
            st.caption("These hold too. Edit them in the column *after*.")
            table(others, decimals=1)
    elif tab == "Stockpiles":
        st.caption("Ore that is left in a pile at the end of the plan earns nothing.")
    elif len(mine.units):
        st.subheader("Totals", anchor=False)
        table(totals_table(mine))
        with st.container(horizontal=True, vertical_alignment="bottom"):
            st.subheader("Grade and tonnage", anchor=False)
            names = [metal.name for metal in mine.metals]
            metal = st.selectbox("Metal", names, label_visibility="collapsed", width=160)
        chart(grade_tonnage_curve(mine, names.index(metal)), "grade_tonnage")
    else:
        st.info(
            "This mine is empty. Name its metals on the Targets page and type its units above, "
            "or use the Import tab.",
            icon=":material/info:",
        )
    next_step("targets", "Next: targets")

"""Scenarios: rename, duplicate, archive and exchange them; their runs and their history."""

from functools import partial

import pandas as pd
import streamlit as st

from planner_core.store.exchange import EXTENSION, export_scenario, import_scenario
from planner_core.ui import shell
from planner_core.ui.plans.run_picker import standing
from planner_core.ui.shell.services import services
from planner_core.ui.shell.text import literal
from planner_core.ui.shell.widgets import download, file_stem, local_time, reported, table, tabs

work = shell.enter_scenario("Scenarios", "A scenario is a mine with its targets, history and runs.")
store = services().store
scenarios = store.scenarios.all()

with reported(), st.container(border=True, horizontal=True, vertical_alignment="bottom"):
    name = st.text_input("The open scenario", work.name, key=f"name_{work.scenario}_{work.name}")
    if st.button("Rename"):
        store.scenarios.rename(work.scenario, name)
        st.rerun()
    if st.button("Duplicate", icon=":material/content_copy:"):
        work.create(name, work.content, f"Copied from {work.name}")
        st.rerun()
    others = [each for each in scenarios if not each.archived and each.id != work.scenario]
    about = "Puts it out of the way. Nothing is deleted." if others else "It is the only one."
    if st.button("Archive", icon=":material/archive:", disabled=not others, help=about):
        work.check_saved()
        store.scenarios.set_archived(work.scenario, True)
        work.open(others[0].id)
        st.rerun()
    export = partial(export_scenario, store.database, work.scenario)
    download("Export", export, f"{file_stem(work.name)}.{EXTENSION}")

tab = tabs(["All scenarios", "Runs", "History", "Archived", "Import"], "scenarios_tab")
if tab in ("All scenarios", "Archived"):
    listed = [each for each in scenarios if each.archived == (tab == "Archived")]
    if not listed:
        st.caption("There are none.")
    for each in listed:
        with st.container(border=True, horizontal=True, vertical_alignment="center"):
            st.markdown(f"**{literal(each.name)}**", width="stretch")
            st.caption(f"Changed {local_time(each.changed)}", width="content")
            label = "Restore" if each.archived else "Open"
            is_open = each.id == work.scenario and not each.archived
            if st.button(label, key=f"open_{each.id}", disabled=is_open):
                store.scenarios.set_archived(each.id, False)
                work.open(each.id)
                st.rerun()
elif tab == "Runs":
    rows = [
        (run.label + standing(run), run.outcome or run.state, local_time(run.created), run.author)
        for run in store.runs.of(work.scenario)
    ]
    if rows:
        table(
            pd.DataFrame(rows, columns=["Run", "Outcome", "Started", "By"])
            .replace("", None)
            .dropna(axis=1, how="all")
        )
    else:
        st.caption("This scenario has no runs yet.")
elif tab == "History":
    history = {each.number: each for each in store.scenarios.history(work.scenario)}
    with reported(), st.container(horizontal=True, vertical_alignment="bottom"):
        earlier = st.selectbox(
            "Earlier revision",
            list(history)[1:],
            format_func=lambda number: f"{number}: {history[number].note}",
            width=420,
        )
        if (
            st.button("Go back to it", disabled=earlier is None, help="Later revisions are kept.")
            and earlier
        ):
            work.go_back(earlier)
            st.rerun()
    changes = [
        (each.number, each.note, local_time(each.created), each.author) for each in history.values()
    ]
    table(
        pd.DataFrame(changes, columns=["Revision", "Change", "When", "By"])
        .replace("", None)
        .dropna(axis=1, how="all")
    )
else:
    upload = st.file_uploader("An exported scenario", EXTENSION, key=f"scenario_file_{work.epoch}")
    if upload and st.button("Import", type="primary"):
        work.check_saved()
        work.open(import_scenario(store.database, upload.getvalue()))
        st.toast("Imported, with its runs. It is open now.")
        st.rerun()
st.caption(
    f"Everything is kept in {literal(store.database.path)}, and copied daily into the folder "
    "`backups` beside it."
)
if failure := services().backup_failure:
    st.warning(literal(failure), icon=":material/warning:")

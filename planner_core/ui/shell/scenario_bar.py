"""The open scenario's name, whether it is saved, and what to do when it is not."""

import streamlit as st

from planner_core.store.errors import ConflictError
from planner_core.ui.shell.services import services
from planner_core.ui.shell.text import literal
from planner_core.ui.shell.widgets import reported
from planner_core.ui.shell.workspace import Workspace


def scenario_bar(work: Workspace) -> None:
    scenarios = services().store.scenarios
    if work.unsaved:
        st.badge("Not saved", icon=":material/sync_problem:", color="red")
    else:
        st.badge("Saved", icon=":material/check:", color="gray", help=f"Revision {work.revision}")
    latest = scenarios.history(work.scenario, most=1)[0]
    earlier = None if work.unsaved else latest.undoes_to
    # The key ties a click to the revision that was on show, and not to somebody's newer one.
    undo = st.button(
        "Undo",
        f"undo_{latest.number}",
        icon=":material/undo:",
        type="tertiary",
        disabled=earlier is None,
    )
    if undo and earlier:
        work.go_back(earlier)
        st.rerun()
    names = {s.id: s.name for s in scenarios.all() if not s.archived or s.id == work.scenario}
    ordered = sorted(names, key=lambda scenario: names[scenario].casefold())
    chosen = st.selectbox(
        "Scenario",
        ordered,
        ordered.index(work.scenario),
        format_func=names.__getitem__,
        key=f"scenario_{work.scenario}_{work.epoch}_{work.name}",
        label_visibility="collapsed",
        disabled=work.unsaved is not None,
        width=280,
    )
    if chosen != work.scenario:
        work.open(chosen)
        st.rerun()


def unsaved_notice(work: Workspace) -> None:
    if work.unsaved is None:
        return
    conflict = isinstance(work.unsaved, ConflictError)
    heading = "Conflict: your last edit is not saved" if conflict else "Your last edit is not saved"
    st.error(f"**{heading}.** {literal(work.unsaved)}", icon=":material/sync_problem:")
    with reported(), st.container(horizontal=True):
        if conflict and st.button("Keep mine as a new scenario", type="primary"):
            work.create(f"{work.name}, my version", work.content, "Kept after a conflict")
            st.rerun()
        if not conflict and st.button("Try saving again", type="primary"):
            work.save("Saved on a second try")
            st.rerun()
        if st.button("Drop my edit and load theirs" if conflict else "Drop my edit"):
            work.reload()
            st.rerun()

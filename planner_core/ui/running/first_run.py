"""The Start page's run, which never waits for the swarm to be compiled."""

from dataclasses import replace

import streamlit as st

from planner_core.solvers.options import Options
from planner_core.solvers.warming import SWARM
from planner_core.store.runs import Run
from planner_core.ui.shell.background import start_run
from planner_core.ui.shell.workspace import Workspace

# Seconds in which Numba's cache says whether it holds the swarm.
_PATIENCE = 2.0


def start_first_run(work: Workspace) -> None:
    """The default run; or the exact method's, under its own name, while NAMPSO is not ready."""
    options = Options().for_mine(work.mine)
    st.session_state["controls_wanted"] = options
    if options.method != "exact" and SWARM.is_compiling(_PATIENCE):
        start_run(work, replace(options, method="exact"))
        st.session_state["stood_in"] = work.run_id
    else:
        start_run(work, Options())


def say_if_stood_in(run: Run) -> None:
    if st.session_state.get("stood_in") == run.id:
        st.caption(
            "NAMPSO is compiled once after installing, which takes about 20 s, so the exact "
            "method made this first plan. Press **Run** for the swarm's."
        )

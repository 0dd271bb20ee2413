"""Choosing among a scenario's runs, and saying where a run stands."""

import streamlit as st

from planner_core.store.runs import Run
from planner_core.ui.shell.services import services
from planner_core.ui.shell.text import literal
from planner_core.ui.shell.widgets import empty_state, local_time
from planner_core.ui.shell.workspace import Workspace


def need_run(work: Workspace) -> Run:
    """The browser's finished run. Without one, the page ends here."""
    run = work.run()
    if run is None:
        running = any(run.state == "running" for run in services().store.runs.of(work.scenario))
        if running:
            empty_state("The first plan is still being worked out.", "optimise", "Watch it")
        empty_state("There is no plan yet. The optimiser makes one.", "optimise", "Go to Optimise")
    return run


def pick_run(work: Workspace) -> Run:
    current = need_run(work)
    runs = {run.id: run for run in services().store.runs.of(work.scenario) if run.state == "done"}
    chosen = st.selectbox(
        "Run",
        list(runs),
        list(runs).index(current.id),
        format_func=lambda run: runs[run].label + standing(runs[run]),
        key=f"run_{current.id}_{len(runs)}",
        label_visibility="collapsed",
        width=300,
    )
    if chosen != current.id:
        work.run_id = chosen
        st.rerun()
    return current


def standing(run: Run) -> str:
    return {None: "", True: " (approved)", False: " (sent back)"}[run.approved]


def subtitle(run: Run) -> str:
    """A run for a manager: which, when and by whom."""
    author = f" by {run.author}" if run.author else ""
    made = f"made {local_time(run.created)}{author}"
    return f"{run.scenario_name}, run {run.number}, {made}{standing(run)}."


def review_status(run: Run) -> None:
    """The latest review, if there is one."""
    for review in services().store.runs.reviews(run.id)[:1]:
        who = f" by {literal(review.author)}" if review.author else ""
        decision = "Approved" if review.approved else "Sent back"
        text = f"**{decision}**{who}, {local_time(review.created)}. {literal(review.comment)}"
        (st.info if review.approved else st.warning)(text, icon=":material/approval:")


def full_label(run: Run) -> str:
    return f"{run.scenario_name} · {run.label}{standing(run)}"


def _open_scenario() -> str | None:
    work: Workspace | None = st.session_state.get("workspace")
    return work.scenario if work else None


def run_to_review() -> Run:
    """The run in the address; else the open scenario's, or the newest. The page may end here."""
    store = services().store
    runs = {run.id: run for run in store.runs.finished()}
    if wanted := st.query_params.get("run"):
        linked = store.runs.find(wanted)
        if linked is None or linked.state != "done":
            st.error("This link leads to no finished plan. Ask the planner to send it again.")
            st.stop()
        runs.setdefault(wanted, linked)
    elif runs:
        work: Workspace | None = st.session_state.get("workspace")
        own = work.run() if work else None
        wanted = own.id if own and own.id in runs else next(iter(runs))
    else:
        st.info("No plan is ready for review yet. A planner makes one on the Optimise page.")
        st.stop()
    chosen = st.selectbox(
        "Plan",
        list(runs),
        list(runs).index(wanted),
        format_func=lambda run: (
            f"{runs[run].scenario_name}, run {runs[run].number}{standing(runs[run])}"
        ),
        key=f"review_{wanted}_{runs[wanted].approved}",
        label_visibility="collapsed",
        width=420,
    )
    if chosen != st.query_params.get("run"):
        st.query_params["run"] = chosen
    if chosen != wanted:
        st.rerun()
    return runs[chosen]


def runs_to_compare() -> list[Run]:
    """Until the user chooses: the baseline (or the run before the newest), and the newest."""
    store = services().store
    runs = {run.id: run for run in store.runs.finished()}
    baseline = store.runs.baseline(_open_scenario()) or store.runs.baseline()
    first = [baseline.id] if baseline and baseline.id in runs else list(runs)[1:2]
    start = [*first, *[run for run in runs if run not in first][:1]]
    picked = [run for run in st.session_state.get("compared", ()) if run in runs]
    st.session_state["compare"] = picked if "compared" in st.session_state else start
    chosen = st.multiselect(
        "Runs",
        list(runs),
        format_func=lambda run: full_label(runs[run]),
        max_selections=5,
        key="compare",
        on_change=lambda: st.session_state.update(compared=st.session_state["compare"]),
    )
    return [runs[run] for run in chosen]


def compare_next(base: Run, work: Workspace) -> None:
    """Have Compare open with `base`, the runs already set beside it, and the browser's run."""
    earlier = st.session_state.get("compared", [])
    beside = earlier[1:] if earlier[:1] == [base.id] else []
    st.session_state["compared"] = [base.id, *beside[-3:], work.run_id]

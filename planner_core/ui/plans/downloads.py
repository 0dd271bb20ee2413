"""Buttons for every file that a run can be handed over as."""

from functools import partial

import streamlit as st

from planner_core.files.approval import Approval, Decision
from planner_core.files.export import SCHEDULE_FILE, STOCK_FILE, file_bytes
from planner_core.model.schedule import is_scheduled
from planner_core.solvers.result import Result
from planner_core.store.runs import Run
from planner_core.ui.shell.services import services
from planner_core.ui.shell.widgets import download, file_stem, zoned_time


def show_downloads(run: Run, result: Result, *, for_manager: bool = False) -> None:
    """The usual files, and the rest in a menu. Call this inside a horizontal container."""
    mine, approval = result.plan.mine, approval_of(run)
    stem = file_stem(f"{run.scenario_name[:45]} run {run.number}")
    comma = bool(st.session_state.get("decimal_comma"))
    files = {
        "Plan (CSV)": "plan.csv",
        "Summary (CSV)": "summary.csv",
        **({"Schedule (CSV)": SCHEDULE_FILE} if is_scheduled(mine) else {}),
        "Report": "report.html",
        "Workbook": "plan.xlsx",
        "Work lists": "work_lists.html",
        "Schedule (Project XML)": "schedule.xml",
        "Plan as units × periods (CSV)": "plan_by_period.csv",
        **({"Stockpiles by period (CSV)": STOCK_FILE} if len(mine.stockpiles) else {}),
        "Plan (Parquet)": "plan.parquet",
        "Run record (JSON)": "run.json",
    }
    usual = ["Plan (CSV)", "Summary (CSV)", "Workbook", "Report"]
    if for_manager:
        usual = ["Report", "Workbook"]
    elif is_scheduled(mine):
        usual = ["Plan (CSV)", "Workbook", "Report", "Work lists"]

    def offer(label: str) -> None:
        make = partial(file_bytes, result, files[label], decimal_comma=comma, approval=approval)
        download(label, make, f"{stem}-{files[label]}", primary=label == "Plan (CSV)" == usual[0])

    for label in usual:
        offer(label)
    with st.popover("More"):
        for label in files:
            if label not in usual:
                offer(label)
        st.toggle(
            "CSV with semicolons and decimal commas", key="decimal_comma", persist_state="session"
        )


def approval_of(run: Run) -> Approval:
    """A run's reviews as its files state them. Files travel, so their times name the zone."""
    runs = services().store.runs
    decisions = tuple(
        Decision(own.approved, own.author, zoned_time(own.created), own.comment)
        for own in runs.reviews(run.id)
    )
    baseline = runs.baseline(run.scenario) if run.approved else None
    successor = f"run {baseline.number}" if baseline and baseline.id != run.id else ""
    author = f" by {run.author}" if run.author else ""
    plan = f"{run.scenario_name}, run {run.number}, made {zoned_time(run.created)}{author}."
    return Approval(plan, decisions, successor)

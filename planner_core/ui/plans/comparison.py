"""Showing plans side by side."""

from collections.abc import Sequence

import streamlit as st

from planner_core.files.report_text import percent_change
from planner_core.mine.measures import brief
from planner_core.model.audit import Audit
from planner_core.model.summary import has_costs
from planner_core.solvers.result import Result
from planner_core.store.runs import Run
from planner_core.studies.compare import figure_changes, moved_units
from planner_core.ui.plans.plan_view import show_against_targets, tiles
from planner_core.ui.shell.text import literal
from planner_core.ui.shell.widgets import figures_table, table, tabs
from planner_core.ui.shell.workspace import Workspace


def show_change_tiles(base: Audit, other: Audit, base_name: str) -> None:
    """`other`'s main figures, each with its change from `base`."""
    mine = other.plan.mine
    currency = mine.settings.currency
    figures = [("Revenue", "revenue", currency), ("Ore", "ore", "t")]
    figures += [("NPV", "npv", currency)] if has_costs(mine) else []
    rows = []
    for label, name, unit in figures:
        before, after = getattr(base, name), getattr(other, name)
        change = percent_change(after, before)
        rows.append((label, brief(after, unit), change, f"vs {base_name}" if change else ""))
    for label, name in (("Grade deviation", "grade_deviation"), ("Distance from targets", "score")):
        before, after = getattr(base, name), getattr(other, name)  # Either may well be 0.
        rows.append((label, f"{after:.4f}", f"{after - before:+z.4f}", f"vs {base_name}"))
    tiles(rows)


def show_moves(plans: Sequence[tuple[str, Audit]]) -> None:
    (first, base), *others = plans
    for name, other in others:
        st.markdown(f"**{literal(name)}** against {literal(first)}")
        moves = moved_units(base.plan, other.plan)
        if moves.empty:
            st.caption("No unit moved.")
        else:
            table(moves, decimals=1)


def show_comparison(plans: Sequence[tuple[str, Audit]], key: str) -> None:
    """Charts, figures and moved units. The first plan is the one that others are set against."""
    match tabs(["Charts", "Figures", "Units that moved"], f"{key}_tab"):
        case "Charts":
            show_against_targets(plans, key)
        case "Figures":
            names, audits = zip(*plans, strict=True)
            figures_table(figure_changes(audits, names))
        case _:
            show_moves(plans)


def marked(name: str, audit: Audit) -> tuple[str, Audit]:
    """A plan with its name for a legend, which says so if it breaks rules."""
    return (name if audit.feasible else f"{name} (breaks rules)"), audit


def note_if_stale(work: Workspace, run: Run, result: Result) -> None:
    """Say so if a run that serves as a yardstick was made for other inputs."""
    if result.plan.mine != work.mine:
        st.warning(
            f"Run {run.number} was made before the inputs changed, and is shown with its own. "
            "Part of any difference is due to that.",
            icon=":material/history:",
        )

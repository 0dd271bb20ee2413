"""The parts of a plan that several pages show: headlines and figures."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from planner_core.charts.targets import against_target
from planner_core.charts.units import MOST_BARS, extraction
from planner_core.files.report_text import headlines
from planner_core.mine.measures import counted
from planner_core.mine.mine import Mine
from planner_core.model.audit import Audit
from planner_core.model.objectives import OBJECTIVES, SCORE
from planner_core.model.plan import Plan
from planner_core.model.summary import (
    IMPLIED_REVENUE_TARGET,
    has_costs,
    has_implied_revenue_target,
    performance,
)
from planner_core.ui.shell.closed import is_behind
from planner_core.ui.shell.text import literal
from planner_core.ui.shell.widgets import chart, grid_of
from planner_core.ui.shell.workspace import Workspace

_SCORE_LABEL = OBJECTIVES["balanced"].figure_label


def show_if_stale(work: Workspace, plan: Plan) -> bool:
    """Say so if the scenario is no longer the mine and actuals that a plan was made for."""
    stale = plan.mine != work.mine or bool(work.problems)
    if stale:
        st.warning(
            "The inputs have changed since this plan was made. It is shown with its own inputs; "
            "optimise again to plan with the new ones.",
            icon=":material/history:",
        )
    elif stale := is_behind(work, plan):
        st.warning(
            "The actuals have changed since this plan was made. Re-plan on Actuals, or optimise "
            "again, to take them in.",
            icon=":material/history:",
        )
    return stale


def tile(label: str, value: str, change: str, against: str) -> None:
    """One figure, with its change from something. `label`, `value` and `against` are literal."""
    st.metric(
        literal(label),
        literal(value),
        change or None,
        delta_color="off",
        delta_arrow="off",
        delta_description=literal(against) if against else None,
        help=SCORE if label == _SCORE_LABEL else None,
        border=True,
        height="stretch",
    )


def tiles(rows: Sequence[tuple[str, str, str, str]]) -> None:
    """Tiles in even rows, which wrap in a narrow window."""
    with st.grid(min(len(rows), 6), min_column_width=168):
        for row in rows:
            tile(*row)


def show_headlines(audit: Audit, *, score: bool = True) -> None:
    mine, rows = audit.plan.mine, headlines(audit)
    if score and not has_costs(mine):
        rows.append((_SCORE_LABEL, f"{audit.score:.4f}", "", "score: 0 is on target"))
    tiles(rows)
    if has_implied_revenue_target(mine):
        st.caption(IMPLIED_REVENUE_TARGET)


def show_against_targets(plans: Sequence[tuple[str, Audit]], key: str = "target") -> None:
    """Figures 4 to 7, for one plan or several."""
    figures = _target_figures(tuple(plans))
    for at, (place, (title, number, figure)) in enumerate(
        zip(grid_of(len(figures)), figures, strict=True)
    ):
        with place:
            chart(figure, f"{key}_{at}", title, about=f"Figure {number} of the paper.")


# A run's audit is one object for as long as it is cached, so its charts are built only once.
@lru_cache(maxsize=8)
def _target_figures(plans: tuple[tuple[str, Audit], ...]) -> list[tuple[str, int, go.Figure]]:
    """Ore beside revenue, then each metal beside its grade. Plans' figures are matched by title."""
    shown = [(name, audit.plan.mine, performance(audit)) for name, audit in plans]
    first = shown[0][2]
    wanted = [(4, first.ore), (7, first.revenue)]
    for metal, grade in zip(first.metals, first.grades, strict=True):
        wanted += [(5, metal), (6, grade)]
    figures = []
    for number, series in wanted:
        bars = [
            (name, mine, own)
            for name, mine, each in shown
            for own in each.all()
            if own.title == series.title
        ]
        label = series.label.removesuffix(" recovered") + (" recovered" if number == 5 else "")
        figures.append((label, number, against_target(bars)))
    return figures


_extraction_figure = lru_cache(maxsize=8)(extraction)


def choose_units(mine: Mine, units: list[int], key: str, *, overview: bool) -> list[int]:
    """For more units than a chart can name: a search by name or zone, and pages."""
    if len(units) <= MOST_BARS:
        return units
    with st.container(horizontal=True, vertical_alignment="bottom"):
        wanted = (
            st.text_input("Find by name or zone", key=f"{key}_find", width=260).casefold().strip()
        )
        names, zones = mine.units.names, mine.units.zones
        units = [u for u in units if wanted in names[u].casefold() or wanted in zones[u].casefold()]
        pages = {
            f"{start + 1:,} to {min(start + MOST_BARS, len(units)):,} of {len(units):,}": units[
                start : start + MOST_BARS
            ]
            for start in range(0, len(units), MOST_BARS)
        }
        if overview and len(pages) > 1:
            pages = {f"All {counted(len(units), 'unit')}, in groups": units} | pages
        page = st.selectbox("Show", list(pages), key=f"{key}_page_{len(units)}", width=260)
    if not units:
        st.caption("No unit matches.")
    return pages.get(page, [])


def show_extraction(audit: Audit) -> None:
    """Figures 8 and 9."""
    mine = audit.plan.mine
    for number, title, chosen in (
        (8, "Rooms and pillars: mined and remaining", mine.units.is_stope),
        (9, "Blocks: developed and remaining", mine.units.is_block),
    ):
        if chosen.any():
            key = f"figure_{number}"
            st.markdown(f"**{mine.units.wording(title)}**", help=f"Figure {number} of the paper.")
            if units := choose_units(mine, np.flatnonzero(chosen).tolist(), key, overview=True):
                chart(_extraction_figure(audit, tuple(units)), key)

"""The parts of a plan that several pages show: verdict, headlines, figures and downloads."""

from collections.abc import Sequence
from functools import lru_cache, partial

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from planner_core.charts.targets import against_target
from planner_core.charts.units import MOST_BARS, extraction
from planner_core.files.export import SCHEDULE_FILE, STOCK_FILE, file_bytes
from planner_core.files.report import report_html
from planner_core.mine.measures import brief, counted
from planner_core.mine.mine import Mine
from planner_core.model.audit import Audit
from planner_core.model.objectives import OBJECTIVES, SCORE
from planner_core.model.plan import Plan
from planner_core.model.schedule import is_scheduled
from planner_core.model.summary import (
    IMPLIED_REVENUE_TARGET,
    has_costs,
    has_implied_revenue_target,
    performance,
)
from planner_core.solvers.result import Result
from planner_core.ui.shell.closed import is_behind
from planner_core.ui.shell.text import literal
from planner_core.ui.shell.widgets import chart, download, file_stem, grid_of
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


def percent_change(value: float, base: float) -> str:
    """Empty where there is no base to speak of."""
    return f"{100 * (value - base) / abs(base):+z.1f} %" if abs(base) > 1e-6 else ""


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
    with st.grid(min(len(rows), 6), min_column_width=175):
        for row in rows:
            tile(*row)


def show_headlines(audit: Audit, *, score: bool = True) -> None:
    mine, shown = audit.plan.mine, performance(audit)
    paying = [
        series
        for series, metal, prices in zip(
            shown.metals, mine.metals, mine.periods.price.T, strict=True
        )
        if prices.any() and not metal.is_value
    ]
    rows = []
    for series in (shown.ore, shown.revenue, *paying):
        value, target = series.over()
        change = percent_change(value, target)
        against = f"vs {series.target_label.lower()}" if target > 0 else ""
        rows.append((series.label, brief(value, series.unit), change, against))
    if has_costs(mine):
        rows.insert(2, ("NPV", brief(audit.npv, mine.settings.currency), "", "after costs"))
    elif score:
        rows.append((_SCORE_LABEL, f"{audit.score:.4f}", "", "score: 0 is on target"))
    tiles(rows)
    if has_implied_revenue_target(mine):
        st.caption(IMPLIED_REVENUE_TARGET)


def show_against_targets(plans: Sequence[tuple[str, Audit]], key: str = "target") -> None:
    """Figures 4 to 7, for one plan or several."""
    figures = _target_figures(tuple(plans))
    for at, ((title, figure), place) in enumerate(zip(figures, grid_of(len(figures)), strict=True)):
        with place:
            chart(figure, f"{key}_{at}", title)


# A run's audit is one object for as long as it is cached, so its charts are built only once.
@lru_cache(maxsize=8)
def _target_figures(plans: tuple[tuple[str, Audit], ...]) -> list[tuple[str, go.Figure]]:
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
        title = f"{label} (Figure {number})" if len(plans) == 1 else label
        figures.append((title, against_target(bars)))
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
    for key, title, chosen in (
        ("figure_8", "Rooms and pillars: mined and remaining (Figure 8)", mine.units.is_stope),
        ("figure_9", "Blocks: developed and remaining (Figure 9)", mine.units.is_block),
    ):
        if chosen.any():
            st.markdown(f"**{title}**")
            if units := choose_units(mine, np.flatnonzero(chosen).tolist(), key, overview=True):
                chart(_extraction_figure(audit, tuple(units)), key)


def show_downloads(result: Result, subtitle: str, stem: str) -> None:
    """Buttons for every export. Call this inside a horizontal container."""
    stem = file_stem(stem)
    comma = bool(st.session_state.get("decimal_comma"))

    def offer(label: str, name: str, primary: bool = False) -> None:
        make = partial(file_bytes, result, name, decimal_comma=comma)
        download(label, make, f"{stem}-{name}", primary=primary)

    offer("Plan (CSV)", "plan.csv", primary=True)
    offer("Summary (CSV)", "summary.csv")
    if is_scheduled(result.plan.mine):
        offer("Schedule (CSV)", SCHEDULE_FILE)
    offer("Workbook", "plan.xlsx")
    download("Report", partial(report_html, result, subtitle), f"{stem}-report.html")
    with st.popover("More"):
        st.toggle(
            "CSV with semicolons and decimal commas", key="decimal_comma", persist_state="session"
        )
        offer("Plan as units × periods (CSV)", "plan_by_period.csv")
        if len(result.plan.mine.stockpiles):
            offer("Stockpiles by period (CSV)", STOCK_FILE)
        offer("Plan (Parquet)", "plan.parquet")
        offer("Run record (JSON)", "run.json")

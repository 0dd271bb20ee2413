"""A run's schedule: the Gantt chart with its filters, the chosen unit, pins, and the dates."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from planner_core.charts.gantt import gantt, gantt_pages, gantt_rows
from planner_core.charts.schedule.shadow import shadows
from planner_core.charts.schedule.words import main_metal, unit_names
from planner_core.charts.schedule.zones import zone_gantt
from planner_core.mine.measures import counted, listed
from planner_core.mine.mine import Mine
from planner_core.model.holdups import chain_to, ties_of
from planner_core.model.pins import Pin, pins_in, placed
from planner_core.model.plan import Plan
from planner_core.model.spans import activity_of, is_timed, spans_of
from planner_core.model.summary import WHOLE_PERIODS
from planner_core.store.extras import stored_pins
from planner_core.store.runs import Run
from planner_core.ui.plans.chosen_unit import show_unit
from planner_core.ui.plans.dates import show_dates_folded
from planner_core.ui.plans.pins import pin_form, show_kept_pins, show_pins
from planner_core.ui.plans.shadow import choose_shadow, say_what_moved
from planner_core.ui.plans.zones import choose_zones
from planner_core.ui.shell.access import fragment
from planner_core.ui.shell.services import solved
from planner_core.ui.shell.text import literal
from planner_core.ui.shell.widgets import CHART_CONFIG, reported
from planner_core.ui.shell.workspace import Workspace

#: The most rows of one chart. A mine with more opens on its zones.
MOST_ROWS = 160
_ALL_ZONES = "All zones at a glance"
# The chosen unit's panel stays in view beside a long chart, and goes above it in a narrow window.
# There the chart scrolls sideways, since what is written on its bars needs the width.
_STYLE = """<style>
[data-testid=stColumn]:has(.st-key-chosen_unit) { align-self: flex-start; }
@media (min-width: 641px) {
  [data-testid=stColumn]:has(.st-key-chosen_unit) {
    position: sticky; top: 4.2rem; max-height: calc(100vh - 5rem); overflow-y: auto;
  }
}
@media (max-width: 640px) { [data-testid=stColumn]:has(.st-key-chosen_unit) { order: -1; } }
.st-key-gantt .draglayer .nsewdrag { cursor: pointer; }
.st-key-chosen_unit button[kind=tertiary] { min-height: 0; }
.st-key-gantt_frame { overflow-x: auto; overflow-y: hidden; }
.st-key-gantt { min-width: 780px; }
</style>"""


@dataclass(frozen=True)
class _View:
    """What the filters ask for. No zones or activities means all."""

    chosen: int | None
    zones: list[str]
    activities: list[str]
    periods: range
    metal: int
    unworked: bool
    shadow: Run | None
    shadow_name: str


def show_schedule(run: Run, work: Workspace | None = None) -> None:
    """The Gantt chart and each unit's dates. Only with a planner's `work` can units be pinned."""
    audit = solved(run.id).audit
    _say_if_unordered(audit.plan.mine, planner=work is not None)
    if work:
        show_pins(work, run)
    else:
        show_kept_pins(solved(run.id))
    _show_gantt(run, work)
    show_dates_folded(audit)


def _say_if_unordered(mine: Mine, *, planner: bool) -> None:
    least = mine.units.min_rate + mine.units.daily_min
    if planner and not (least.any() or len(mine.links)) and np.isnan(mine.periods.max_active).all():
        st.info(
            "Nothing in this mine limits how many units are worked at once, or in what order, so a "
            "plan may take a little from each in every period. Set minimum rates and *after* on "
            "the Mine page, or *max active* on Targets.",
            icon=":material/info:",
        )


@fragment()
def _show_gantt(run: Run, work: Workspace | None) -> None:
    with reported():
        result = solved(run.id)
        plan, key = result.plan, f"gantt_{result.plan.mine.fingerprint[:8]}"
        pins = placed(stored_pins(work.content.extras), plan.mine) if work else {}
        pins = {**pins_in(plan, result.locks), **pins}
        with st.container(horizontal=True, vertical_alignment="bottom"):
            view = _filters(run, plan, key, any_run=work is not None)
            other = solved(view.shadow.id).plan if view.shadow else None
            units = _rows(plan, other, view, pins, key)
            page = _page(plan, units, view.chosen, key)
        if view.shadow:
            say_what_moved(result, view.shadow)
        if view.activities:
            st.caption(plan.mine.units.wording(f"Filtered to {listed(view.activities).lower()}."))
        st.html(_STYLE)
        shared: dict[str, Any] = {"approved": other, "shadow_name": view.shadow_name}
        shared |= {"periods": view.periods, "metal": view.metal}
        if not units:
            st.caption("No unit matches these filters." if spans_of(plan) else "Nothing is worked.")
        elif page is None:
            _draw(zone_gantt(plan, units, **shared), partial(_open_zone, plan.mine, key))
            st.caption("Click a zone to see its units. A stronger colour is a higher daily rate.")
        else:
            chosen = view.chosen
            figure = gantt(plan, page, chosen=chosen, pins=pins, **shared)
            places = st.columns([1] if chosen is None else [5, 2])
            with places[0]:
                _draw(figure, partial(_choose, key))
                st.caption(_how_to_read(plan, page, planner=work is not None))
            if chosen is not None:
                with places[1].container(border=True, key="chosen_unit", gap="xsmall"):
                    show_unit(result, chosen, partial(_choose, key))
                    st.toggle("Show only its chain and links", key=f"{key}_chain")
                    if work:
                        pin_form(work, run, chosen)


def _filters(run: Run, plan: Plan, key: str, *, any_run: bool) -> _View:
    mine, names = plan.mine, unit_names(plan.mine)
    stated = np.flatnonzero(mine.units.filled < 0).tolist()
    chosen = st.selectbox(
        "Unit",
        stated,
        None,
        names.__getitem__,
        key=f"{key}_unit",
        placeholder="Find, or click a bar",
        width=200,
        persist_state="session",
    )
    zones: list[str] = []
    if any(mine.units.zones):
        every = list(dict.fromkeys(mine.units.zones))
        zones = choose_zones(every, key, width=230, persist_state="session")
    shadow, shadow_name = choose_shadow(run, any_run=any_run)
    with st.popover("Filters", icon=":material/filter_list:"):
        kinds = list(dict.fromkeys(activity_of(mine, unit) for unit in stated))
        activities = st.pills(
            "Only",
            kinds,
            selection_mode="multi",
            format_func=mine.units.wording,
            key=f"{key}_kinds",
        )
        first, last = 0, len(mine.periods) - 1
        if last:
            first, last = st.select_slider(
                "Periods",
                range(last + 1),
                (first, last),
                lambda at: literal(mine.periods.names[at]),
                key=f"{key}_periods",
            )
        metal = main_metal(mine)
        if len(mine.metals) > 1:
            metal = st.selectbox(
                "Grade on the bars",
                range(len(mine.metals)),
                metal,
                lambda at: mine.metals[at].name,
                key=f"{key}_metal",
            )
        unworked = st.toggle("Units that are not in the plan too", key=f"{key}_unworked")
    periods = range(first, last + 1)
    return _View(chosen, zones, list(activities), periods, metal, unworked, shadow, shadow_name)


def _rows(
    plan: Plan, other: Plan | None, view: _View, pins: Mapping[int, Pin], key: str
) -> list[int]:
    """What passes the filters; and whatever they are, the chosen unit and those linked to it."""
    mine, linked = plan.mine, set[int]()
    if view.chosen is not None:
        ties = ties_of(plan, view.chosen)
        linked = {view.chosen, *(tie.earlier for tie in ties), *(tie.later for tie in ties)}
        if st.session_state.get(f"{key}_chain"):
            linked.update(chain_to(plan, view.chosen))
            return [unit for unit in gantt_rows(plan, other, [*linked]) if unit in linked]
    spans, before = spans_of(plan), shadows(plan, other)

    def passes(unit: int) -> bool:
        own = [*spans.get(unit, ()), *before.get(unit, ())]
        seen = (span.last >= view.periods[0] and span.first <= view.periods[-1] for span in own)
        return (
            (not view.zones or mine.units.zones[unit] in view.zones)
            and (not view.activities or activity_of(mine, unit) in view.activities)
            and (not own or any(seen))
        )

    rest = np.flatnonzero(mine.units.filled < 0).tolist() if view.unworked else []
    rows = gantt_rows(plan, other, [*linked, *pins, *rest])
    return [unit for unit in rows if unit in linked or passes(unit)]


def _page(plan: Plan, units: list[int], chosen: int | None, key: str) -> list[int] | None:
    """The units to draw; None for the zones at a glance. A chosen unit brings up its page."""
    pages, zones = gantt_pages(plan, units, MOST_ROWS), plan.mine.units.zones
    if len(pages) <= 1:
        return units
    if chosen is not None:
        ties = ties_of(plan, chosen)
        wanted = {unit for tie in ties for unit in (tie.earlier, tie.later)}
        wanted.update(next(page for page in pages if chosen in page))
        return [unit for unit in units if unit in wanted]
    labelled: dict[str, list[int] | None] = {}
    if 1 < len({zones[unit] for unit in units}) <= MOST_ROWS:
        labelled[_ALL_ZONES] = None
    for number, page in enumerate(pages, 1):
        ends = " to ".join(filter(None, dict.fromkeys((zones[page[0]], zones[page[-1]]))))
        labelled[f"Page {number} of {len(pages)}{': ' if ends else ''}{ends}"] = page
    title = f"Show ({counted(len(units), 'unit')})"
    return labelled[st.selectbox(title, list(labelled), key=f"{key}_page_{len(units)}", width=230)]


def _draw(figure: go.Figure, on_click: Callable[[int], None]) -> None:
    def clicked() -> None:
        points = st.session_state["gantt"].selection.points
        if units := [point["customdata"] for point in points if "customdata" in point]:
            on_click(int(np.ravel(units[0])[0]))

    saving = {"filename": "schedule", "scale": 2}
    st.container(key="gantt_frame").plotly_chart(
        figure,
        key="gantt",
        on_select=clicked,
        selection_mode="points",
        config=CHART_CONFIG | {"modeBarButtons": [["toImage"]], "toImageButtonOptions": saving},
        alt="Gantt chart. The table of starts and finishes below it has the same dates.",
    )


def _choose(key: str, unit: int | None) -> None:
    st.session_state[f"{key}_unit"] = unit


def _open_zone(mine: Mine, key: str, unit: int) -> None:
    st.session_state[f"{key}_zones"] = [mine.units.zones[unit]]


def _how_to_read(plan: Plan, units: list[int], *, planner: bool) -> str:
    more = ", or to pin it" if planner else ""
    notes = [f"Click a bar for its links and why it starts no sooner{more}."]
    notes.append("A red link is one that sets a start.")
    if is_timed(plan.mine):
        notes.append("A bar runs from the first day on which its work can be done to the last.")
        if any(span.loose for unit in units for span in spans_of(plan).get(unit, ())):
            notes.append("A pale bar has no rate, so its work may fall anywhere in it.")
        if plan.closed:
            notes.append("Actuals are kept by period, so days within a closed one are estimates.")
        notes.append(WHOLE_PERIODS)
    return " ".join(notes)

"""The Gantt chart of a large mine at a glance: a row for each zone."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from planner_core.charts import style
from planner_core.charts.schedule import words
from planner_core.charts.schedule.scale import BAND, CLEAR, COLOURS, GREY, Scale, Trace, band
from planner_core.charts.schedule.shadow import shadows
from planner_core.mine.measures import counted, number
from planner_core.model.plan import Plan
from planner_core.model.rows import NOTHING
from planner_core.model.spans import FILL, ORE_DEVELOPMENT, mined_grades

_ROW_HEIGHT = 36


def zone_gantt(
    plan: Plan,
    units: Sequence[int],
    *,
    approved: Plan | None = None,
    shadow_name: str = "Approved plan",
    periods: range | None = None,
    metal: int | None = None,
) -> go.Figure:
    """What each period develops, mines and fills among `units`, zone by zone.

    A stronger colour is a larger quantity. Each row's `customdata` is one of its units.
    """
    mine, calendar = plan.mine, plan.mine.calendar
    scale = Scale(plan, periods or range(len(mine.periods)))
    metal = words.main_metal(mine) if metal is None else metal
    members: dict[str, list[int]] = {}
    for unit in units:
        members.setdefault(mine.units.zones[unit], []).append(unit)
    within = np.zeros((len(mine.units), len(members)))
    for row, own in enumerate(members.values()):
        within[own, row] = 1
    fills = mine.units.filled >= 0
    within[fills] = within[mine.units.filled[fills]]

    def place(row: float, period: int) -> tuple[float, float, float]:
        gap = 0.02 * calendar.days[period]
        return row, calendar.begin[period] + gap, calendar.end[period] - gap

    lanes = (
        ("Development", COLOURS[ORE_DEVELOPMENT], mine.units.is_block, "m", -0.31, 0.14),
        ("Mining", COLOURS["Rooms"], mine.units.is_stope, "t", -0.01, 0.42),
        (FILL, COLOURS[FILL], fills, "m3", 0.27, 0.1),
    )
    traces: list[Trace] = []
    notes: dict[tuple[int, int], list[str]] = {}
    for name, colour, which, measure, offset, width in lanes:
        sums = (plan.quantities * which) @ within
        cells = [
            (at, row) for at, row in np.argwhere(sums > NOTHING).tolist() if at in scale.periods
        ]
        if not cells:
            continue
        sizes = [words.size(sums[cell], measure) for cell in cells]
        for cell, size in zip(cells, sizes, strict=True):
            notes.setdefault(cell, []).append(f"{name}: {size}")
        if name == "Mining" and mine.metals:
            held = (plan.quantities * which * mined_grades(plan)[:, metal]) @ within
            for cell in cells:
                notes[cell][-1] += f" at {words.grade(mine, metal, held[cell] / sums[cell])}"
        in_kt = sums.max() >= 10_000
        figures = [number(sums[cell] / 1000 if in_kt else sums[cell], 2) for cell in cells]
        figures = [
            own if scale.has_room(own, calendar.days[at]) else ""
            for own, (at, _) in zip(figures, cells, strict=True)
        ]
        daily = sums / calendar.days[:, None]
        strength = [round(0.6 + 0.4 * daily[cell] / daily.max(), 2) for cell in cells]
        traces.append(
            scale.bars(
                (place(row + offset, at) for at, row in cells),
                name=f"{name} ({'kt' if in_kt else 't'})" if name == "Mining" else name,
                showlegend=True,
                width=width,
                marker={"color": colour, "opacity": strength},
                text=figures if name == "Mining" else None,
            )
        )
    before = shadows(plan, approved)
    if was := {
        (at, row)
        for row, own in enumerate(members.values())
        for unit in own
        for span in before.get(unit, ())
        for at in range(span.first, span.last + 1)
    }:
        places = (place(row + 0.39, at) for at, row in sorted(was))
        named = {"name": style.plain(shadow_name), "showlegend": True}
        traces.append(scale.bars(places, width=0.08, marker={"color": GREY}, **named))
    zones, first = [zone or words.NO_ZONE for zone in members], [own[0] for own in members.values()]
    traces.append(
        scale.bars(
            (place(row, at) for at, row in notes),
            width=1,
            marker={"color": CLEAR},
            customdata=[first[row] for _, row in notes],
            hovertext=[
                "<br>".join(style.all_plain([f"{zones[row]}, {mine.periods.names[at]}", *lines]))
                for (at, row), lines in notes.items()
            ],
            hoverinfo="text",
        )
    )
    ore = (plan.quantities[scale.periods].sum(axis=0) * mine.units.ore) @ within
    labels = [
        f"<b>{style.plain(words.shortened(zone))}</b><br>"
        + words.dotted(counted(len(own), "unit"), words.size(tonnes, "t") if tonnes else "")
        for zone, own, tonnes in zip(zones, members.values(), ore, strict=True)
    ]
    shapes = [band(row, BAND) for row in range(1, len(labels), 2)]
    return scale.figure(traces, labels, _ROW_HEIGHT, shapes)

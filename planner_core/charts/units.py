"""Figures by unit: extraction (Figures 8 and 9), the Gantt chart and the grade-tonnage curve."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from planner_core.charts import style
from planner_core.mine.arrays import Floats, ratio
from planner_core.mine.mine import KINDS, Mine
from planner_core.model.audit import Audit
from planner_core.model.inventory import grade_tonnage
from planner_core.model.network import pace_of
from planner_core.model.plan import Plan
from planner_core.model.rows import NOTHING
from planner_core.model.schedule import schedule_of
from planner_core.model.summary import titled

#: The most units that one chart names. Beyond it, units are drawn in groups.
MOST_BARS = 50
# The least share of a Gantt chart's width that a bar takes, so that a milestone shows.
_THINNEST = 0.003


def _labels(mine: Mine, units: Sequence[int]) -> list[str]:
    """Units' names, with the kind where two share one."""
    names = [mine.units.names[unit] for unit in units]
    shared = len(set(names)) < len(names)
    return style.all_plain([mine.units.label(unit) for unit in units] if shared else names)


def _groups(plan: Plan, units: Sequence[int]) -> tuple[list[str], list[list[int]]]:
    """One bar a unit; or, for too many, groups in the order in which they are worked."""
    if len(units) <= MOST_BARS:
        return _labels(plan.mine, units), [[unit] for unit in units]
    taken = plan.quantities[:, list(units)]
    periods = np.arange(len(taken), dtype=float)
    when = ratio(periods @ taken, taken.sum(axis=0), otherwise=len(taken))
    ordered = np.array(units)[np.argsort(when, kind="stable")].tolist()
    size = -(-len(units) // 30)
    starts = range(0, len(units), size)
    labels = [f"{start + 1:,}–{min(start + size, len(units)):,}" for start in starts]
    return labels, [ordered[start : start + size] for start in starts]


def extraction(audit: Audit, units: Sequence[int]) -> go.Figure:
    """Stacked bars of what each period takes from `units`, all in one measure, and what remains."""
    mine = audit.plan.mine
    labels, groups = _groups(audit.plan, units)
    layers = np.vstack([audit.plan.quantities, np.maximum(audit.remaining[-1], 0)])
    heights = np.column_stack([layers[:, group].sum(axis=1) for group in groups])
    names = style.all_plain([*mine.periods.names, "Remaining"])
    colours = [*style.period_colours(len(mine.periods)), style.FAINT]
    measure = mine.units.measure(units[0])
    grouped = "Units in groups, in the order in which they are worked"
    return style.figure(
        (
            go.Bar(
                x=labels,
                y=row,
                name=name,
                marker_color=colour,
                hovertemplate=f"%{{x}}: %{{y:,.1f}} {measure}",
            )
            for name, colour, row in zip(names, colours, heights, strict=True)
        ),
        height=400,
        barmode="stack",
        xaxis=style.name_axis(title=grouped if len(groups) < len(units) else None, dtick=1),
        yaxis=style.value_axis("Development (m)" if measure == "m" else "Ore (t)"),
    )


def gantt_order(plan: Plan) -> list[int]:
    """The units that a plan works, by zone and then by when they start and end.

    Fill is not among them, as it is drawn on its stope's row.
    """
    units, worked = plan.mine.units, plan.quantities > NOTHING
    if is_timed(plan.mine):
        started = schedule_of(plan).started
    else:
        first, last = worked.argmax(axis=0), len(worked) - worked[::-1].argmax(axis=0)
        started = np.lexsort((last, first))
        started = started[worked[:, started].any(axis=0)]
    rows = np.where(units.filled[started] >= 0, units.filled[started], started)
    zones = {zone: at for at, zone in enumerate(dict.fromkeys(units.zones))}
    return sorted(dict.fromkeys(rows.tolist()), key=lambda unit: zones[units.zones[unit]])


def is_timed(mine: Mine) -> bool:
    """Whether the Gantt chart shows the days within a period on which work is done."""
    return mine.settings.sequence_basis == "time" and bool(pace_of(mine).any())


def _spells(plan: Plan) -> pd.DataFrame:
    """Each piece of work, with where it begins and ends as shares of its period.

    A unit without a rate is `loose`: it may be worked at any time once it is ready.
    """
    mine, calendar = plan.mine, plan.mine.calendar
    period, unit, begin, end = schedule_of(plan).spells()
    first, last = ((day - calendar.begin[period]) / calendar.days[period] for day in (begin, end))
    loose = (pace_of(mine)[period, unit] == 0) & ~mine.units.of_kind("task")[unit]
    if is_timed(mine):
        last = np.maximum(np.where(loose, 1.0, last), first + _THINNEST * len(mine.periods))
    else:
        first, last, loose = (
            np.full(len(unit), 0.01),
            np.full(len(unit), 0.99),
            np.zeros_like(loose),
        )
    columns = {"period": period, "unit": unit, "first": first, "last": last, "loose": loose}
    return pd.DataFrame(columns)


def gantt(plan: Plan, units: Sequence[int]) -> go.Figure:
    """When each of `units` is worked and filled, a row a unit in the order given, with its zone."""
    mine = plan.mine
    periods = style.all_plain(mine.periods.names)
    zones = [mine.units.zones[unit] for unit in units]
    labels = [
        f"{style.plain(zone)} · {label}" if zone else label
        for zone, label in zip(zones, _labels(mine, units), strict=True)
    ]
    row_of = np.full(len(mine.units), -1)
    row_of[list(units)] = np.arange(len(units))
    row_of = np.where(mine.units.filled >= 0, row_of[mine.units.filled], row_of)
    spells, traces = _spells(plan), []
    for at, kind in enumerate(KINDS):
        own = spells[(mine.units.of_kind(kind) & (row_of >= 0))[spells["unit"]]]
        notes = [
            f"{labels[row_of[unit]]}, {periods[period]}: {plan.quantities[period, unit]:,.1f} "
            f"{style.plain(mine.units.measure(unit))}{' of fill' if kind == 'fill' else ''}"
            for period, unit in zip(own["period"], own["unit"], strict=True)
        ]
        bar = go.Bar(
            base=(own["period"] - 0.5 + own["first"]).to_numpy(),
            x=(own["last"] - own["first"]).to_numpy(),
            y=row_of[own["unit"]],
            width=0.4 if kind == "fill" else 0.7,
            orientation="h",
            name="Fill" if kind == "fill" else f"{kind.capitalize()}s",
            marker={"color": style.category(at), "opacity": np.where(own["loose"], 0.45, 1.0)},
            hovertext=notes,
            hoverinfo="text",
        )
        traces += [bar] if len(own) else []
    borders = [
        {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": row - 0.5, "y1": row - 0.5}
        | {"line": {"color": style.TARGET, "width": 1}}
        for row in range(1, len(zones))
        if zones[row] != zones[row - 1]
    ]
    shown = range(0, len(periods), -(-len(periods) // 24))
    borders += [
        {"type": "line", "yref": "paper", "y0": 0, "y1": 1, "x0": at - 0.5, "x1": at - 0.5}
        | {"line": {"color": style.FAINT, "width": 1}, "layer": "below"}
        for at in (shown if is_timed(mine) else ())
    ]
    ticks = {"tickvals": list(shown), "ticktext": [periods[at] for at in shown]}
    rows = {"tickvals": list(range(len(units))), "ticktext": labels}
    plainly = {"automargin": True, "showgrid": False, "zeroline": False}
    return style.figure(
        traces,
        height=110 + 20 * len(units),
        barmode="overlay",
        showlegend=True,
        shapes=borders,
        xaxis=ticks | plainly | {"range": [-0.5, len(periods) - 0.5], "side": "top"},
        yaxis=rows | plainly | {"range": [len(units) - 0.5, -0.5]},
        legend={"orientation": "h", "x": 0, "y": 0, "yanchor": "top"},
    )


@lru_cache(maxsize=4)
def grade_tonnage_curve(mine: Mine, metal: int) -> go.Figure:
    """Mineable ore at or above each cut-off grade, and that ore's mean grade."""
    name, unit = mine.metals[metal].name, mine.metals[metal].grade_unit
    cutoffs, tonnes, grades = grade_tonnage(mine, metal)

    def line(values: Floats, label: str, colour: str, axis: str) -> go.Scatter:
        steps = {"color": colour, "shape": "vh"}
        mode = "lines+markers" if len(cutoffs) < 5 else "lines"
        return go.Scatter(x=cutoffs, y=values, name=label, mode=mode, line=steps, yaxis=axis)

    second = {"overlaying": "y", "side": "right", "showgrid": False, "tickmode": "auto"}
    return style.figure(
        [
            line(tonnes, "Ore above cut-off", style.PLAN, "y"),
            line(grades, "Its mean grade", style.ACCENT, "y2"),
        ],
        height=300,
        hovermode="x unified",
        xaxis=style.value_axis(titled(f"{name} cut-off grade", unit)),
        yaxis=style.value_axis("Mineable ore (t)", rangemode="tozero", hoverformat=",.0f"),
        yaxis2=style.value_axis(titled("Mean grade", unit), rangemode="tozero", **second),
    )

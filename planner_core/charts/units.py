"""Figures by unit: extraction (Figures 8 and 9) and the grade-tonnage curve."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import plotly.graph_objects as go

from planner_core.charts import style
from planner_core.charts.schedule.words import NO_ZONE, unit_names
from planner_core.mine.arrays import Floats, ratio
from planner_core.mine.mine import Mine
from planner_core.model.audit import Audit
from planner_core.model.inventory import grade_tonnage
from planner_core.model.plan import Plan
from planner_core.model.summary import titled

#: The most units that one chart names. Beyond it, units are drawn in groups.
MOST_BARS = 100
_MOST_GROUPS = 30


def _groups(plan: Plan, units: Sequence[int]) -> tuple[list[str], list[list[int]], str]:
    """Labels, their units, and a title. Too many units for a bar each are drawn by zone; or else
    in the order in which they are worked, with each group named after its first."""
    names, zones = unit_names(plan.mine), dict[str, list[int]]()
    if len(units) <= MOST_BARS:
        return [names[unit] for unit in units], [[unit] for unit in units], ""
    for unit in units:
        zones.setdefault(plan.mine.units.zones[unit] or NO_ZONE, []).append(unit)
    if 1 < len(zones) <= MOST_BARS:
        return list(zones), list(zones.values()), "By zone"
    taken = plan.quantities[:, list(units)]
    periods = np.arange(len(taken), dtype=float)
    when = ratio(periods @ taken, taken.sum(axis=0), otherwise=len(taken))
    ordered = np.array(units)[np.argsort(when, kind="stable")].tolist()
    size = -(-len(units) // _MOST_GROUPS)
    groups = [ordered[start : start + size] for start in range(0, len(units), size)]
    labels = [
        f"{names[own[0]]} and {len(own) - 1:,} more" if own[1:] else names[own[0]] for own in groups
    ]
    return labels, groups, "In groups, in the order in which they are worked"


def extraction(audit: Audit, units: Sequence[int]) -> go.Figure:
    """Stacked bars of what each period takes from `units`, all in one measure, and what remains."""
    mine = audit.plan.mine
    labels, groups, title = _groups(audit.plan, units)
    layers = np.vstack([audit.plan.quantities, np.maximum(audit.remaining[-1], 0)])
    heights = np.column_stack([layers[:, group].sum(axis=1) for group in groups])
    names = style.all_plain([*mine.periods.names, "Remaining"])
    colours = [*style.period_colours(len(mine.periods)), style.FAINT]
    measure = mine.units.measure(units[0])
    return style.figure(
        (
            go.Bar(
                x=style.all_plain(labels),
                y=row,
                name=name,
                marker_color=colour,
                hovertemplate=f"%{{x}}: %{{y:,.1f}} {measure}",
            )
            for name, colour, row in zip(names, colours, heights, strict=True)
        ),
        height=400,
        barmode="stack",
        xaxis=style.name_axis(
            title=title or None, dtick=1, tickfont={"size": 12 if len(labels) < 50 else 10}
        ),
        yaxis=style.value_axis("Development (m)" if measure == "m" else "Ore (t)"),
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

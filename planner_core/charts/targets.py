"""Figures by period: a plan against its targets (Figures 4 to 7), and against other plans."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import plotly.graph_objects as go

from planner_core.charts import style
from planner_core.mine.mine import Mine
from planner_core.model.audit import Audit
from planner_core.model.money import deductions, is_itemised
from planner_core.model.summary import Series, horizon, titled

_COST_COLOURS = (style.category(2), style.category(4), style.TARGET, *style.CATEGORIES[5:7])


def _years(mine: Mine) -> dict[str, slice]:
    """The spans that get a total: each year if the periods make whole ones, else all periods."""
    count, calendar = len(mine.periods), mine.calendar
    if calendar.first_date:
        elapsed = calendar.months.cumsum() / 12
    elif "periods per year" in mine.table("settings")["setting"].tolist():
        elapsed = np.arange(1, count + 1) / mine.settings.periods_per_year
    else:
        return {horizon(mine): slice(None)}
    ends = (np.flatnonzero(abs(elapsed - elapsed.round()) < 0.004) + 1).tolist()
    if not 1 < len(ends) < count or ends[-1] != count or len(ends) != round(elapsed[-1]):
        return {horizon(mine): slice(None)}
    return {f"Year {at}": slice(*span) for at, span in enumerate(pairwise([0, *ends]), 1)}


def against_target(plans: Sequence[tuple[str, Mine, Series]]) -> go.Figure:
    """Bars of one figure for each named plan, beside the first plan's target.

    Periods are on the left; yearly totals are on the right, with a scale of their own.
    """
    _, first_mine, first = plans[0]
    bars = [
        (name, mine, series, style.category(at), 0) for at, (name, mine, series) in enumerate(plans)
    ]
    if not np.isnan(first.targets).all():
        bars.append((first.target_label, first_mine, first, style.TARGET, 1))
    traces = []
    for at, (name, mine, series, colour, is_target) in enumerate(bars):
        years, values = _years(mine), series.targets if is_target else series.values
        totals = [series.over(span)[is_target] for span in years.values()]
        digits = style.number_format(float(np.nanmax(values)))
        shared = {
            "name": style.plain(name),
            "marker_color": colour,
            "legendgroup": str(at),
            "hovertemplate": f"%{{x}}: %{{y:{digits}}} {style.plain(series.unit)}",
        }
        traces.append(go.Bar(x=style.all_plain(mine.periods.names), y=values, **shared))
        traces.append(
            go.Bar(x=list(years), y=totals, xaxis="x2", yaxis="y2", showlegend=False, **shared)
        )
    return style.figure(
        traces,
        height=300,
        barmode="group",
        showlegend=True,
        xaxis=style.name_axis(domain=[0, 0.76]),
        yaxis=style.value_axis(first.title, rangemode="tozero"),
        xaxis2=style.name_axis(domain=[0.82, 1], anchor="y2"),
        yaxis2=style.value_axis(
            titled(next(iter(_years(first_mine))).rstrip(" 1"), first.unit),
            anchor="x2",
            side="right",
            showgrid=False,
            rangemode="tozero",
        ),
    )


def cash_flow(audit: Audit) -> go.Figure:
    """Each period's revenue and costs, and the discounted cash flow as a running total.

    Over itemised costs that total has a panel of its own, as its scale would flatten them.
    """
    mine, figures = audit.plan.mine, audit.periods
    periods = style.all_plain(mine.periods.names)

    def axis(label: str, **more: object) -> dict[str, object]:
        return style.value_axis(titled(label, mine.settings.currency), hoverformat=",.0f", **more)

    costs, axes = [("Cost", figures.cost, style.TARGET)], {"yaxis": axis("Cash")}
    if itemised := is_itemised(mine):
        lines = zip(deductions(audit).items(), _COST_COLOURS, strict=True)
        costs = [(label, own, colour) for (label, own), colour in lines if own.any()]
        npv = axis("NPV", domain=[0.75, 1], rangemode="tozero")
        axes = {"yaxis": axis("Cash", domain=[0, 0.68]), "yaxis2": npv}
    return style.figure(
        [
            go.Bar(x=periods, y=figures.revenue, name="Revenue", marker_color=style.PLAN),
            *(
                go.Bar(x=periods, y=-own, name=label, marker_color=colour)
                for label, own, colour in costs
            ),
            go.Scatter(
                x=periods,
                y=figures.discounted_cash_flow.cumsum(),
                name="NPV so far",
                mode="lines+markers",
                line_color=style.ACCENT,
                yaxis="y2" if itemised else None,
            ),
        ],
        height=480 if itemised else 360,
        barmode="relative",
        hovermode="x unified",
        xaxis=style.name_axis(),
        **axes,
    )

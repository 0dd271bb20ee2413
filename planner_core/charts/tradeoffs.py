"""The Pareto set of revenue, ore and grade deviation."""

from collections.abc import Mapping, Sequence

import plotly.graph_objects as go

from planner_core.charts import style
from planner_core.mine.measures import amount
from planner_core.model.audit import Audit
from planner_core.model.summary import has_costs, titled


def _note(name: str, audit: Audit) -> str:
    mine = audit.plan.mine
    lines = [name, f"Revenue {amount(audit.revenue, mine.settings.currency)}"]
    lines += [f"Ore {amount(audit.ore, 't')}", f"Grade deviation {audit.grade_deviation:.4f}"]
    if has_costs(mine):
        lines.append(f"NPV {amount(audit.npv, mine.settings.currency)}")
    return "<br>".join(style.all_plain(lines))


def pareto_chart(front: Sequence[Audit], chosen: int, others: Mapping[str, Audit]) -> go.Figure:
    """Revenue against grade deviation, coloured by ore. The first trace holds `front`.

    Without target grades every deviation is 0, and ore takes its place.
    """
    across, title = "grade_deviation", "Grade deviation, lower is better"
    if not any(audit.grade_deviation for audit in front):
        across, title = "ore", "Ore (t)"
    points = go.Scatter(
        x=[getattr(audit, across) for audit in front],
        y=[audit.revenue for audit in front],
        name="Best trade-offs",
        mode="markers",
        marker={
            "size": 14,
            "color": [audit.ore for audit in front],
            "colorscale": list(style.SEQUENCE),
            "colorbar": {"title": {"text": "Ore (t)", "side": "right"}, "tickformat": ",.0f"},
        },
        unselected={"marker": {"opacity": 1}},
        hovertext=[_note(f"Plan {at + 1}", audit) for at, audit in enumerate(front)],
        hoverinfo="text",
    )
    ring = {"symbol": "circle-open", "size": 24, "color": style.BAD, "line": {"width": 2}}
    marks = [(f"Plan {chosen + 1}, picked", front[chosen], ring, "skip")]
    for (name, audit), symbol in zip(others.items(), ("star", "diamond"), strict=False):
        marks.append((name, audit, {"symbol": symbol, "size": 15, "color": style.TARGET}, "text"))
    beside = (
        go.Scatter(
            x=[getattr(audit, across)],
            y=[audit.revenue],
            name=style.plain(name),
            mode="markers",
            marker=marker,
            unselected={"marker": {"opacity": 1}},
            hovertext=_note(name, audit),
            hoverinfo=hover,
        )
        for name, audit, marker, hover in marks
    )
    currency = front[0].plan.mine.settings.currency
    return style.figure(
        [points, *beside],
        height=460,
        xaxis=style.value_axis(title),
        yaxis=style.value_axis(titled("Revenue", currency)),
    )

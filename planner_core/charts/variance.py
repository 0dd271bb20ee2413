"""From approved to actual revenue."""

import pandas as pd
import plotly.graph_objects as go

from planner_core.charts import style
from planner_core.mine.measures import number


def revenue_bridge(causes: "pd.Series[float]", title: str) -> go.Figure:
    """Each cause as a step, and their sum. The revenues themselves would dwarf the steps."""
    values = [*causes, causes.sum()]
    bridge = go.Waterfall(
        x=[*causes.index, "In all"],
        y=values,
        measure=["relative"] * len(causes) + ["total"],
        text=[f"{'+' if value > 0 else ''}{number(round(value))}" for value in values],
        textposition="outside",
        cliponaxis=False,
        hoverinfo="x+text",
        increasing_marker_color=style.PLAN,
        decreasing_marker_color=style.ACCENT,
        totals_marker_color=style.TARGET,
        connector_line_color=style.FAINT,
    )
    ends = [0.0, *causes.cumsum()]
    margin = 0.15 * (max(ends) - min(ends)) or 1.0
    axis = style.value_axis(title, range=[min(ends) - margin, max(ends) + margin])
    return style.figure([bridge], height=330, xaxis=style.name_axis(), yaxis=axis)

"""The spread of a plan's outcomes, and its chance of meeting each minimum."""

import numpy as np
import plotly.graph_objects as go

from planner_core.charts import style
from planner_core.mine.arrays import Floats
from planner_core.studies.risk import Risk


def outcome_histogram(draws: Floats, title: str) -> go.Figure:
    """The draws, with P10, P50 and P90 marked."""
    counts, edges = np.histogram(draws, bins=50)
    centres, shares = (edges[1:] + edges[:-1]) / 2, 100 * counts / len(draws)
    figure = style.figure(
        [go.Bar(x=centres, y=shares, marker_color=style.PLAN, name="Draws")],
        bargap=0.05,
        xaxis=style.value_axis(title),
        yaxis=style.value_axis("Share of draws (%)"),
    )
    for level in (10, 50, 90):
        line = {"line_dash": "dash", "line_color": style.ACCENT, "opacity": 1, "line_width": 2}
        label = {"annotation_text": f"P{level}", "annotation_position": "top"}
        figure.add_vline(float(np.percentile(draws, level)), **line, **label)
    return figure


def chance_map(risk: Risk) -> go.Figure:
    """The chance of meeting each metal's minimum in each period."""
    mine = risk.plan.mine
    metals = np.flatnonzero(~np.isnan(risk.chance).all(axis=0))
    percent = 100 * risk.chance[:, metals].T
    return style.figure(
        [
            go.Heatmap(
                x=style.all_plain(mine.periods.names),
                y=style.all_plain(mine.metals[metal].name for metal in metals),
                z=percent,
                zmin=0,
                zmax=100,
                texttemplate="%{z:.0f}" if len(mine.periods) <= 16 else None,
                colorscale=[[0, style.BAD], [0.5, style.BAD], [0.8, style.ACCENT], [1, style.PLAN]],
                colorbar={"title": {"text": "Chance (%)", "side": "right"}, "thickness": 12},
                xgap=2,
                ygap=2,
                hoverongaps=False,
                hovertemplate="%{y} in %{x}: %{z:.1f} %<extra></extra>",
            )
        ],
        xaxis=style.name_axis(showgrid=False),
        yaxis=style.name_axis(autorange="reversed", showgrid=False),
    )

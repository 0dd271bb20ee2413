"""Algorithms' convergence over many seeds."""

from collections.abc import Collection

import numpy as np
import plotly.graph_objects as go

from planner_core.charts import style
from planner_core.charts.convergence import bound_line, objective_axis
from planner_core.studies.algorithms import AlgorithmComparison


def convergence_bands(
    comparison: AlgorithmComparison, shown: Collection[str], currency: str
) -> go.Figure:
    """Each chosen algorithm's median over the seeds, in a band from the 10th to the 90th
    percentile. A curve starts once that share of its runs is feasible."""
    traces = []
    for at, variant in enumerate(comparison.variants):
        if variant.name not in shown:
            continue
        colour, steps = style.category(at), variant.evaluations
        known = ~np.isnan(variant.low + variant.high)
        band = go.Scatter(
            x=[*steps[known], *steps[known][::-1]],
            y=[*variant.low[known], *variant.high[known][::-1]],
            fill="toself",
            fillcolor=style.see_through(colour, 0.18),
            mode="none",
            hoverinfo="skip",
            showlegend=False,
            legendgroup=variant.name,
        )
        line = {"name": variant.name, "legendgroup": variant.name, "line_color": colour}
        traces += [band, go.Scatter(x=steps, y=variant.median, mode="lines", **line)]
    if comparison.bound is not None:
        ends = comparison.variants[0].evaluations[[0, -1]].tolist()
        traces.append(bound_line(ends, comparison.bound, comparison.objective, currency))
    return style.figure(
        traces,
        height=440,
        xaxis=style.log_axis("Plans evaluated"),
        yaxis=objective_axis(comparison.objective, currency),
    )

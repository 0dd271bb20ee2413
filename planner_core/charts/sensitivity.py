"""Sweeps as a curve or a heat map, and the tornado."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from planner_core.charts import style
from planner_core.mine.measures import number
from planner_core.studies.sweep import Swing

_NO_PLAN = "No feasible plan"
_CROSS = {"symbol": "x", "size": 11, "color": style.BAD}


def sweep_curve(cases: pd.DataFrame, varied: str, figure: str, title: str) -> go.Figure:
    """`figure` against one input, with a cross at the foot for each case without a plan."""
    cases = cases.sort_values(varied)
    failed = cases[~cases["feasible"]]
    traces = [
        go.Scatter(
            x=cases[varied],
            y=cases[figure].astype(float),
            name=style.plain(title),
            mode="lines+markers",
            line_color=style.PLAN,
        )
    ]
    if len(failed):
        crosses = {"name": _NO_PLAN, "mode": "markers", "marker": _CROSS, "hoverinfo": "x+name"}
        traces.append(go.Scatter(x=failed[varied], y=[0.04] * len(failed), yaxis="y2", **crosses))
    return style.figure(
        traces,
        height=400,
        showlegend=True,
        xaxis=style.value_axis(varied),
        yaxis=style.value_axis(title),
        yaxis2={"overlaying": "y", "range": [0, 1], "visible": False, "fixedrange": True},
    )


def sweep_heat_map(
    cases: pd.DataFrame, varied: Sequence[str], figure: str, title: str
) -> go.Figure:
    """`figure` against two inputs, with a cross on each case without a plan."""
    across, up = varied
    grid = cases.pivot_table(figure, index=up, columns=across, dropna=False, aggfunc="first")
    values, failed = grid.to_numpy(float, na_value=np.nan), cases[~cases["feasible"]]
    digits = style.number_format(float(np.nan_to_num(np.abs(values)).max()))

    def labels(numbers: "pd.Series[float] | pd.Index") -> list[str]:
        return [number(value, 9) for value in numbers]

    traces = [
        go.Heatmap(
            x=labels(grid.columns),
            y=labels(grid.index),
            z=values,
            text=[[number(value) if value == value else "" for value in row] for row in values],
            texttemplate="%{text}" if values.shape[1] <= 10 else None,
            colorscale=list(style.SEQUENCE),
            colorbar={"title": {"text": style.plain(title), "side": "right"}},
            xgap=2,
            ygap=2,
            hoverongaps=False,
            hovertemplate=f"%{{x}}, %{{y}}: %{{z:{digits}}}<extra></extra>",
        )
    ]
    if len(failed):
        crosses = {"name": _NO_PLAN, "mode": "markers", "marker": _CROSS, "showlegend": True}
        traces.append(go.Scatter(x=labels(failed[across]), y=labels(failed[up]), **crosses))
    return style.figure(
        traces,
        height=440,
        xaxis=style.name_axis(title=style.plain(across), showgrid=False),
        yaxis=style.name_axis(title=style.plain(up), showgrid=False),
    )


def tornado_chart(swings: Sequence[Swing], base: float, percent: float, title: str) -> go.Figure:
    """Each input's effect when lowered and raised, in the order given."""
    names = style.all_plain(swing.name[0].upper() + swing.name[1:] for swing in swings)
    traces = []
    for sign, colour, ends in (
        ("−", style.ACCENT, [swing.lowered for swing in swings]),
        ("+", style.PLAN, [swing.raised for swing in swings]),
    ):
        move = f"{sign}{percent:g} %"
        changes = [None if end is None else end - base for end in ends]
        traces.append(go.Bar(x=changes, y=names, orientation="h", name=move, marker_color=colour))
        if failed := [name for name, end in zip(names, ends, strict=True) if end is None]:
            side = "left" if sign == "−" else "right"
            traces.append(
                go.Scatter(
                    x=[0] * len(failed),
                    y=failed,
                    name=f"{_NO_PLAN} at {move}",
                    mode="markers",
                    marker=_CROSS | {"symbol": f"triangle-{side}", "size": 13},
                    hoverinfo="y+name",
                )
            )
    return style.figure(
        traces,
        height=130 + 28 * len(swings),
        barmode="group",
        xaxis=style.value_axis(f"Change in {title}", showgrid=True),
        yaxis=style.name_axis(autorange="reversed", dtick=1),
    )

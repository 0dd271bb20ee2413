"""Sweeps as a curve or a heat map, and the tornado."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from planner_core.charts import style
from planner_core.mine.measures import number
from planner_core.solvers.result import WIDE_GAP
from planner_core.studies.cases import INFEASIBLE, NOT_FOUND, WIDE
from planner_core.studies.sweep import Swing

#: How a case without a plan is marked, by its outcome.
_MARKS = {
    INFEASIBLE: {"symbol": "x", "size": 11, "color": style.BAD},
    NOT_FOUND: {"symbol": "diamond-open", "size": 11, "color": style.TARGET, "line_width": 2},
}
_WIDE_MARK = {"symbol": "circle-open", "size": 14, "color": style.ACCENT, "line_width": 2}
_MOST_LABELLED = 10
_VISIBLE_GAP = 1e-3
_WIDE_NAME = f"Gap above {100 * WIDE_GAP:g} %"


def _mark(outcome: str, x: Any, y: Any, **more: Any) -> go.Scatter:
    name = _WIDE_NAME if outcome == WIDE else outcome.capitalize()
    marker = _MARKS.get(outcome, _WIDE_MARK)
    shared = {"name": name, "mode": "markers", "marker": marker, "hoverinfo": "x+name"}
    return go.Scatter(x=x, y=y, showlegend=True, **shared | more)


def sweep_curve(
    cases: pd.DataFrame, varied: str, figure: str, title: str, *, optimised: bool = False
) -> go.Figure:
    """`figure` against one input, with a mark at the foot for each case without a plan.

    If it is the figure that was `optimised`, the proven bounds are drawn too.
    """
    cases = cases.sort_values(varied)
    values, wide = cases[figure].astype(float), cases["outcome"] == WIDE
    line = {"mode": "lines+markers", "line_color": style.PLAN}
    traces = [go.Scatter(x=cases[varied], y=values, name=style.plain(title), **line)]
    if optimised and (cases["gap"].astype(float) > _VISIBLE_GAP).any():
        line = {"mode": "lines", "line_color": style.TARGET, "line_dash": "dot"}
        bounds = cases["bound"].astype(float)
        traces.append(go.Scatter(x=cases[varied], y=bounds, name="Proven bound", **line))
    if wide.any():
        traces.append(_mark(WIDE, cases[varied][wide], values[wide]))
    for outcome in _MARKS:
        if len(failed := cases[varied][cases["outcome"] == outcome]):
            traces.append(_mark(outcome, failed, [0.04] * len(failed), yaxis="y2"))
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
    """`figure` against two inputs, with a mark on each case without a plan. A figure with a wide
    gap has a ring."""
    across, up = varied
    grid = cases.pivot_table(figure, index=up, columns=across, dropna=False, aggfunc="first")
    values = grid.to_numpy(float, na_value=np.nan)
    texts = [[number(value) if value == value else "" for value in row] for row in values]
    wide = cases.pivot(index=up, columns=across, values="outcome").reindex_like(grid).to_numpy()
    digits = style.number_format(float(np.nan_to_num(np.abs(values)).max()))

    def labels(numbers: "pd.Series[float] | pd.Index") -> list[str]:
        return [number(value, 9) for value in numbers]

    traces = [
        go.Heatmap(
            x=labels(grid.columns),
            y=labels(grid.index),
            z=values,
            text=np.char.add(texts, np.where(wide == WIDE, " ○", "")).tolist(),
            texttemplate="%{text}" if values.shape[1] <= _MOST_LABELLED else None,
            colorscale=list(style.SEQUENCE),
            colorbar={"title": {"text": style.plain(title), "side": "right"}},
            xgap=2,
            ygap=2,
            hoverongaps=False,
            hovertemplate=f"%{{x}}, %{{y}}: %{{z:{digits}}}<extra></extra>",
        )
    ]
    for outcome in (*_MARKS, WIDE):
        if len(own := cases[cases["outcome"] == outcome]):
            x: Sequence[str | None] = labels(own[across])
            y: Sequence[str | None] = labels(own[up])
            if outcome == WIDE and values.shape[1] <= _MOST_LABELLED:  # The ring is in the text.
                x, y = [None], [None]
            traces.append(_mark(outcome, x, y))
    return style.figure(
        traces,
        height=440,
        xaxis=style.name_axis(title=style.plain(across), showgrid=False),
        yaxis=style.name_axis(title=style.plain(up), showgrid=False),
    )


def tornado_chart(swings: Sequence[Swing], base: float, percent: float, title: str) -> go.Figure:
    """Each input's effect when lowered and raised, in the order given.

    An unsure one is pale, and one with a wide gap is hatched.
    """
    names = style.all_plain(swing.name[0].upper() + swing.name[1:] for swing in swings)
    traces = []
    for side, (sign, colour) in enumerate((("−", style.ACCENT), ("+", style.PLAN))):
        move, ends = f"{sign}{percent:g} %", [(own.lowered, own.raised)[side] for own in swings]
        changes = [None if end is None else end - base for end in ends]
        marker: dict[str, Any] = {
            "color": colour,
            "opacity": [0.4 if own.unsure[side] else 1 for own in swings],
            "pattern_shape": ["/" if own.outcomes[side] == WIDE else "" for own in swings],
        }
        traces.append(go.Bar(x=changes, y=names, orientation="h", name=move, marker=marker))
        for outcome, mark in _MARKS.items():
            if failed := [
                name
                for name, own in zip(names, swings, strict=True)
                if own.outcomes[side] == outcome
            ]:
                symbol = "triangle-right" if side else "triangle-left"
                symbol += "-open" if outcome == NOT_FOUND else ""
                label, marker = (
                    f"{outcome.capitalize()} at {move}",
                    mark | {"symbol": symbol, "size": 13},
                )
                traces.append(
                    _mark(
                        outcome,
                        [0] * len(failed),
                        failed,
                        name=label,
                        marker=marker,
                        hoverinfo="y+name",
                    )
                )
    if any(WIDE in own.outcomes for own in swings):
        marker = {"color": style.TARGET, "pattern_shape": "/"}
        traces.append(go.Bar(x=[None], y=[None], name=_WIDE_NAME, marker=marker, offset=0))
    return style.figure(
        traces,
        height=130 + 28 * len(swings),
        barmode="group",
        xaxis=style.value_axis(f"Change in {title}", showgrid=True),
        yaxis=style.name_axis(autorange="reversed", dtick=1),
    )

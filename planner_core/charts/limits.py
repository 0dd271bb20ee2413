"""How much of each limit a plan uses."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from planner_core.charts import style
from planner_core.mine.measures import amount
from planner_core.model.plan import Plan
from planner_core.studies.usage import Usage

_SLACK, _BINDS, _BROKEN = "#CFE8EA", "#F2C069", "#F08C8C"
_MOST_LABELLED = 16


def _share(share: float, binds: bool) -> str:
    """Only a rule that binds is shown at 100 %."""
    if not np.isfinite(share):
        return ""
    if round(100 * share) == 100 and not binds:
        return style.plain(">99 %" if share < 1 else "<101 %")
    return f"{100 * share:.0f} %"


def capacity_use(plan: Plan, usage: Sequence[Usage]) -> go.Figure:
    """A cell for each rule and period: the plan as a percentage of the limit, coloured by whether
    the rule has room to spare, binds or is broken."""
    periods = style.all_plain(plan.mine.periods.names)
    names = style.all_plain(rule.name for rule in usage)
    states, labels, notes = [], [], []
    for rule in usage:
        beyond = rule.value < rule.limit if rule.at_least else rule.value > rule.limit
        broken = beyond & ~np.isclose(rule.value, rule.limit, rtol=1e-6, atol=1e-6)
        states.append(np.where(np.isnan(rule.limit), np.nan, np.where(broken, 2, rule.binding)))
        labels.append(list(map(_share, rule.share, rule.binding)))
        notes.append(
            [
                f"{amount(value, rule.unit)} against {amount(limit, rule.unit)}"
                for value, limit in zip(rule.value, rule.limit, strict=True)
            ]
        )
    cells = go.Heatmap(
        x=periods,
        y=names,
        z=np.array(states),
        zmin=0,
        zmax=2,
        text=labels,
        texttemplate="%{text}" if len(periods) <= _MOST_LABELLED else None,
        textfont={"color": "#1C2733"},
        customdata=notes,
        colorscale=[[0, _SLACK], [0.5, _BINDS], [1, _BROKEN]],
        showscale=False,
        xgap=3,
        ygap=3,
        hoverongaps=False,
        hovertemplate="%{y} in %{x}: %{customdata}<extra></extra>",
    )
    legend = (
        go.Bar(x=[None], y=[None], name=name, marker_color=colour, showlegend=True)
        for name, colour in (
            ("Room to spare", _SLACK),
            ("At its limit", _BINDS),
            ("Broken", _BROKEN),
        )
    )
    return style.figure(
        [cells, *legend],
        height=100 + 30 * len(usage),
        xaxis=style.name_axis(showgrid=False),
        yaxis=style.name_axis(autorange="reversed", showgrid=False, dtick=1),
    )

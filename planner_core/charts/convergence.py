"""How a search converges (Figure 3), and the schedules that steer it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from planner_core.charts import style
from planner_core.model.objectives import OBJECTIVES
from planner_core.model.summary import titled
from planner_core.solvers.monitor import Trace
from planner_core.solvers.options import METHODS
from planner_core.solvers.swarm.settings import SwarmSettings
from planner_core.solvers.swarm.steps.schedules import schedules


def bound_line(ends: Sequence[float], bound: float, objective: str, currency: str) -> go.Scatter:
    label = f"Proven bound: {style.plain(OBJECTIVES[objective].format(bound, currency))}"
    dashed = {"color": style.TARGET, "dash": "dash"}
    return go.Scatter(x=list(ends), y=[bound] * 2, name=label, mode="lines", line=dashed)


def objective_axis(objective: str, currency: str) -> dict[str, Any]:
    goal = OBJECTIVES[objective]
    title = titled(goal.figure_label, goal.unit(currency))
    return style.value_axis(f"{title}, {'higher' if goal.maximise else 'lower'} is better")


def convergence(
    traces: Sequence[Trace],
    objective: str,
    currency: str,
    *,
    bound: float | None = None,
    last_step: float | None = None,
    height: int = 360,
) -> go.Figure:
    """Each search's best value so far, dotted while that plan breaks rules, and the bound."""
    lines = []
    exact = any(trace.method == "exact" for trace in traces)
    for trace in traces:
        name, colour = METHODS[trace.method], style.ACCENT if trace.method == "pso" else style.PLAN
        feasible, values = np.array(trace.feasible, dtype=bool), np.array(trace.values)
        breaking = ~feasible | np.append(False, ~feasible[:-1])
        for shown, label, dash in (
            (feasible, name, "solid"),
            (breaking, f"{name}, still breaking rules", "dot"),
        ):
            if shown.any():
                line = go.Scatter(
                    x=[step if exact else max(step, 1) for step in trace.steps],
                    y=np.where(shown, values, np.nan).tolist(),
                    name=label,
                    mode="lines" if shown.sum() > 8 else "lines+markers",
                    line={"color": colour, "dash": dash},
                )
                lines.append(line)
    end = last_step or max((step for trace in traces for step in trace.steps[-1:]), default=1)
    if bound is not None:
        lines.append(bound_line([0 if exact else 1, end], bound, objective, currency))
    values_axis = objective_axis(objective, currency)
    drawn = [value for line in lines for value in line.y if np.isfinite(value)]
    if drawn and np.ptp(drawn) < (least := 0.002 * max(abs(drawn[-1]), 0.1)):
        values_axis["range"] = [min(drawn) - least, max(drawn) + least]  # Do not magnify rounding.
    # Most of a swarm's progress comes in its first iterations, which a log scale spreads out.
    iterations = style.log_axis("Iteration", range=[0, np.log10(max(end, 2))])
    return style.figure(
        lines,
        height=height,
        showlegend=True,
        xaxis=style.value_axis("Time (s)", range=[0, end * 1.01]) if exact else iterations,
        yaxis=values_axis,
    )


def schedule_preview(settings: SwarmSettings) -> go.Figure:
    """Inertia and the two learning factors over a run."""
    planned = schedules(settings)
    steps = np.unique(np.linspace(0, settings.iterations, 60).astype(int))
    curves = {
        "Inertia": planned.inertia,
        "Own best": planned.personal,
        "Swarm's best": planned.social,
    }
    return style.figure(
        (
            go.Scatter(
                x=steps, y=curve[steps], name=name, mode="lines", line_color=style.category(at)
            )
            for at, (name, curve) in enumerate(curves.items())
        ),
        height=230,
        xaxis=style.value_axis("Iteration"),
        yaxis=style.value_axis("Weight", rangemode="tozero"),
    )

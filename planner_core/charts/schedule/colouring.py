"""The colour of each unit in each period: by its state, its period, its grade or its value."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from plotly.colors import sample_colorscale, unlabel_rgb

from planner_core.charts import style
from planner_core.charts.schedule.scale import COLOURS
from planner_core.mine.arrays import Floats, Ints, ratio
from planner_core.mine.measures import number
from planner_core.model.model import model_of
from planner_core.model.plan import Plan
from planner_core.model.schedule import schedule_of
from planner_core.model.spans import CURING, FILL, mined_grades, spans_of

BY = ("State", "Period", "Grade", "Value")
_UNTOUCHED, _LEFT = "#B4BDC7", "#8A94A0"
STATES = {
    "Not in the plan": _LEFT,
    "To come": _UNTOUCHED,
    "Being worked": "#E0483E",
    "Part done, idle": "#D0588F",
    "Open, awaiting fill": "#8B5FC9",
    "Being filled": COLOURS[FILL],
    "Curing": "#A9B94A",
    "Done": style.PLAN,
}
_NEVER, _TO_COME, _WORKED, _IDLE, _OPEN, _FILLING, _CURING, _DONE = range(len(STATES))
_WARMING = ("#3B5BA9", "#2E9BB5", "#5FB562", "#E3C13B", "#EA8531", "#CF3446")
_MOST_PERIODS = 12


@dataclass(frozen=True, eq=False)
class Colouring:
    """`codes` are positions among `names` and `colours`, as periods × units.

    A unit is `faint` until it is reached.
    """

    title: str
    names: list[str]
    colours: list[str]
    codes: Ints
    faint: NDArray[np.bool_]


def states_of(plan: Plan) -> Ints:
    """What happens to each unit in each period, as positions in `STATES`.

    Of several things in one period, it is the first: mining before fill, and fill before curing.
    """
    units, work = plan.mine.units, schedule_of(plan).work
    period = np.arange(len(plan.quantities))[:, None]
    states = np.where(work.starts < len(period), _TO_COME, _NEVER) + 0 * period
    states[:, units.under_way] = _IDLE
    states[period >= work.starts] = _IDLE
    states[work.exhausted] = _DONE
    fills = np.flatnonzero(units.filled >= 0)
    stopes = units.filled[fills]
    void = work.exhausted[:, stopes] & ~work.exhausted[:, fills]
    states[:, stopes] = np.where(void, _OPEN, states[:, stopes])
    for unit, spans in spans_of(plan).items():
        if spans[-1].activity == CURING:
            states[spans[-1].first : spans[-1].last + 1, unit] = _CURING
    states[:, stopes] = np.where(work.worked[:, fills], _FILLING, states[:, stopes])
    return np.where(work.worked, _WORKED, states)


def values_of(plan: Plan) -> Floats:
    """What a tonne of each unit's ore earns after its own costs, at the periods' mean prices."""
    model = model_of(plan.mine)
    return ratio(model.cash.mean(axis=0) @ model.flows.weights, plan.mine.units.ore, np.nan)


def colouring_of(plan: Plan, by: str, metal: int) -> Colouring:
    """`by` is one of `BY`."""
    mine, states = plan.mine, states_of(plan)
    if by == "State":
        return Colouring("", list(STATES), list(STATES.values()), states, states == _NEVER)
    faint = states <= _TO_COME
    if by == "Period":
        periods, starts = mine.periods.names, schedule_of(plan).work.starts
        step = -(-len(periods) // _MOST_PERIODS)
        groups = [periods[at : at + step] for at in range(0, len(periods), step)]
        names = [" to ".join(dict.fromkeys((own[0], own[-1]))) for own in groups]
        codes = np.where(faint | (starts == len(periods)), len(names), starts // step)
        colours = [*_ramp(len(names)), _LEFT]
        return Colouring("Starts in", [*names, "Not started"], colours, codes, faint)
    per_tonne = f"{mine.settings.currency}/t" if mine.settings.currency else "per t"
    if by == "Grade":
        own = mine.metals[metal]
        title = f"{own.name} ({per_tonne if own.is_value else own.grade_unit})"
        values = np.where(mine.units.ore > 0, mined_grades(plan)[:, metal], np.nan)
    else:
        title, values = f"Value ({per_tonne})", values_of(plan)
    edges = _edges(values[np.isfinite(values)], zero=by == "Value")
    written = [number(edge) for edge in edges]
    names = [f"{low} to {high}" for low, high in pairwise(written)]
    names = [f"under {written[0]}", *names, f"{written[-1]} or more"]
    codes = np.where(np.isnan(values), len(names), np.searchsorted(edges, values, "right"))
    colours = [*_ramp(len(names)), _LEFT]
    return Colouring(title, [*names, "No ore"], colours, np.broadcast_to(codes, faint.shape), faint)


def _edges(values: Floats, *, zero: bool) -> list[float]:
    """Round numbers that part `values` into classes of about equal count.

    With `zero`, what is negative has a class of its own.
    """
    losing = zero and bool((values < 0).any())
    values = values[values >= 0] if losing else values
    parts = len(_WARMING) - 1 if losing else len(_WARMING)
    cuts = np.quantile(values, np.arange(1, parts) / parts) if len(values) else [0.0]
    return sorted({float(f"{cut:.2g}") for cut in cuts} | ({0.0} if losing else set()))


def _ramp(count: int) -> list[str]:
    shades = sample_colorscale(list(_WARMING), max(count, 2))[:count]
    return ["#{:02X}{:02X}{:02X}".format(*map(round, unlabel_rgb(shade))) for shade in shades]

"""Sweeps over one or two inputs, and the tornado that ranks inputs."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from planner_core.mine.cells import BadCellError, checked_cell
from planner_core.mine.mine import Mine
from planner_core.mine.problems import InputError, Problem, suggestion
from planner_core.mine.schema import Column
from planner_core.model.objectives import OBJECTIVES
from planner_core.model.plan import Plan
from planner_core.solvers.monitor import Monitor
from planner_core.solvers.options import Options
from planner_core.studies.cases import OPTIMAL, is_floored, solve_cases, value_elsewhere
from planner_core.studies.inputs import CHANGE, changed, input_names, levers
from planner_core.studies.searching import lead
from planner_core.studies.workers import Workers

MAX_CASES = 2_500
_VALUE = Column("value", "value", "", "", required=True, lowest=-math.inf)
_EXAMPLE = 'Write, for example, "hoist capacity (t)=20000,25000" or "Au price (% change)=-20:20:5".'


@dataclass(frozen=True)
class Axis:
    """An input, by one of the names in `input_names`, and the values that it takes."""

    name: str
    values: tuple[float, ...]


def even_values(first: float, last: float, count: int) -> tuple[float, ...]:
    """`count` evenly spaced values, each once."""
    return tuple(dict.fromkeys(round(float(value), 9) for value in np.linspace(first, last, count)))


def parse_axis(text: str, mine: Mine) -> Axis:
    """Read `NAME=A,B,C`, or `NAME=FIRST:LAST:COUNT` for evenly spaced values."""
    name, equals, listed = (part.strip() for part in text.rpartition("="))
    if not equals:
        raise InputError(f"--vary '{text}' has no '='. {_EXAMPLE}")
    names = input_names(mine)
    known = name if name in names else {n.casefold(): n for n in names}.get(name.casefold())
    if known is None:
        raise InputError(f"There is no input '{name}' to vary. {suggestion(name, names)}")
    parts = [part.strip() for part in listed.split(":" if ":" in listed else ",")]
    if any(len(part) == 3 and part.isdigit() and part[0] == "0" for part in parts[1:]):
        raise InputError(f"--vary '{text}': commas separate values, so write 20000, not 20,000.")
    try:
        values = [float(checked_cell(part, _VALUE)) for part in parts]
    except BadCellError:
        raise InputError(f"--vary '{text}' has a value that is not a number. {_EXAMPLE}") from None
    if ":" not in listed:
        return Axis(known, tuple(dict.fromkeys(values)))
    if len(values) != 3 or not values[2].is_integer() or not 2 <= values[2] <= MAX_CASES:
        raise InputError(f"--vary '{text}': a range is FIRST:LAST:COUNT, of 2 or more. {_EXAMPLE}")
    return Axis(known, even_values(values[0], values[1], int(values[2])))


def sweep(
    mine: Mine,
    axes: Sequence[Axis],
    options: Options,
    *,
    start: Plan | None = None,
    monitor: Monitor | None = None,
    workers: Workers | None = None,
) -> pd.DataFrame:
    """A row for each combination of values: the values, then that case's figures.

    A case without a feasible plan has blank figures, and `outcome` says what is proven.
    `higher_floor` marks one that only a floor (see `floors.py`) keeps from a neighbour's better
    plan. After Stop, unfinished cases are left out.
    """
    names = [axis.name for axis in axes]
    if not 1 <= len(names) <= 2 or len(set(names)) < len(names):
        raise InputError("Vary one input, or two different ones.")
    if (count := math.prod(len(axis.values) for axis in axes)) > MAX_CASES:
        raise InputError(f"That is {count:,} cases; the limit is {MAX_CASES:,}. Use fewer values.")
    for axis in axes:
        for value in (min(axis.values), max(axis.values)):
            try:
                changed(mine, {axis.name: value})
            except InputError as error:
                message = f"'{axis.name}' cannot be {value:g}: {error.problems[0]}"
                raise InputError(Problem(message)) from None
    combinations = itertools.product(*(axis.values for axis in axes))
    cases = [dict(zip(names, values, strict=True)) for values in combinations]
    neighbours, rows = _neighbours(axes), []
    answers = solve_cases(mine, cases, neighbours, options, start, monitor, workers)
    for values, own, near in zip(cases, answers, neighbours, strict=True):
        if own:
            floored = (is_floored(mine, values, own, answers[at], options.objective) for at in near)
            rows.append(own.row | {"higher_floor": any(floored)})
    return pd.DataFrame(rows)


def _neighbours(axes: Sequence[Axis]) -> list[list[int]]:
    """For each case, those with the next lower and higher value of one input."""
    shape = [len(axis.values) for axis in axes]
    grid = np.arange(math.prod(shape)).reshape(shape)[
        np.ix_(*(np.argsort(own.values) for own in axes))
    ]
    neighbours: list[list[int]] = [[] for _ in range(grid.size)]
    for along in (grid, grid.T)[: len(axes)]:
        for low, high in zip(along[:-1].ravel().tolist(), along[1:].ravel().tolist(), strict=True):
            neighbours[low].append(high)
            neighbours[high].append(low)
    return neighbours


@dataclass(frozen=True)
class Swing:
    """A figure with one input lowered and raised; None where no feasible plan was found.

    For each of the two, `outcomes` says what is proven, and `unsure` whether the change comes
    mostly from re-planning and lies within the gaps.
    """

    name: str
    lowered: float | None
    raised: float | None
    outcomes: tuple[str, str]
    unsure: tuple[bool, bool]


@dataclass(frozen=True)
class Tornado:
    """Each lever moved by ± `percent` in turn. `cases` holds the figures of each.

    `floored` names the levers for which only a floor keeps the better plan from the other side.
    """

    percent: float
    base: Mapping[str, Any]
    cases: Mapping[str, tuple[Mapping[str, Any], Mapping[str, Any]]]
    floored: tuple[str, ...] = ()

    def ranked(self, figure: str) -> list[Swing]:
        """The inputs that can make the mine infeasible, then the rest by the size of the swing."""

        def weight(swing: Swing) -> tuple[bool, float]:
            ends = [end for end in (swing.lowered, swing.raised) if end is not None]
            span = [*ends, self.base[figure]]
            return len(ends) < 2, max(span) - min(span)

        swings = (
            Swing(
                name,
                low[figure],
                high[figure],
                (low["outcome"], high["outcome"]),
                (low["unsure"], high["unsure"]),
            )
            for name, (low, high) in self.cases.items()
        )
        return sorted(swings, key=weight, reverse=True)


def tornado(
    mine: Mine,
    percent: float,
    options: Options,
    *,
    start: Plan | None = None,
    monitor: Monitor | None = None,
    workers: Workers | None = None,
) -> Tornado | None:
    """Re-solve with each lever lowered and raised. None if stopped before the base was solved."""
    names = list(levers(mine))
    cases = [{}, *({name + CHANGE: sign * percent} for name in names for sign in (-1, 1))]
    star = [range(1, len(cases)), *([0] for _ in cases[1:])]
    base, *answers = solve_cases(mine, cases, star, options, start, monitor, workers)
    if base is None:
        return None
    if not base.row["feasible"]:
        raise InputError("No feasible plan was found for this mine. Mend that on Optimise first.")
    objective, figure = options.objective, OBJECTIVES[options.objective].figure

    def is_unsure(values: Mapping[str, float], row: Mapping[str, Any]) -> bool:
        sides = ((base.row, row), (row, base.row))
        if not row["feasible"] or row["outcome"] == base.row["outcome"] == OPTIMAL:
            return False
        if any(
            one["bound"] is not None and lead(objective, two[figure], one["bound"]) > 0
            for one, two in sides
        ):
            return False
        kept = value_elsewhere(mine, values, base, objective)
        return kept is None or abs(row[figure] - kept) > abs(kept - base.row[figure])

    rows = [
        own.row | {"unsure": is_unsure(values, own.row)} if own else None
        for values, own in zip(cases[1:], answers, strict=True)
    ]
    pairs = zip(names, rows[::2], rows[1::2], strict=True)
    both = {name: (low, high) for name, low, high in pairs if low and high}
    floored = (
        names[at // 2]
        for at, (values, own) in enumerate(zip(cases[1:], answers, strict=True))
        if own
        and (
            is_floored(mine, values, own, base, objective)
            or is_floored(mine, {}, base, own, objective)
        )
    )
    return Tornado(percent, base.row, both, tuple(dict.fromkeys(floored)))

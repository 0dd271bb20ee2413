"""Rules and an objective as the plain arrays that the kernel reads. `stages` fills them in."""

from typing import NamedTuple

import numpy as np

from planner_core.mine.arrays import Bools, Floats, Ints


class Sparse(NamedTuple):
    """A matrix by rows: row r holds `value[k]` in `column[k]`, for k from `start[r]` on."""

    start: Ints
    column: Ints
    value: Floats


def sparse(matrix: Floats) -> Sparse:
    """The non-zero entries of `matrix`."""
    row, column = np.nonzero(matrix)
    start = np.searchsorted(row, np.arange(len(matrix) + 1))
    return Sparse(start.astype(np.int64), column.astype(np.int64), matrix[row, column])


def pair_products(weights: Floats) -> Sparse:
    """The product of each two rows f ≥ g, in the order (0, 0), (1, 0), (1, 1), (2, 0) …"""
    lengths, columns, values = [np.zeros(1, np.int64)], [], []
    for flow, own in enumerate(weights):
        units = np.flatnonzero(own)
        part = sparse(weights[: flow + 1, units] * own[units])
        lengths.append(np.diff(part.start))
        columns.append(units[part.column])
        values.append(part.value)
    return Sparse(np.concatenate(lengths).cumsum(), np.concatenate(columns), np.concatenate(values))


class Cells(NamedTuple):
    """What limits each quantity. The first seven are periods × units, the rest by unit."""

    lower: Floats
    upper: Floats
    #: A unit's reserve, spread evenly over the periods open to it.
    even: Floats
    #: The least and the most that may be left in a unit after a period, because of locks.
    least_left: Floats
    most_left: Floats
    min_rate: Floats
    #: The least to take from a unit that holds more: its minimum rate, or more than a sliver.
    least: Floats
    #: What a unit may still give, and how much more than that it holds.
    reserve: Floats
    untouchable: Floats
    #: A unit that holds no more than `crumb` is exhausted. Up to `dust` is not worth taking.
    crumb: Floats
    dust: Floats


class Switches(NamedTuple):
    """The on/off rules of a mine without a sequence."""

    #: The limits on active units, as rules × units and periods × rules.
    counted: Bools
    most_active: Floats
    #: Whether there is any on/off rule, minimum rates included; and whether any lock is above 0.
    present: bool
    locked: bool


class Rows(NamedTuple):
    """Rows on flows, period after period: the rules (≤ bound), then the targets (= bound)."""

    rules: int
    targets: int
    matrix: Sparse
    bound: Floats
    cumulative: Bools
    #: By target: whether it is divided by the period's ore, and whether the objective counts it.
    per_ore: Bools
    scored: Bools


class Problem(NamedTuple):
    """Some consecutive periods of a model. The kernel minimises `gain`·flows + missed targets."""

    cells: Cells
    switches: Switches
    rows: Rows
    #: Flows × units, its transpose, and its `pair_products`.
    weights: Sparse
    by_unit: Sparse
    pairs: Sparse
    #: Units × traits: standard scores of cost, grades and zones, and a last column of ones.
    traits: Floats
    #: Periods × flows.
    gain: Floats
    #: The objective's own value is the kernel's × this.
    scale: float
    #: What swinging about the targets costs, to break ties toward a level plan.
    steadiness: float

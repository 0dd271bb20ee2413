"""A model's rules and objective as the plain arrays that the kernel reads."""

from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np

from planner_core.mine.arrays import Bools, Floats, Ints, filled, ratio
from planner_core.model.flows import ORE
from planner_core.model.model import Model
from planner_core.model.objectives import OBJECTIVES
from planner_core.model.rows import (
    ActiveRule,
    FlowRule,
    MinRateRule,
    ReserveRule,
    SequenceRule,
    crumbs,
)

#: A quantity below this share of what a period would usually take from a unit is a sliver.
SLIVER = 0.005
#: A unit that others wait for is finished off once no more than this share of it is left.
REMNANT = 0.02


class Sparse(NamedTuple):
    """A matrix by rows: row r holds `value[k]` in `column[k]`, for k from `start[r]` on."""

    start: Ints
    column: Ints
    value: Floats


class Cells(NamedTuple):
    """What limits each quantity. The first four are periods × units, the rest by unit."""

    lower: Floats
    upper: Floats
    #: The least and the most that may be left in a unit after a period.
    least_left: Floats
    most_left: Floats
    #: What a unit may still give, and how much more than that it holds.
    reserve: Floats
    untouchable: Floats
    crumb: Floats
    min_rate: Floats
    #: The least worth taking: the minimum rate, or a sliver.
    least: Floats
    remnant: Floats
    #: The period in which a unit was exhausted, if that was before these periods.
    exhausted_in: Floats


class Switches(NamedTuple):
    """The on/off rules. `links` has a row for each unit: those that it waits for, and the lag."""

    order: Ints
    links: Sparse
    awaited: Bools
    #: Rules × units, and periods × rules.
    counted: Bools
    most_active: Floats


class Rows(NamedTuple):
    """Rows on flows, period after period: the rules (≤ bound), then the targets (= bound)."""

    matrix: Sparse
    bound: Floats
    cumulative: Bools
    #: Targets that are divided by the period's ore.
    per_ore: Bools
    scored: Bools
    rules: int
    targets: int


class Problem(NamedTuple):
    """Some consecutive periods of a model. The kernel minimises `gain`·flows + missed targets."""

    cells: Cells
    switches: Switches
    rows: Rows
    #: Flows × units, its transpose, and the products of each two flows' weights.
    weights: Sparse
    by_unit: Sparse
    pairs: Sparse
    gain: Floats
    #: The objective's own value is the kernel's × this.
    scale: float
    steadiness: float
    traits: Floats
    stride: Floats


def sparse(matrix: Floats) -> Sparse:
    """The non-zero entries of `matrix`."""
    row, column = np.nonzero(matrix)
    start = np.searchsorted(row, np.arange(len(matrix) + 1))
    return Sparse(start.astype(np.int64), column.astype(np.int64), matrix[row, column])


class Stages:
    """A model under one objective, ready to be cut into runs of periods."""

    def __init__(self, model: Model, objective: str) -> None:
        self.model, self.objective = model, objective
        periods, units = model.mine.shape
        rules = list(model.shaped(FlowRule))
        self.cumulative = np.array([rule.cumulative for rule in rules], dtype=bool)
        self.coefficients = np.zeros((periods, len(rules), len(model.flows)))
        self.bound = np.zeros((periods, len(rules)))
        for row, rule in enumerate(rules):
            self.coefficients[:, row], self.bound[:, row] = rule.linear()
        self.reserve = np.full(units, np.inf)
        for reserves in model.shaped(ReserveRule):
            self.reserve = np.fmin(self.reserve, reserves.limit)
        self.min_rate = np.zeros(units)
        for rates in model.shaped(MinRateRule):
            self.min_rate = np.fmax(self.min_rate, rates.rate)
        self.switches = _switches(model)
        self.lower = model.bounds[0]
        self.upper = np.maximum(self._upper(), self.lower)
        self.usual_ore = self._usual_ore()
        self.most_left = self._most_left()

    def problem(self, earlier: Floats, periods: int) -> Problem:
        """The next `periods` periods, once the quantities `earlier` have been taken."""
        span = slice(len(earlier), len(earlier) + periods)
        rows, gain = self._rows(earlier, span), self._gain()[span]
        needed = (gain != 0).any(axis=0)
        needed[ORE] = needed[rows.matrix.column] = True
        weights = self.model.flows.weights[needed]
        column = (np.cumsum(needed) - 1)[rows.matrix.column]
        scale = 1 / periods
        if OBJECTIVES[self.objective].maximise:
            worth = np.abs(gain[:, needed] @ weights)
            usual = self.usual()[span]
            scale = -float((worth * usual).sum() or 1.0) / periods
        return Problem(
            self._cells(earlier, span),
            self.switches._replace(most_active=self.switches.most_active[span].copy()),
            rows._replace(matrix=rows.matrix._replace(column=column)),
            sparse(weights),
            sparse(weights.T),
            _pairs(weights),
            np.ascontiguousarray(gain[:, needed] / scale),
            scale,
            0.01 if scale < 0 else 1.0,
            self.traits(),
            self.upper[span] * np.minimum(1, ratio(self.reserve, self.upper.sum(axis=0))),
        )

    def traits(self) -> Floats:
        traits = ratio(self.model.flows.weights[4:], self.model.flows.weights[ORE])
        traits = traits[traits.std(axis=1) > 0]
        traits = ratio(
            traits - traits.mean(axis=1, keepdims=True), traits.std(axis=1, keepdims=True)
        )
        return np.ascontiguousarray(np.vstack([traits, np.ones(traits.shape[1])]).T)

    def usual(self) -> Floats:
        """An even plan: each unit spread over its open periods, scaled down to the usual ore."""
        even = self.upper * np.minimum(1, ratio(self.reserve, self.upper.sum(axis=0)))
        ore = even @ self.model.flows.weights[ORE]
        return np.asarray(even * np.minimum(1, ratio(self.usual_ore, ore, 1.0))[:, None])

    def _upper(self) -> Floats:
        """The cells' own limits, tightened by every row that is a plain capacity."""
        upper = self.model.bounds[1].copy()
        for row in range(self.bound.shape[1]):
            uses = self.coefficients[:, row] @ self.model.flows.weights
            is_capacity = (uses >= 0).all(axis=1, keepdims=True)
            room = np.maximum(self.bound[:, row, None], 0)
            upper = np.minimum(upper, ratio(room, uses * is_capacity, np.inf))
        return upper

    def _usual_ore(self) -> Floats:
        """About how much ore each period takes: the size against which a sliver is small."""
        ore = self.model.flows.weights[ORE]
        usual = np.minimum(self.upper @ ore, self.reserve @ ore / len(self.upper))
        for row in range(self.bound.shape[1]):
            only_ore = np.count_nonzero(self.coefficients[:, row], axis=1) == 1
            limit = ratio(self.bound[:, row], self.coefficients[:, row, ORE] * only_ore, np.inf)
            usual = np.minimum(usual, np.maximum(limit, 0))
        if OBJECTIVES[self.objective].maximise:
            return np.asarray(usual)
        return np.asarray(np.minimum(usual, filled(self.model.ore_target, np.inf)))

    def _most_left(self) -> Floats:
        """What may be left of a unit that a locked quantity needs exhausted by some period."""
        period, links = np.arange(len(self.upper))[:, None], self.switches.links
        forced = np.where(self.lower > 0, period, np.inf)
        due = np.where(self.lower < self.min_rate, forced, np.inf)
        due = np.where(self.upper < self.min_rate, due, np.inf).min(axis=0)
        first = forced.min(axis=0)
        if np.isfinite(first).any():
            for unit in self.switches.order[::-1]:
                own = slice(links.start[unit], links.start[unit + 1])
                np.minimum.at(
                    due, links.column[own], min(first[unit], due[unit]) - links.value[own]
                )
        in_time = self.upper * (period <= due)
        return np.where(np.isfinite(due), _after_each(in_time), np.inf)

    def _cells(self, earlier: Floats, span: slice) -> Cells:
        mine = self.model.mine
        crumb = crumbs(mine) / 2
        exhausted = mine.units.mineable - earlier.cumsum(axis=0) <= crumb
        reserve = np.maximum(self.reserve - earlier.sum(axis=0), 0)
        busy = self.usual_ore[self.usual_ore > 0]
        share = busy.min() / np.sqrt(len(reserve)) if len(busy) else np.inf
        usual = ratio(np.array(share), mine.ore_per_quantity, np.inf)
        sliver = SLIVER * np.minimum(self.upper.max(axis=0), usual)
        awaited = self.switches.awaited
        return Cells(
            lower=self.lower[span].copy(),
            upper=self.upper[span].copy(),
            least_left=_after_each(self.lower)[span].copy(),
            most_left=self.most_left[span].copy(),
            reserve=reserve,
            untouchable=mine.units.mineable - self.reserve,
            crumb=crumb,
            min_rate=self.min_rate,
            least=np.maximum(self.min_rate, sliver),
            remnant=np.where(awaited, REMNANT * self.reserve, 0.0),
            exhausted_in=np.where(exhausted.any(axis=0), -exhausted.sum(axis=0), np.inf),
        )

    def _rows(self, earlier: Floats, span: slice) -> Rows:
        before = self.model.flows.of(earlier).sum(axis=0)
        coefficients = self.coefficients[span]
        bound = self.bound[span] - self.cumulative * (coefficients @ before)
        targets, aim, per_ore = _targets(self.model, self.objective)
        matrix = np.concatenate([coefficients, targets[span]], axis=1)
        return Rows(
            sparse(matrix.reshape(-1, matrix.shape[2])),
            np.concatenate([bound, aim[span]], axis=1).ravel(),
            np.concatenate([self.cumulative, np.zeros_like(per_ore)]),
            np.concatenate([np.zeros_like(self.cumulative), per_ore]),
            (per_ore | (self.objective == "balanced")) & (not OBJECTIVES[self.objective].maximise),
            len(self.cumulative),
            len(per_ore),
        )

    def _gain(self) -> Floats:
        if OBJECTIVES[self.objective].maximise:
            return self.model.gain(self.objective)
        return np.zeros_like(self.model.revenue)


def _after_each(quantities: Floats) -> Floats:
    """The sum over the periods after each."""
    return np.asarray(quantities[::-1].cumsum(axis=0)[::-1] - quantities)


def _pairs(weights: Floats) -> Sparse:
    """A row for each two flows f ≥ g, in the order (0, 0), (1, 0), (1, 1), (2, 0) …"""
    parts = [sparse(weights[: flow + 1] * weights[flow]) for flow in range(len(weights))]
    lengths = np.concatenate([[0], *(np.diff(part.start) for part in parts)])
    column = np.concatenate([part.column for part in parts])
    return Sparse(lengths.cumsum(), column, np.concatenate([part.value for part in parts]))


def _targets(model: Model, objective: str) -> tuple[Floats, Floats, Bools]:
    """The terms of Eq. 26 or Eq. 2, each as |coefficients·flows − aim|, some of them per ore."""
    flows, periods = model.flows, len(model.mine.periods)
    terms: list[tuple[Floats, Floats, bool]] = []
    if True:
        for amount, target in (
            (model.revenue, model.revenue_target),
            (flows.only(ORE), model.ore_target),
        ):
            terms.append((ratio(amount, target[:, None]), 1.0 * ~np.isnan(target), False))
    if True:
        for metal in np.flatnonzero(~np.isnan(model.grade_target)).tolist():
            off = flows.only(flows.metal(metal), 1 / model.grade_target[metal]) - flows.only(ORE)
            terms.append((off, np.zeros(periods), True))
    coefficients, aim = np.zeros((periods, len(terms), len(flows))), np.zeros((periods, len(terms)))
    for term, (own, own_aim, _) in enumerate(terms):
        coefficients[:, term], aim[:, term] = own, own_aim
    return coefficients, aim, np.array([term[2] for term in terms], dtype=bool)


def _switches(model: Model) -> Switches:
    periods, units = model.mine.shape
    parts = [np.array([r.later, r.earlier, r.lag]) for r in model.shaped(SequenceRule)]
    links = np.concatenate([np.zeros((3, 0), np.int64), *parts], axis=1)
    later, earlier, lag = links[:, np.argsort(links[0], kind="stable")].copy()
    start = np.searchsorted(later, np.arange(units + 1))
    waits = {unit: earlier[start[unit] : start[unit + 1]].tolist() for unit in range(units)}
    active = list(model.shaped(ActiveRule))
    limits = np.array([rule.limit for rule in active]).reshape(len(active), periods)
    return Switches(
        order=np.array(list(TopologicalSorter(waits).static_order()), dtype=np.int64),
        links=Sparse(start, earlier.copy(), lag.astype(float)),
        awaited=np.isin(np.arange(units), earlier),
        counted=np.array([rule.counted for rule in active], dtype=bool).reshape(len(active), units),
        most_active=filled(limits.T, np.inf),
    )

"""From a model to the kernel's problem: for all periods, or for each in turn."""

import numpy as np

from planner_core.mine.arrays import Bools, Floats, filled, ratio
from planner_core.model.flows import COST, ORE
from planner_core.model.model import Model
from planner_core.model.network import crumbs
from planner_core.model.objectives import OBJECTIVES
from planner_core.model.rows import FlowRule, MinRateRule, ReserveRule
from planner_core.solvers.swarm.repair.ranges import (
    after_each,
    most_left,
    switches_of,
    upper_limits,
)
from planner_core.solvers.swarm.simd.problem import Cells, Problem, Rows, pair_products, sparse

#: A sliver is less than this share of what a period would usually take from a unit.
SLIVER = 0.005
#: The share of its reserve at which a unit that others wait for is finished off.
REMNANT = 0.02
#: The cost of swinging about the targets, beside a score and beside an amount to maximise.
STEADINESS = {False: 5e-3, True: 5e-5}


class Stages:
    """A model under one objective, ready to be cut into runs of periods."""

    def __init__(self, model: Model, objective: str) -> None:
        self.model, self.objective = model, objective
        self.maximise = OBJECTIVES[objective].maximise
        periods, units = model.mine.shape
        rules = list(model.shaped(FlowRule))
        self.cumulative = np.array([rule.cumulative for rule in rules], dtype=bool)
        self.coefficients = np.zeros((periods, len(rules), len(model.flows)))
        self.bound = np.zeros((periods, len(rules)))
        for row, rule in enumerate(rules):
            self.coefficients[:, row], self.bound[:, row] = rule.linear()
        self.reserve, self.min_rate = np.full(units, np.inf), np.zeros(units)
        for reserves in model.shaped(ReserveRule):
            self.reserve = np.fmin(self.reserve, reserves.limit)
        for rates in model.shaped(MinRateRule):
            self.min_rate = np.fmax(self.min_rate, rates.rate.max(axis=0))
        self.switches = switches_of(model)
        self.lower, self.upper = model.bounds[0], upper_limits(model, self.switches)
        self.even = self.upper * np.minimum(1, ratio(self.reserve, self.upper.sum(axis=0)))
        self.least_left = after_each(self.lower)
        self.most_left = most_left(self.lower, self.upper, self.min_rate, self.switches)
        #: About how much ore each period takes.
        self.usual_ore = self._usual_ore()
        self.sliver = self._sliver()
        self.targets = _targets(model)
        self.traits = _traits(model)

    def problem(self, earlier: Floats, periods: int) -> Problem:
        """The next `periods` periods, once the quantities `earlier` have been taken."""
        model, span = self.model, slice(len(earlier), len(earlier) + periods)
        gain, scale = np.zeros((periods, len(model.flows))), 1 / periods
        if self.maximise:
            # Scaled so that a usual period is worth about 1, as a score is.
            gain, even = model.gain(self.objective)[span], self.even[span]
            share = np.minimum(1, ratio(self.usual_ore[span], even @ model.flows.weights[ORE], 1.0))
            usual = share @ (np.abs(gain @ model.flows.weights) * even).sum(axis=1)
            scale = -float(usual or 1.0) / periods
        rows, needed = self._rows(earlier, span), np.asarray(gain.any(axis=0))
        needed[ORE] = needed[rows.matrix.column] = True
        weights, column = model.flows.weights[needed], (needed.cumsum() - 1)[rows.matrix.column]
        return Problem(
            cells=self._cells(earlier, span),
            switches=self.switches._replace(most_active=self.switches.most_active[span].copy()),
            rows=rows._replace(matrix=rows.matrix._replace(column=column)),
            weights=sparse(weights),
            by_unit=sparse(weights.T),
            pairs=pair_products(weights),
            traits=self.traits,
            gain=np.ascontiguousarray(gain[:, needed] / scale),
            scale=scale,
            steadiness=STEADINESS[self.maximise],
        )

    def _usual_ore(self) -> Floats:
        usual = self.even @ self.model.flows.weights[ORE]
        only_ore = np.count_nonzero(self.coefficients, axis=2) == 1
        limits = ratio(self.bound, self.coefficients[:, :, ORE] * only_ore, np.inf)
        usual = np.minimum(usual, np.maximum(limits, 0).min(axis=1, initial=np.inf))
        aim = np.inf if self.maximise else filled(self.model.ore_target, np.inf)
        return np.asarray(np.minimum(usual, aim))

    def _sliver(self) -> Floats:
        busy = self.usual_ore[self.usual_ore > 0]
        ore = np.array(busy.min(initial=np.inf) / np.sqrt(len(self.reserve)))
        usual = np.minimum(self.upper.max(0), ratio(ore, self.model.mine.ore_per_quantity, np.inf))
        return np.asarray(SLIVER * usual)

    def _cells(self, earlier: Floats, span: slice) -> Cells:
        mine, awaited = self.model.mine, self.switches.awaited
        crumb = crumbs(mine) / 2
        exhausted = (mine.units.mineable - earlier.cumsum(axis=0) <= crumb).sum(axis=0)
        return Cells(
            lower=self.lower[span].copy(),
            upper=self.upper[span].copy(),
            even=self.even[span].copy(),
            least_left=self.least_left[span].copy(),
            most_left=self.most_left[span].copy(),
            reserve=np.maximum(self.reserve - earlier.sum(axis=0), 0),
            untouchable=mine.units.mineable - self.reserve,
            crumb=crumb,
            dust=np.minimum(self.sliver / 2, np.where(awaited, crumb, np.inf)),
            min_rate=self.min_rate,
            least=np.maximum(self.min_rate, self.sliver),
            remnant=np.where(awaited, REMNANT * self.reserve, 0.0),
            exhausted_in=np.where(exhausted > 0, -exhausted, np.inf),
        )

    def _rows(self, earlier: Floats, span: slice) -> Rows:
        coefficients, (targets, aim, per_ore) = self.coefficients[span], self.targets
        before = self.model.flows.of(earlier.sum(axis=0))
        bound = self.bound[span] - self.cumulative * (coefficients @ before)
        matrix = np.concatenate([coefficients, targets[span]], axis=1)
        return Rows(
            rules=len(self.cumulative),
            targets=len(per_ore),
            matrix=sparse(matrix.reshape(-1, matrix.shape[2])),
            bound=np.concatenate([bound, aim[span]], axis=1).ravel(),
            cumulative=np.concatenate([self.cumulative, np.zeros_like(per_ore)]),
            per_ore=per_ore,
            scored=(per_ore | (self.objective == "balanced")) & (not self.maximise),
        )


def _targets(model: Model) -> tuple[Floats, Floats, Bools]:
    """The terms of Eq. 26, each as |coefficients·flows − aim|, and which are divided by ore."""
    flows, metals = model.flows, np.flatnonzero(~np.isnan(model.grade_target)).tolist()
    coefficients = np.zeros((len(model.mine.periods), 2 + len(metals), len(flows)))
    aim = np.zeros(coefficients.shape[:2])
    amounts = ((model.revenue, model.revenue_target), (flows.only(ORE), model.ore_target))
    for term, (amount, target) in enumerate(amounts):
        coefficients[:, term], aim[:, term] = ratio(amount, target[:, None]), ~np.isnan(target)
    for term, metal in enumerate(metals, start=len(amounts)):
        contained = flows.only(flows.metal(metal), 1 / model.grade_target[metal])
        coefficients[:, term] = contained - flows.only(ORE)
    return coefficients, aim, np.arange(aim.shape[1]) >= len(amounts)


def _traits(model: Model) -> Floats:
    per_tonne = ratio(model.flows.weights[COST:], model.flows.weights[ORE])
    varied = per_tonne[np.ptp(per_tonne, axis=1) > 0]
    scores = ratio(varied - varied.mean(axis=1, keepdims=True), varied.std(axis=1, keepdims=True))
    return np.ascontiguousarray(np.vstack([scores, np.ones(per_tonne.shape[1])]).T)

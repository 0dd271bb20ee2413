"""From a model to the kernel's problem: for all periods, or for each in turn."""

import numpy as np

from planner_core.mine.arrays import Floats, filled, ratio
from planner_core.model.flows import COST, ORE
from planner_core.model.model import Model
from planner_core.model.network import crumbs
from planner_core.model.objectives import OBJECTIVES
from planner_core.model.rows import FlowRule, ReserveRule
from planner_core.solvers.schedule.goals import targets_of
from planner_core.solvers.schedule.reach import least_rates, most_by_cell
from planner_core.solvers.swarm.repair.ranges import (
    after_each,
    most_left,
    switches_of,
)
from planner_core.solvers.swarm.simd.problem import Cells, Problem, Rows, pair_products, sparse

#: A sliver is less than this share of what a period would usually take from a unit.
SLIVER = 0.005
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
        self.reserve, self.min_rate = np.full(units, np.inf), least_rates(model)
        for reserves in model.shaped(ReserveRule):
            self.reserve = np.fmin(self.reserve, reserves.limit)
        self.switches = switches_of(model)
        self.lower, self.upper = model.bounds[0], np.maximum(most_by_cell(model), model.bounds[0])
        self.even = self.upper * np.minimum(1, ratio(self.reserve, self.upper.sum(axis=0)))
        self.least_left = after_each(self.lower)
        self.most_left = most_left(self.lower, self.upper, self.min_rate)
        #: About how much ore each period takes.
        self.usual_ore = self._usual_ore()
        self.sliver = self._sliver()
        self.targets = targets_of(model)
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
        mine = self.model.mine
        return Cells(
            lower=self.lower[span].copy(),
            upper=self.upper[span].copy(),
            even=self.even[span].copy(),
            least_left=self.least_left[span].copy(),
            most_left=self.most_left[span].copy(),
            reserve=np.maximum(self.reserve - earlier.sum(axis=0), 0),
            untouchable=mine.units.mineable - self.reserve,
            crumb=crumbs(mine) / 2,
            dust=self.sliver / 2,
            min_rate=self.min_rate[span].copy(),
            least=np.ascontiguousarray(np.maximum(self.min_rate[span], self.sliver)),
        )

    def _rows(self, earlier: Floats, span: slice) -> Rows:
        coefficients, targets = self.coefficients[span], self.targets.coefficients
        aim, per_ore = self.targets.aim, self.targets.per_ore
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


def _traits(model: Model) -> Floats:
    per_tonne = ratio(model.flows.weights[COST:], model.flows.weights[ORE])
    varied = per_tonne[np.ptp(per_tonne, axis=1) > 0]
    scores = ratio(varied - varied.mean(axis=1, keepdims=True), varied.std(axis=1, keepdims=True))
    return np.ascontiguousarray(np.vstack([scores, np.ones(per_tonne.shape[1])]).T)

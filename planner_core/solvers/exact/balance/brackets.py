"""A MILP below the true score, for small mines whose gap is still wide.

Each period picks a bracket of tonnages, and divides by that bracket's middle in place of its ore.
For any level λ, `miss / ore = λ + (miss − λ × ore) / ore`, and between two middles one of them as
divisor gives no more than that. So the MILP's bound is a true one, and its plans are good starts.
However little a period mines, it also deviates as much as the best blend that its switches allow.
"""

from dataclasses import dataclass, replace

import numpy as np

from planner_core.mine.arrays import Bools, Floats, Ints, ratio
from planner_core.model.audit import Audit
from planner_core.model.flows import ORE
from planner_core.model.model import Model
from planner_core.model.rows import FlowRule, SequenceRule
from planner_core.solvers.clock import Clock
from planner_core.solvers.exact.balance.score import Score, add_distance
from planner_core.solvers.exact.formulation.cells import shifted
from planner_core.solvers.exact.formulation.formulation import Formulation
from planner_core.solvers.exact.highs.milp import Effort, solve_milp
from planner_core.solvers.exact.highs.programme import Term

_EFFORT = Effort(gap=0.002, smallest=0.01, finish_cheap=False)


@dataclass(frozen=True, eq=False)
class Bracketed:
    """No plan's value is below `bound`. `audit` is the MILP's best plan, if it has one."""

    bound: float
    audit: Audit | None
    work: int
    #: Whether that plan counts on a trickle, and whether the search ran out of nodes.
    trickled: bool = False
    cut_short: bool = False


def bracketed(
    model: Model,
    objective: str,
    middles: list[Floats],
    best: Audit,
    aim: float,
    trickles: Bools,
    nodes: int,
    clock: Clock,
) -> Bracketed:
    """Look for a plan whose value could be below `aim`.

    Each period's `middles` rise, and the last is the most that it can mine. Less than the first is
    a trickle; the bound holds for plans that have one only in the periods marked in `trickles`.
    """
    formulation = Formulation(model)
    programme, score = formulation.programme, Score(formulation, objective)
    aimed = ~np.isnan(model.grade_target)
    grades = model.mine.units.mined_grades[:, aimed] / model.grade_target[aimed]
    worst = min(np.abs(grades - 1).sum(axis=1).max(), aim * len(middles))
    deviations = programme.add_columns(np.zeros(len(middles)), np.inf)
    idle, trickle = np.zeros((2, len(middles)), dtype=np.int64)
    for period, middle in enumerate(middles):
        # The first two brackets are an idle period and a trickle.
        low = np.concatenate([[0.0, 0.0, middle[0]], middle[:-1]])
        high = np.concatenate([[0.0, middle[0] * trickles[period]], middle[1:], middle[-1:]])
        divisor = np.concatenate([middle[:1], middle[:1], middle])
        level = np.append(
            [score.idle, 0.0], np.full(len(middle), best.periods.grade_deviation[period])
        )
        allowed = np.append([True, trickles[period]], np.ones(len(middle)))
        picked = programme.add_columns(0.0, allowed, integer=True)
        ore, miss = programme.add_columns(np.zeros((2, 1)), np.inf, divisor)
        programme.add_rows((), (picked, 1), lower=1, upper=1)
        programme.add_rows((), (ore, 1), (score.ore[period], -1), lower=0, upper=0)
        programme.add_rows((), (miss, 1), (score.miss[period], -1), lower=0, upper=0)
        programme.add_rows(len(ore), (ore, 1), (picked, -high), upper=0)
        programme.add_rows(len(ore), (ore, 1), (picked, -low), lower=0)
        programme.add_rows(len(ore), (miss, 1), (ore, -worst), upper=0)
        deviation, (idle[period], trickle[period]) = deviations[period], picked[:2]
        about_level: list[Term] = [(picked, level), (miss, 1 / divisor), (ore, -level / divisor)]
        programme.add_rows((), *about_level, (deviation, -1), upper=0)
        # A wide bracket is bounded better by dividing by its top.
        programme.add_rows((), (miss, 1 / np.maximum(high, divisor)), (deviation, -1), upper=0)
    blends = _add_blends(formulation, idle)
    programme.add_rows(len(middles), *blends, (idle, score.idle), (deviations, -1), upper=0)
    cost = programme.vector(*score.linear, (deviations, 1.0)) / len(middles)
    with programme.trial():
        programme.limit(cost, aim)
        found = solve_milp(programme, cost, clock, replace(_EFFORT, nodes=nodes))
    if found.status == "infeasible":
        return Bracketed(aim, None, found.work)
    bound = min(aim, found.bound)
    if not found.found:
        return Bracketed(bound, None, found.work, cut_short=True)
    trickled = bool((found.values[trickle] > 0.5).any())
    audit = formulation.audit(formulation.settle(found, cost, clock).values)
    return Bracketed(bound, audit, found.work, trickled, not _EFFORT.reached(found.cost, bound))


def _add_blends(formulation: Formulation, idle: Ints) -> list[Term]:
    """The deviation of a blend of one tonne in each period that is not `idle`.

    Any plan's quantities, divided by its ore, are such a blend: they come from units that are
    switched on, and keep the rules whose limit is 0, such as grade bands.
    """
    model, programme, switches = formulation.model, formulation.programme, formulation.switches
    weights, periods = model.flows.weights, len(idle)
    ore = weights[ORE]
    is_open = (programme.upper[formulation.quantities] > 0) & (formulation.sizes.reach > 0)
    blend = programme.add_columns(0.0, np.where(is_open, np.inf, 0.0), ratio(np.ones(1), ore, 1.0))
    programme.add_rows(periods, (blend, ore), (idle, 1), lower=1, upper=1)

    def allow(units: Ints, switch: Ints) -> None:
        own = switch >= 0
        share = blend[:, units][own], np.broadcast_to(ore[units], own.shape)[own]
        programme.add_rows(int(own.sum()), share, (switch[own], -1), upper=0)

    allow(np.arange(len(ore)), switches.worked)
    for sequence in model.shaped(SequenceRule):
        allow(sequence.network.later, shifted(switches.released(sequence), sequence.network.lag))
    for rule in model.shaped(FlowRule):
        coefficients, limit = rule.linear()
        if not rule.cumulative:
            own = limit == 0
            programme.add_rows(int(own.sum()), (blend[own], coefficients[own] @ weights), upper=0)
    misses: list[Term] = []
    for metal in np.flatnonzero(~np.isnan(model.grade_target)).tolist():
        above = weights[model.flows.metal(metal)] / model.grade_target[metal] - ore
        misses.append((add_distance(formulation, [(blend, above[None])], 0.0).columns, 1.0))
    return misses

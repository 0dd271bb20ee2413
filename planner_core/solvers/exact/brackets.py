"""A MILP below the true score, for small mines whose gap is still wide.

Each period picks a bracket of tonnages, and divides by that bracket's middle in place of its ore.
For any level λ, `miss / ore = λ + (miss − λ × ore) / ore`, and between two middles one of them as
divisor gives no more than that. So the MILP's bound is a true one, and its plans are good starts.
"""

from dataclasses import dataclass

import numpy as np

from planner_core.mine.arrays import Floats
from planner_core.model.audit import Audit
from planner_core.model.model import Model
from planner_core.solvers.exact.clock import Clock
from planner_core.solvers.exact.formulation import Formulation
from planner_core.solvers.exact.milp import Effort, solve_milp
from planner_core.solvers.exact.programme import Term
from planner_core.solvers.exact.score import Score

_EFFORT = Effort(gap=0.002, smallest=0.01, nodes=400, finish_cheap=False)


@dataclass(frozen=True, eq=False)
class Bracketed:
    """No plan's value is below `bound`. `audit` is the MILP's best plan, if it has one."""

    bound: float
    audit: Audit | None


def bracketed(
    model: Model,
    objective: str,
    middles: list[Floats],
    best: Audit,
    aim: float,
    trickles: bool,
    clock: Clock,
) -> Bracketed:
    """Look for a plan whose value could be below `aim`.

    Each period's `middles` rise, and the last is the most that it can mine. Less than the first is
    a trickle; without `trickles`, the bound holds only for plans that have none.
    """
    formulation = Formulation(model)
    programme, score = formulation.programme, Score(formulation, objective)
    aimed = ~np.isnan(model.grade_target)
    grades = model.mine.units.mined_grades[:, aimed] / model.grade_target[aimed]
    worst = min(np.abs(grades - 1).sum(axis=1).max(), aim * len(middles))
    terms: list[Term] = list(score.linear)
    for period, middle in enumerate(middles):
        # The first two brackets are an idle period and a trickle.
        low = np.concatenate([[0.0, 0.0, middle[0]], middle[:-1]])
        high = np.concatenate([[0.0, middle[0] * trickles], middle[1:], middle[-1:]])
        divisor = np.concatenate([middle[:1], middle[:1], middle])
        level = np.append(
            [score.idle, 0.0], np.full(len(middle), best.periods.grade_deviation[period])
        )
        allowed = np.append([True, trickles], np.ones(len(middle)))
        picked = programme.add_columns(0.0, allowed, integer=True)
        ore, miss = programme.add_columns(np.zeros((2, 1)), np.inf, divisor)
        programme.add_rows((), (picked, 1), lower=1, upper=1)
        programme.add_rows((), (ore, 1), (score.ore[period], -1), lower=0, upper=0)
        programme.add_rows((), (miss, 1), (score.miss[period], -1), lower=0, upper=0)
        programme.add_rows(len(ore), (ore, 1), (picked, -high), upper=0)
        programme.add_rows(len(ore), (ore, 1), (picked, -low), lower=0)
        programme.add_rows(len(ore), (miss, 1), (ore, -worst), upper=0)
        deviation = programme.add_columns(0.0, np.inf)
        about_level: list[Term] = [(picked, level), (miss, 1 / divisor), (ore, -level / divisor)]
        programme.add_rows((), *about_level, (deviation, -1), upper=0)
        # A wide bracket is bounded better by dividing by its top.
        programme.add_rows((), (miss, 1 / np.maximum(high, divisor)), (deviation, -1), upper=0)
        terms.append((deviation, 1.0))
    cost = programme.vector(*terms) / len(middles)
    with programme.trial():
        programme.limit(cost, aim)
        found = solve_milp(programme, cost, clock, _EFFORT)
    if found.status == "infeasible":
        return Bracketed(aim, None)
    audit = (
        formulation.audit(formulation.settle(found, cost, clock).values) if found.found else None
    )
    return Bracketed(min(aim, found.bound), audit)

"""Rough uses of the piles, by tonnes alone, for which a solver then plans the mining."""

from dataclasses import dataclass

import numpy as np

from planner_core.mine.arrays import Floats, filled, ratio
from planner_core.model.audit import Audit
from planner_core.model.flows import ORE
from planner_core.model.model import Model
from planner_core.model.objectives import OBJECTIVES
from planner_core.solvers.stockpiles.stand_ins import pile_limits, plant_limit

# A period within this share of a limit is at it.
_NEAR = 0.03


@dataclass(frozen=True, eq=False)
class Guess:
    """What the piles add to the flows (periods × flows), and the share that each pile gives."""

    shift: Floats
    drawn: Floats


def guesses_for(model: Model, objective: str, direct: Audit) -> list[Guess]:
    """From a first plan: stock ore for the periods that it leaves short; mill the
    opening ore first as well; and keep the piles full until the end. None is said twice."""
    periods, piles, wanted = model.mine.periods, model.mine.stockpiles, plant_limit(model)
    mined = np.minimum(direct.periods.mined, wanted)
    if not OBJECTIVES[objective].maximise:
        wanted = np.fmin(wanted, model.ore_target)
    least = np.fmin(wanted, filled(periods.ore_minimum, 0.0))
    short = np.where(np.isinf(wanted), least, wanted) - mined
    short = np.where(short > _NEAR * mined, short, 0.0)
    hoist = np.fmin(periods.hoist_capacity, 1.5 * mined.max(initial=0.0))
    extra = np.where((short == 0) & np.isfinite(wanted), (hoist - mined).clip(0), 0.0)
    short[np.isinf(wanted)] += piles.opening.sum()

    rate = np.minimum(pile_limits(model, "reclaimed").sum(axis=1), wanted)
    room = pile_limits(model, "closing").sum(axis=1)
    short = np.minimum(short, rate)
    needed, full, ahead = np.zeros(len(mined)), np.zeros(len(mined)), 0.0
    for period in range(len(mined) - 1, 0, -1):
        ahead += min(rate[period], extra.sum())
        needed[period - 1] = np.clip(
            needed[period] + short[period] - extra[period], 0, room[period - 1]
        )
        full[period - 1] = min(ahead, room[period - 1])
    grade = direct.grade if direct.ore else model.mine.units.mined_grades.mean(axis=0)
    found: list[Guess] = []
    for aim, is_eager in ((needed, False), (needed, True), (full, True)):
        guess = _followed(model, aim, short, extra, rate if is_eager else short, grade)
        if guess.shift.any() and not any(np.allclose(guess.shift, own.shift) for own in found):
            found.append(guess)
    return found


def _followed(
    model: Model, aim: Floats, short: Floats, extra: Floats, most: Floats, grade: Floats
) -> Guess:
    """Feed what is `short`, and steer the stock to its `aim`, adding no more than `extra` and
    reclaiming no more than `most`. The cheapest pile is used first."""
    piles, flows = model.mine.stockpiles, model.flows
    rates, rooms = pile_limits(model, "reclaimed"), pile_limits(model, "closing")
    order = np.argsort(piles.cost, kind="stable")

    def shared(total: float, limits: Floats) -> Floats:
        parts = np.zeros(len(piles))
        parts[order] = np.diff(np.minimum(limits[order].cumsum(), max(total, 0.0)), prepend=0.0)
        return parts

    held, metal = piles.opening, piles.opening[:, None] * piles.grades
    shift, drawn = np.zeros((len(aim), len(flows))), np.zeros(rates.shape)
    for period in range(len(aim)):
        wanted = max(short[period], min(held.sum() - aim[period], most[period]))
        given = shared(wanted, np.minimum(held, rates[period]))
        drawn[period], held = ratio(given, held, float(wanted > 0)), held - given
        taken = shared(min(extra[period], aim[period] - held.sum()), rooms[period] - held)
        change = taken[:, None] * grade - drawn[period, :, None] * metal
        held, metal = held + taken, metal + change
        shift[period, ORE], shift[period, flows.metals] = (given - taken).sum(), -change.sum(axis=0)
    return Guess(shift, drawn)

"""The memory in which one pack is repaired and scored."""

from typing import NamedTuple

import numpy as np

from planner_core.mine.arrays import Floats
from planner_core.solvers.swarm.simd.lanes import Packed, packed
from planner_core.solvers.swarm.simd.problem import Problem

#: Rows of `Workspace.outcome`. The fitness is the value plus the costs of breaches and swings.
FITNESS, VALUE, VIOLATION = range(3)
#: Rows of `Workspace.style`, which sets how each particle is repaired. 1 is yes, and 0 no.
#: SNAP: targets missed by less than this share are met.
#: CLING: so are the limits of rules that are this close to binding.
#: BORROW: a period may take what later ones planned to.
#: PROJECTIONS: the most that a period gets, the same for the whole pack.
SNAP, CLING, BORROW, PROJECTIONS = range(4)
#: What a rule costs at first, for each 100 % by which it is broken.
FIRST_PENALTY = 4.0


class Workspace(NamedTuple):
    """But for `penalty`, every array's last axis is the pack's particles."""

    #: Periods × units: positions before the repair, and plans after it.
    plan: Packed
    style: Packed
    outcome: Packed
    #: Periods × flow rules, and a last column for the on/off rules: relative breaches and costs.
    breach: Packed
    penalty: Floats
    #: By unit: what is left.
    left: Packed
    #: By unit: what later periods want, whether the plan uses it up, and this period's spare.
    wanted: Packed
    used_up: Packed
    spare: Packed
    #: By unit: the range that is open in this period, its claim to be active, and its mobility.
    low: Packed
    high: Packed
    claim: Packed
    mobility: Packed
    #: By flow: this period's, the sum of earlier periods', and the projection's push and shift.
    flows: Packed
    flows_before: Packed
    push: Packed
    shift: Packed
    #: By pair of flows: how one responds to a push on the other.
    response: Packed
    #: By row: how far it is exceeded, and by how much it may be.
    excess: Packed
    allowed: Packed
    #: By held row: the push that moves it alone, that push's effect, and its size for a move of 1.
    direction: Packed
    effect: Packed
    stride: Packed
    #: By target: the sums over periods of its miss, and of the square of that.
    misses: Packed
    squares: Packed
    #: Random numbers: two for each unit, a row for the mutations, and one for each trait.
    draws: Packed
    luck: Packed
    taste: Packed


def workspace_for(problem: Problem) -> Workspace:
    """A workspace of the right size."""
    periods, units = problem.cells.lower.shape
    flows, rules, targets = problem.gain.shape[1], problem.rows.rules, problem.rows.targets
    held = 2 * rules + targets
    by_unit = ("left", "wanted", "used_up", "spare", "low", "high", "claim")
    work = Workspace(
        plan=packed(periods, units),
        style=packed(4),
        outcome=packed(3),
        breach=packed(periods, rules + 1),
        penalty=np.full((periods, rules + 1), FIRST_PENALTY),
        **{name: packed(units) for name in (*by_unit, "mobility")},
        **{name: packed(flows) for name in ("flows", "flows_before", "push", "shift")},
        response=packed(flows * (flows + 1) // 2),
        excess=packed(rules + targets),
        allowed=packed(rules),
        direction=packed(held, flows),
        effect=packed(held, flows),
        stride=packed(held),
        misses=packed(targets),
        squares=packed(targets),
        draws=packed(2 * units, dtype=np.float32),
        luck=packed(1),
        taste=packed(problem.traits.shape[1]),
    )
    work.left[:] = problem.cells.reserve[:, None]
    return work

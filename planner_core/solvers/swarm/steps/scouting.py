"""Scouts: particles that try a random step away from the leader, in place of flying.

A swarm that has gathered cannot reopen a unit that all its particles have dropped, and seldom
finds the narrow way along the rules that bind. Scouts do. Their steps are blind to the objective.
"""

from planner_core.solvers.compiling import compiled, inlined
from planner_core.solvers.swarm.simd.lanes import (
    Lanes,
    Mask,
    Packed,
    draw,
    floor,
    load,
    spread,
    store,
    where,
)
from planner_core.solvers.swarm.simd.problem import Problem
from planner_core.solvers.swarm.simd.state import Swarm
from planner_core.solvers.swarm.simd.workspace import CLING, SNAP, Workspace

#: The shares of scouts that even the plan out, and that favour units with some random traits.
#: The others change a few units at random.
LEVELLERS, TASTERS = 0.05, 0.3
#: The shares of steps that move quantities between two periods, and that change one period.
#: The others change all periods.
TRANSFERS, SINGLES = 0.45, 0.2
#: A step changes up to this many units, on average.
MOST_PICKED = 4.0
#: A scout's repair meets the targets that it misses by less than this, at most.
MOST_SNAP = 0.02
#: The share of scouts whose repair also stays on the rules that are that close to binding.
CLINGERS = 0.5


@compiled
def scout(problem: Problem, swarm: Swarm, work: Workspace, pack: int, scouts: Mask) -> None:
    """Put a step away from the leader in the `scouts` lanes of `work.plan`."""
    streams, cells, leader = swarm.streams, problem.cells, swarm.leader
    periods, units = leader.shape
    kind, size, snap = draw(streams, pack), draw(streams, pack), draw(streams, pack)
    size = size * size * size
    store(work.style, SNAP, where(scouts, MOST_SNAP * snap * snap, 0.0))
    store(work.style, CLING, where(draw(streams, pack) < CLINGERS, 1.0, 0.0))
    levels, tastes = kind < LEVELLERS, kind < LEVELLERS + TASTERS
    for trait in range(len(work.taste)):
        store(work.taste, trait, (2 * draw(streams, pack) - 1) * size)
    timing = draw(streams, pack) if periods > 1 else spread(1.0)
    transfers, everywhere = timing < TRANSFERS, timing >= TRANSFERS + SINGLES
    source, sink = _two_periods(streams, pack, periods)
    chance = MOST_PICKED / units * draw(streams, pack)

    for unit in range(units):
        total, even, here, there = 0.0, 0.0, spread(0.0), spread(0.0)
        for period in range(periods):
            total, even = total + leader[period, unit], even + cells.even[period, unit]
            here = where(source == period, leader[period, unit], here)
            there = where(sink == period, leader[period, unit], there)
        liking = spread(0.0)
        for trait in range(len(work.taste)):
            liking += problem.traits[unit, trait] * load(work.taste, trait)
        # A transfer can only move what is there, so such units are picked more often.
        picked = draw(streams, pack) < where(transfers & (here + there > 0), 3 * chance, chance)
        jolt = 2 * draw(streams, pack) - 1
        kick = where(tastes, liking, where(picked, 4 * jolt * abs(jolt), 0.0))
        moved = min(max(kick, -1.0), 1.0) * where(kick > 0, here, there)
        for period in range(periods):
            own, usual = leader[period, unit], cells.even[period, unit]
            change = where(everywhere | (source == period), kick * max(own, usual), 0.0)
            transfer = where(source == period, -moved, where(sink == period, moved, 0.0))
            level = total * usual / even if even > 0 else own
            change = where(transfers, transfer, change)
            change = where(levels, (level - own) * min(3 * size, 1.0), change)
            new = min(max(own + change, cells.lower[period, unit]), cells.upper[period, unit])
            store(work.plan[period], unit, where(scouts, new, load(work.plan[period], unit)))


@inlined
def _two_periods(streams: Packed, pack: int, periods: int) -> tuple[Lanes, Lanes]:
    """Two different periods; at least half the time, neighbours."""
    source = floor(draw(streams, pack) * periods)
    further = floor(draw(streams, pack) * (periods - 1))
    sink = source + 1 + where(draw(streams, pack) < 0.5, further, 0.0)
    return source, where(sink >= periods, sink - periods, sink)

"""Scouts."""

from planner_core.solvers.swarm.compiling import compiled
from planner_core.solvers.swarm.lanes import draw, load, spread, store, where
from planner_core.solvers.swarm.problem import Problem
from planner_core.solvers.swarm.state import Strategy, Swarm
from planner_core.solvers.swarm.workspace import Workspace


@compiled
def scout(problem: Problem, strategy: Strategy, swarm: Swarm, work: Workspace, pack: int) -> None:
    tune, streams, cells = strategy.tune, swarm.streams, problem.cells
    periods, units = swarm.leader.shape
    kind, r = draw(streams, pack), draw(streams, pack)
    size = tune[20] * r * r * r
    levels = kind < tune[22]
    by_trait = ~levels & (kind < tune[17])
    by_unit = kind >= tune[17]
    home = draw(streams, pack) < tune[19]
    for trait in range(len(work.taste)):
        store(work.taste, trait, (2 * draw(streams, pack) - 1) * size)
    # Time: all periods, one period, or from one to another.
    timing = draw(streams, pack)
    everywhere = (timing >= tune[23]) | (spread(periods) < 2)
    moved = ~everywhere & (timing < tune[23] * 0.7)
    source, sink = draw(streams, pack) * periods, draw(streams, pack) * (periods - 1)
    sink = source + 1 + where(draw(streams, pack) < 0.5, sink, 0.0)
    sink = where(sink >= periods, sink - periods, sink)
    chance = tune[18] * 2 * draw(streams, pack) / units
    inner = draw(streams, pack) < tune[25]
    for unit in range(units):
        liking = spread(0.0)
        for trait in range(len(work.taste)):
            liking += problem.traits[unit, trait] * load(work.taste, trait)
        picked = draw(streams, pack) < chance
        r = 2 * draw(streams, pack) - 1
        kick = where(by_trait, liking, where(by_unit & picked, 2 * r * abs(r), 0.0))
        total, here, there, stride = spread(0.0), spread(0.0), spread(0.0), 0.0
        for period in range(periods):
            base = where(home, load(swarm.own_best[pack, period], unit), swarm.leader[period, unit])
            store(work.plan[period], unit, base)
            total += base
            stride += problem.stride[period, unit]
            here = where((source >= period) & (source < period + 1), base, here)
            there = where((sink >= period) & (sink < period + 1), base, there)
        kick = where(
            inner & by_trait & ~moved,
            kick * 4 * max(min(total, cells.reserve[unit] - total), 0.0) / (stride + 1e-30),
            kick,
        )
        amount = min(max(kick, -1.0), 1.0) * where(kick > 0, here, there)
        for period in range(periods):
            base, own = load(work.plan[period], unit), problem.stride[period, unit]
            is_source = (source >= period) & (source < period + 1)
            is_sink = (sink >= period) & (sink < period + 1)
            change = where(everywhere | is_source, kick * max(base, own), 0.0)
            change = where(moved, where(is_source, -amount, where(is_sink, amount, 0.0)), change)
            change = where(
                levels, (total * (own / (stride + 1e-30)) - base) * min(3 * size, 1.0), change
            )
            store(
                work.plan[period],
                unit,
                min(max(base + change, cells.lower[period, unit]), cells.upper[period, unit]),
            )

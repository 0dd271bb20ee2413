"""The compiled functions that Python calls. Importing this loads Numba."""

from collections.abc import Callable
from typing import NamedTuple

from planner_core.mine.arrays import Bools, Ints
from planner_core.solvers.compiling import entry_point, source_digest
from planner_core.solvers.schedule import annealing, moves
from planner_core.solvers.schedule.annealing import BREACH, COST, Walk
from planner_core.solvers.schedule.site import Site, Waits
from planner_core.solvers.schedule.state import Batch, Desk


class Kernels(NamedTuple):
    anneal: Callable[[Site, Desk, Walk, Batch, int, float, float], None]
    line_up: Callable[[Waits, Ints, Ints, Bools, Ints, Ints], None]


def _keyed_by(digest: str) -> Kernels:
    """Numba's cache key covers a closure's variables, so a change to any file recompiles."""

    def anneal(
        site: Site, desk: Desk, walk: Walk, batch: Batch, work: int, hot: float, cold: float
    ) -> None:
        """Anneal the walk's order, or each of a batch. With no `work`, they are only judged.

        One function does all three, since each would compile the decoder again.
        """
        _ = digest
        order = walk.order
        for row in range(max(1, len(batch.ranked))):
            if len(batch.ranked):
                moves.line_up(
                    site.waits, batch.ranked[row], order.units, walk.marked, walk.spare, walk.saved
                )
                moves.set_styles(order, batch.styles[row])
            annealing.anneal(site, desk, walk, work, hot, cold)
            if len(batch.ranked):
                batch.standings[row, 0] = walk.figures[BREACH]
                batch.standings[row, 1] = walk.figures[COST]

    def line_up(
        waits: Waits, ranked: Ints, units: Ints, placed: Bools, stack: Ints, next_wait: Ints
    ) -> None:
        _ = digest
        moves.line_up(waits, ranked, units, placed, stack, next_wait)

    return Kernels(entry_point(anneal), entry_point(line_up))


anneal, line_up = _keyed_by(source_digest(__file__))

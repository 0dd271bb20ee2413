"""One chain of annealing, which can be run a little at a time."""

import math

import numpy as np

from planner_core.mine.arrays import Floats
from planner_core.solvers.schedule import kernels
from planner_core.solvers.schedule.annealing import (
    BEST_BREACH,
    BEST_COST,
    BREACH,
    PENALTY,
    STYLING,
    Walk,
)
from planner_core.solvers.schedule.orders import batch_of
from planner_core.solvers.schedule.site import ACCESS, Site
from planner_core.solvers.schedule.state import Desk, Order, desk_for, ledger_for

#: How an order stands: its breach, then its cost. Less is better.
Standing = tuple[float, float]
#: The work between two looks at the clock: some hundredths of a second.
STRIDE = 400_000
_FIRST_PENALTY, _PENALTIES = 3.0, (0.1, 1e4)


class Chain:
    """`best` is the best order that it has met since it last began again."""

    def __init__(self, site: Site, order: Order, seed: tuple[int, ...]) -> None:
        count, self._site, self._desk = len(site.marks), site, desk_for(site)
        self._walk = Walk(
            order=order.copy(),
            best=order.copy(),
            figures=np.zeros(7),
            counts=np.zeros(5, np.int64),
            stream=np.random.SeedSequence(seed).generate_state(1, np.uint64).astype(np.uint64),
            head=ledger_for(site),
            loose=np.zeros(count, np.int64),
            trace=np.zeros(count),
            first=np.zeros(count, np.int64),
            marked=np.zeros(count + 1, bool),
            spare=np.zeros(count + 1, np.int64),
            saved=np.zeros(count + 1, np.int64),
        )
        self._walk.figures[PENALTY] = _FIRST_PENALTY
        #: What decoding one unit counts for: more with many waits, or many flows to keep.
        self._effort = 1 + (len(site.waits.lag) / count + site.demands.weights.shape[1]) / 8
        self._no_batch = batch_of(site, np.empty((0, count)), np.empty((0, 0)))
        self.begin_at(order)

    @property
    def best(self) -> Order:
        return self._walk.best.copy()

    @property
    def standing(self) -> Standing:
        return float(self._walk.figures[BEST_BREACH]), float(self._walk.figures[BEST_COST])

    def begin_at(self, order: Order, desk: Desk | None = None) -> Standing:
        """Forget the best, and go on from `order`."""
        for own, given in zip(self._walk.order, order, strict=True):
            own[...] = given
        self._walk.figures[[BEST_COST, BEST_BREACH]] = math.inf
        kernels.anneal(self._site, desk or self._desk, self._walk, self._no_batch, 0, 1.0, 1.0)
        return self.standing

    def judge(self, priorities: Floats, styles: Floats) -> Floats:
        """The breach and the cost for each row of `priorities`; see `batch_of`."""
        batch = batch_of(self._site, priorities, styles)
        kernels.anneal(self._site, self._desk, self._walk, batch, 0, 1.0, 1.0)
        return batch.standings

    def run(self, work: int, hot: float, cold: float, styling: float) -> None:
        """Anneal for one stride, in which the share `styling` of the moves change a style.

        A breach gets dearer while the chain has one, and else cheaper.
        """
        figures = self._walk.figures
        figures[STYLING] = styling
        kernels.anneal(
            self._site,
            self._desk,
            self._walk,
            self._no_batch,
            max(1, int(work / self._effort)),
            hot,
            cold,
        )
        figures[PENALTY] = np.clip(
            figures[PENALTY] * (1.3 if figures[BREACH] else 0.9), *_PENALTIES
        )


def quantities_of(site: Site, order: Order) -> Floats:
    """The plan that `order` decodes to, without the access that leads nowhere."""
    desk = desk_for(site, with_plan=True)
    Chain(site, order, (0,)).begin_at(order, desk)
    desk.plan[:, (site.marks & ACCESS > 0) & (desk.needed == len(site.begin))] = 0.0
    return desk.plan

"""Narrowing a small mine's gap: bracketed MILPs, ever finer where their plans lie."""

import numpy as np

from planner_core.mine.arrays import Floats
from planner_core.model.audit import Audit, work_of
from planner_core.model.flows import ORE
from planner_core.solvers.clock import Clock
from planner_core.solvers.exact.balance.brackets import Bracketed, bracketed
from planner_core.solvers.exact.balance.descent import LEAST_SHARE, Descent
from planner_core.solvers.exact.formulation.formulation import Formulation
from planner_core.solvers.exact.highs.milp import GOOD_GAP
from planner_core.solvers.exact.record import Record

_FIRST_MIDDLES = (0.1, 0.5, 0.8, 0.94, 1.0, 1.06, 1.25)
# Middles closer than this share are one.
_FINEST = 1e-3
_FIRST_NODES = 400
# The work allowed for each second of the time limit, and what a MILP costs before it iterates.
_WORK_A_SECOND, _WORK_TO_START = 3e6, 5e5


def narrow(formulation: Formulation, descent: Descent, record: Record, clock: Clock) -> None:
    """Improve the record until its gap is good, the work is spent or nothing is left to refine."""
    programme, least = formulation.programme, LEAST_SHARE * formulation.sizes.ore
    work, nodes = _WORK_A_SECOND * round(clock.deadline - clock.started, 3), _FIRST_NODES
    clock = clock.share(0.9)

    def search(trickles: bool) -> Bracketed:
        assert record.best is not None
        aim, allowed = record.cost * (1 - GOOD_GAP / 2), is_open & trickles
        found = bracketed(
            formulation.model, record.objective, middles, record.best, aim, allowed, nodes, clock
        )
        if trickles:
            record.prove(found.bound)
        if found.audit is not None:
            _descend_from(found.audit, formulation, descent, record, clock)
        return found

    assert record.best is not None
    costs = (programme.vector((column, -1)) for column in formulation.flow(ORE))
    tops = np.array([-formulation.lp.solve(cost, clock).bound for cost in costs])
    most, is_open = np.maximum(tops, least), tops > 0
    first = np.column_stack([least, most, record.best.periods.ore[:, None] * _FIRST_MIDDLES])
    middles = [np.unique(own) for own in np.clip(first.T, least, most).T]
    while work > 0 and record.gap > GOOD_GAP and not clock.over:
        cost, count = record.cost, sum(map(len, middles))
        searches = [search(trickles=True)]
        # A trickle's tonnes may be none at all, so it takes a search without them to find a plan.
        if searches[0].trickled and record.gap > GOOD_GAP:
            searches.append(search(trickles=False))
        for found in searches:
            work -= found.work + _WORK_TO_START
            if found.audit is not None:
                middles = list(map(_refined, middles, found.audit.periods.ore))
        if searches[0].cut_short:
            nodes += nodes // 2
        elif sum(map(len, middles)) == count and record.cost >= cost * (1 - _FINEST):
            return


def _descend_from(
    audit: Audit, formulation: Formulation, descent: Descent, record: Record, clock: Clock
) -> None:
    record.offer(audit)
    with formulation.programme.trial():
        formulation.switches.hold(work_of(formulation.model, audit.plan))
        start = descent.start(audit.periods.ore, clock)
        if start.found:
            descent.descend(start, clock)


def _refined(middles: Floats, ore: float) -> Floats:
    """With new middles at `ore`, and halfway by ratio to its neighbours."""
    if ore < middles[0] * (1 - _FINEST):
        return middles
    below, above = middles[middles < ore * (1 - _FINEST)], middles[middles > ore * (1 + _FINEST)]
    for new in (ore, *np.sqrt(ore * np.append(below[-1:], above[:1]))):
        if new < middles[-1] and not np.isclose(middles, new, rtol=_FINEST, atol=0).any():
            middles = np.sort(np.append(middles, new))
    return middles

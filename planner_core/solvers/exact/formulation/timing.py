"""Work that takes time, as linear rows.

`begin[p, u]` is the day of period `p` on which the unit's work in it begins. A lag in days is like
work of its own, between the two units: `waited[p]` is how much of it has passed by the end of `p`.
"""

import numpy as np

from planner_core.mine.arrays import Floats, Ints
from planner_core.mine.calendar import Calendar
from planner_core.model.rows import SequenceRule
from planner_core.solvers.exact.formulation.cells import add_cell_rows, add_cells, shifted
from planner_core.solvers.exact.highs.programme import Programme, Term


def add_timing(
    programme: Programme,
    calendar: Calendar,
    rule: SequenceRule,
    pace: Floats,
    quantities: Ints,
    worked: Ints,
    released: Ints,
    bending: tuple[Ints, Ints, Ints],
) -> None:
    """Add, for each period, unit and wait:

        begin + pace × x ≤ days
        begin[later] ≥ begin[earlier] + pace × x[earlier] + the part of the lag in this period
        lag × worked[later] ≤ waited ≤ lag × released

    `released` says, by period and wait, that the earlier unit has finished, or started if the wait
    is for that. `bending` holds the columns of a bent rule, or −1: by wait, for being let go and
    for the share cut from its days; by unit, for the share cut from its `ready after`.
    """
    network, days, (dropped, cut, sooner) = rule.network, calendar.days[:, None], bending
    if not (pace.any() or network.days.any()) and not rule.wait.any():
        return
    earlier, later, lag = network.earlier, network.later, network.days
    timed, lagged = (network.lag == 0) | (lag > 0), lag > 0
    linked = rule.wait > 0
    linked[earlier[timed]] = linked[later[timed]] = True
    begin = add_cells(
        programme, linked, np.broadcast_to(days, pace.shape), np.full(len(linked), days.mean())
    )
    to_wait = np.where(sooner < 0, rule.wait, 0.0) - calendar.begin[:, None]
    programme.lower[begin[:, linked]] = np.clip(to_wait, 0, days)[:, linked]
    programme.upper[quantities[to_wait > days]] = 0.0
    if (sooner >= 0).any():
        waiting: list[Term] = [(worked, rule.wait), (begin, -1), (sooner, -rule.wait)]
        add_cell_rows(programme, sooner >= 0, *waiting, upper=calendar.begin[:, None])
    add_cell_rows(programme, linked & (pace > 0), (begin, 1), (quantities, pace), upper=days)

    is_open = programme.upper[quantities] > 0
    follows: list[Term] = [
        (begin[:, earlier], 1),
        (quantities[:, earlier], np.where(network.from_start, 0.0, pace[:, earlier])),
        (begin[:, later], -1),
        (dropped, -days),
    ]
    gaps = np.append(0.0, calendar.begin[1:] - calendar.end[:-1])[:, None]
    add_cell_rows(programme, timed & is_open[:, later] & (~lagged | (gaps > 0)), *follows)
    if not lagged.any():
        return
    waited = add_cells(programme, lagged, np.broadcast_to(lag, released.shape), lag)
    passing: list[Term] = [(waited, 1), (shifted(waited), -1), (shifted(released), -gaps)]
    add_cell_rows(programme, lagged, *follows, *passing)
    add_cell_rows(programme, lagged, (shifted(waited), 1), (waited, -1))
    add_cell_rows(programme, lagged, (waited, 1), (released, -lag))
    due: list[Term] = [(worked[:, later], lag), (waited, -1), (dropped, -lag), (cut, -lag)]
    add_cell_rows(programme, lagged & is_open[:, later], *due)

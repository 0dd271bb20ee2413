"""The on/off rules as plain bounds and rows, once a plan has said which units work when."""

import numpy as np

from planner_core.mine.arrays import Bools, Ints
from planner_core.model.model import Model
from planner_core.model.network import TOLERANCE
from planner_core.model.rows import NOTHING, ActiveRule, ContinuousRule, SequenceRule, Work
from planner_core.solvers.exact.highs.programme import Programme
from planner_core.solvers.schedule.reach import least_rates, most_by_cell, sequence_of
from planner_core.solvers.schedule.site import SLIVER


def hold_periods(programme: Programme, quantities: Ints, model: Model, work: Work) -> None:
    """Quantities may change, but no unit starts sooner or ends later than in `work`.

    `work` keeps the on/off rules. Other periods stay open to a unit only where no rule minds.
    No piece of a unit with on/off rules shrinks to a sliver.
    """
    periods, units = quantities.shape
    period, rule, least = np.arange(periods)[:, None], sequence_of(model), least_rates(model)
    network, taken, begun = rule.network, work.quantities, work.starts < periods
    switched, finishes = least.any(axis=0), np.zeros(units, bool)
    least = np.where(work.worked, least, 0.0)
    for unbroken in model.shaped(ContinuousRule):
        least = np.maximum(least, np.where(unbroken.owed(work), unbroken.least, 0.0))
        switched |= unbroken.least.any(axis=0)
        finishes |= unbroken.least.any(axis=0)
    for active in model.shaped(ActiveRule):
        switched |= active.counted
    used = begun[network.later]
    finishes[network.earlier[used & ~network.from_start]] = True
    finishes |= (work.exhausted & (taken < least)).any(axis=0)
    finishes &= work.ends < periods

    waits = np.isin(np.arange(units), network.later) | (rule.wait > 0)
    may = ~switched & ((period >= work.starts) | ~waits) & ((period <= work.ends) | ~finishes)
    least = np.where(finishes & work.exhausted, 0.0, np.minimum(least, taken))
    least = np.maximum(
        least, np.where(period <= rule.starts(work), np.minimum(rule.token, taken), 0)
    )
    sliver = np.where(waits | switched | finishes, SLIVER * most_by_cell(model), 0.0)
    least = np.maximum(least, np.minimum(sliver, taken))
    least = np.maximum(programme.lower[quantities], least)
    most = np.where(work.worked | may, programme.upper[quantities], 0.0)
    # A plan may pass a limit by its rounding, and the same periods must still be possible.
    is_rounding = least <= most * (1 + TOLERANCE) + NOTHING
    programme.lower[quantities] = np.where(is_rounding, np.minimum(least, most), least)
    programme.upper[quantities] = most
    columns = np.where(programme.upper[quantities] > 0, quantities, -1)
    whole = np.minimum(taken.sum(axis=0), model.mine.units.mineable)[finishes]
    programme.add_rows(len(whole), (columns.T[finishes], 1), lower=whole)
    _add_times(programme, quantities, rule, work, used)


def _add_times(
    programme: Programme, quantities: Ints, rule: SequenceRule, work: Work, used: Bools
) -> None:
    """With `ready` and `event` as columns, for each wait that could matter:

    event ≥ max(begin, ready[earlier]) + the earlier unit's last work, unless it is a start
    ready[later] ≥ event + days
    ready + the first work ≤ the end of the first period
    """
    calendar, network = work.mine.calendar, rule.network
    last = len(calendar.days) - 1
    period, first = np.minimum(rule.released(work), last), np.minimum(work.starts, last)
    tight = used & (calendar.end[period] + network.days > calendar.begin[first[network.later]])
    network, period, day = network.only(tight), period[tight], calendar.days.mean()
    linked = np.union1d(network.later, np.flatnonzero((rule.wait > 0) & (work.starts <= last)))
    if not len(linked):
        return
    ready = np.full(len(first), -1)
    ready[linked] = programme.add_columns(rule.wait[linked], np.inf, day)
    cell = first[linked], linked
    hair = 1e-9 * day
    terms = (ready[linked], 1), (quantities[cell], rule.pace[cell])
    programme.add_rows(len(linked), *terms, upper=calendar.end[first[linked]] + hair)
    cell = period, network.earlier
    done = quantities[cell], np.where(network.from_start, 0.0, rule.pace[cell])
    waiting = ready[network.later], -1
    programme.add_rows(len(network), done, waiting, upper=-calendar.begin[period] - network.days)
    programme.add_rows(
        len(network), done, waiting, (ready[network.earlier], 1), upper=-network.days
    )

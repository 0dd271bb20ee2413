"""The on/off rules as MILP rows, on two binary columns a period and unit.

`worked[p, u]` allows a quantity. `exhausted[p, u]` says that nothing is left after period `p`, and
stays 1 from then on. Sequence rows are on running totals, which gives a much tighter relaxation
than rows on single periods. Only the units that a rule concerns get these columns.
"""

from collections.abc import Collection

import numpy as np

from planner_core.mine.arrays import Bools, Floats, Ints
from planner_core.model.model import Model
from planner_core.model.rows import (
    NOTHING,
    ActiveRule,
    MinRateRule,
    ReserveRule,
    Rule,
    SequenceRule,
    Work,
    crumbs,
)
from planner_core.solvers.exact.highs.programme import Programme, Term


def shifted(columns: Ints, lag: Ints | int = 1) -> Ints:
    """The columns of `lag` periods before; −1 before the first period."""
    period = np.arange(len(columns))[:, None] - np.broadcast_to(lag, columns.shape)
    return np.where(period >= 0, np.take_along_axis(columns, np.maximum(period, 0), axis=0), -1)


class Switches:
    """Adds the rows to `programme`. A unit without a column has −1 in its place."""

    def __init__(
        self,
        model: Model,
        programme: Programme,
        quantities: Ints,
        reach: Floats,
        bent: Collection[Rule],
    ) -> None:
        self.rows: dict[Rule, Ints] = {}
        self.bending: dict[Rule, Ints] = {}
        #: What may stay behind in each unit that can count as exhausted.
        self.crumbs: Ints = np.empty(0, dtype=np.int64)
        self.worked = self.exhausted = np.full(quantities.shape, -1)
        self._programme, self._quantities, self._bent = programme, quantities, bent
        self._mineable, self._crumb = model.mine.units.mineable, crumbs(model.mine)
        self._reserve = next(model.shaped(ReserveRule)).limit

        is_open = programme.upper[quantities] > NOTHING
        paced = {
            rule: (rule.rate > NOTHING) & (self._mineable > self._crumb) & is_open.any(axis=0)
            for rule in model.shaped(MinRateRule)
        }
        crowded = {
            rule: (is_open & rule.counted).sum(axis=1) > rule.limit
            for rule in model.shaped(ActiveRule)
        }
        links = list(model.shaped(SequenceRule))
        switched, ending, waiting = np.zeros((3, len(self._mineable)), dtype=bool)
        for units in paced.values():
            switched |= units
            ending |= units
        for active, periods in crowded.items():
            switched |= active.counted & periods.any()
        for sequence in links:
            ending[sequence.earlier] = waiting[sequence.later] = True
        if not (switched | ending).any():
            return

        # Twice the reach, so that these rows never stand in for the capacity that sets it.
        self._most = np.minimum(programme.upper[quantities], 2 * reach + 1)
        self._close_too_early([sequence for sequence in links if sequence not in bent])
        self._total = self._add_totals(ending | waiting)
        self.worked = self._add_worked(switched)
        self.exhausted = self._add_exhausted(ending)
        self._join(switched & ending)
        for rule, units in paced.items():
            self._add_min_rates(rule, units)
        for sequence in links:
            self._add_sequence(sequence)
        for active, periods in crowded.items():
            self._add_active(active, periods)

    def hold(self, work: Work) -> None:
        """Fix the switches as they are in a plan that keeps the on/off rules."""
        for columns, state in ((self.worked, work.worked), (self.exhausted, work.exhausted)):
            self._programme.fix(columns[columns >= 0], state[columns >= 0])
        left = np.where(work.exhausted, work.left, 0.0).max(axis=0).clip(0)
        self._programme.upper[self.crumbs] = left[self.exhausted[0] >= 0]

    def _can_end(self) -> Bools:
        return np.asarray(self._most.cumsum(axis=0) >= self._mineable - self._crumb)

    def _close_too_early(self, sequences: list[SequenceRule]) -> None:
        """Close the periods in which a unit's forerunners cannot be exhausted at any rate."""
        periods = np.arange(len(self._most))[:, None]
        while True:
            first_end, start = (~self._can_end()).sum(axis=0), np.zeros(len(self._mineable), int)
            for rule in sequences:
                np.maximum.at(start, rule.later, first_end[rule.earlier] + rule.lag)
            closing = (periods < start) & (self._most > 0)
            if not closing.any():
                return
            self._most[closing] = self._programme.upper[self._quantities[closing]] = 0.0

    def _columns(self, units: Bools, upper: Floats | Bools, scale: Floats | None = None) -> Ints:
        """A column a period for each of `units`: binary, unless it has a `scale`."""
        columns = np.full(self._quantities.shape, -1)
        columns[:, units] = self._programme.add_columns(
            0.0,
            upper[..., units],
            1.0 if scale is None else scale[units],
            np.arange(len(columns))[:, None],
            integer=scale is None,
        )
        return columns

    def _add(self, where: Bools, *terms: Term, lower: float = -np.inf, upper: float = 0.0) -> None:
        """A row for each period of each unit in `where`."""
        where = np.broadcast_to(where, terms[0][0].shape)
        picked = [
            (np.broadcast_to(columns, where.shape)[where], np.broadcast_to(by, where.shape)[where])
            for columns, by in terms
        ]
        self._programme.add_rows(int(where.sum()), *picked, lower=lower, upper=upper)

    def _add_totals(self, units: Bools) -> Ints:
        """total[p] = total[p − 1] + x[p]."""
        total = self._columns(units, self._reserve, self._mineable)
        self._add(units, (total, 1), (shifted(total), -1), (self._quantities, -1), lower=0.0)
        return total

    def _add_worked(self, units: Bools) -> Ints:
        """x ≤ its most × worked."""
        worked = self._columns(units, self._most > 0)
        self._add(units & (self._most > 0), (self._quantities, 1), (worked, -self._most))
        return worked

    def _add_exhausted(self, units: Bools) -> Ints:
        """mineable × exhausted[p] ≤ total[p] + crumb, and exhausted[p − 1] ≤ exhausted[p]."""
        exhausted, crumb = self._columns(units, self._can_end()), np.full(len(units), -1)
        self.crumbs = self._programme.add_columns(0.0, self._crumb[units], self._mineable[units])
        crumb[units] = self.crumbs
        rows = units & self._can_end()
        self._add(rows, (exhausted, self._mineable), (self._total, -1), (crumb, -1))
        self._add(rows, (shifted(exhausted), 1), (exhausted, -1))
        return exhausted

    def _join(self, units: Bools) -> None:
        """A unit ends in a period in which it is worked, and is not worked afterwards."""
        worked, exhausted, before = self.worked, self.exhausted, shifted(self.exhausted)
        rows = units & self._can_end()
        self._add(rows, (exhausted, 1), (before, -1), (worked, -1))
        self._add(rows, (worked, 1), (before, 1), upper=1.0)

    def _add_min_rates(self, rule: MinRateRule, units: Bools) -> None:
        """x ≥ rate × (worked − ends in this period)."""
        rate, eased = np.minimum(rule.rate, self._mineable), np.full(len(units), -1)
        if rule in self._bent:
            self.bending[rule] = self._programme.add_columns(np.zeros(units.sum()), 1.0)
            eased[units] = self.bending[rule]
        ends = (self.exhausted, -rate), (shifted(self.exhausted), rate)
        taken = (self._quantities, -1), (eased, -rate)
        self._add(units & (self._most > 0), (self.worked, rate), *ends, *taken)

    def _add_sequence(self, rule: SequenceRule) -> None:
        """total[p, later] ≤ mineable × exhausted[p − lag, earlier], and likewise for one period."""
        later, ready = rule.later, shifted(self.exhausted[:, rule.earlier], rule.lag)
        dropped = np.full(len(later), -1)
        if rule in self._bent:
            dropped = self._programme.add_columns(np.zeros(len(later)), 1.0, integer=True)
            self.bending[rule] = dropped
        most, worked = self._most[:, later], self.worked[:, later]
        so_far = np.minimum(most.cumsum(axis=0), self._reserve[later])
        for where, columns, size in (
            (most > 0, self._total[:, later], so_far),
            ((most > 0) & (worked >= 0), worked, np.ones_like(most)),
            ((most > 0) & (worked < 0) & (most < so_far), self._quantities[:, later], most),
        ):
            self._add(where, (columns, 1), (ready, -size), (dropped, -size))

    def _add_active(self, rule: ActiveRule, crowded: Bools) -> None:
        """Σ worked ≤ limit, in the periods that have more units open than that."""
        periods = np.flatnonzero(crowded)
        limit = rule.limit[periods]
        terms: list[Term] = [(self.worked[np.ix_(periods, rule.counted)], 1)]
        if rule in self._bent:
            self.bending[rule] = self._programme.add_columns(0.0, np.inf, period=periods)
            terms.append((self.bending[rule], -np.maximum(limit, 1)))
        self.rows[rule] = np.full(len(crowded), -1)
        self.rows[rule][periods] = self._programme.add_rows(len(periods), *terms, upper=limit)

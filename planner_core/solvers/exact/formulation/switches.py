"""The on/off rules as MILP rows, on two binary columns a period and unit.

`worked[p, u]` allows a quantity. `exhausted[p, u]` says that nothing is left after period `p`, and
stays 1 from then on. Sequence rows are on running totals, which gives a much tighter relaxation
than rows on single periods. Only the units that a rule concerns get these columns, and only those
whose start is waited for get a third, `started`.
"""

from collections.abc import Collection
from dataclasses import replace
from functools import partial

import numpy as np

from planner_core.mine.arrays import Bools, Floats, Ints
from planner_core.model.model import Model
from planner_core.model.network import crumbs
from planner_core.model.rows import (
    NOTHING,
    ActiveRule,
    ContinuousRule,
    MinRateRule,
    ReserveRule,
    Rule,
    SequenceRule,
    Work,
)
from planner_core.solvers.exact.formulation.cells import add_cell_rows, add_cells, shifted
from planner_core.solvers.exact.formulation.timing import add_timing
from planner_core.solvers.exact.highs.programme import Programme, Term
from planner_core.solvers.schedule.reach import pace_under, reach_of, sequence_of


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
        self.worked = self.exhausted = self.started = np.full(quantities.shape, -1)
        self._programme, self._quantities, self._bent = programme, quantities, bent
        self._add = partial(add_cell_rows, programme)
        self._model, self._sequence = model, sequence_of(model)
        self._mineable, self._crumb = model.mine.units.mineable, crumbs(model.mine)
        self._reserve = next(model.shaped(ReserveRule)).limit

        is_open = programme.upper[quantities] > NOTHING
        workable = (self._mineable > self._crumb) & is_open.any(axis=0)
        paced = {
            rule: (rule.rate > NOTHING).any(axis=0) & workable for rule in model.shaped(MinRateRule)
        }
        unbroken = {
            rule: (rule.least > 0).any(axis=0) & (self._mineable > self._crumb)
            for rule in model.shaped(ContinuousRule)
        }
        crowded = {
            rule: (is_open & rule.counted).sum(axis=1) > rule.limit
            for rule in model.shaped(ActiveRule)
        }
        switched, ending, waiting, watched = np.zeros((4, len(self._mineable)), dtype=bool)
        for units in (*paced.values(), *unbroken.values()):
            switched |= units
            ending |= units
        for active, periods in crowded.items():
            switched |= active.counted & periods.any()
        network = self._sequence.network
        ending[network.earlier[~network.from_start]] = waiting[network.later] = True
        watched[network.earlier[network.from_start]] = True
        switched[network.later[network.days > 0]] = True
        switched |= (self._sequence.wait > 0) & any(isinstance(own, SequenceRule) for own in bent)
        if not (switched | ending | watched).any() and not self._sequence.wait.any():
            return

        # Twice the reach, so that these rows never stand in for the capacity that sets it.
        self._most = np.minimum(programme.upper[quantities], 2 * reach + 1)
        self._firm = replace(model, rules=tuple(rule for rule in model.rules if rule not in bent))
        self._close_too_early()
        self._total = self._add_totals(ending | waiting | watched)
        self.exhausted = self._add_exhausted(ending)
        self.worked = self._add_worked(switched)
        self.started = self._add_started(watched)
        self._join(switched & ending)
        for rule, units in paced.items():
            self._add_min_rates(rule, units)
        for continuous, units in unbroken.items():
            self._add_continuous(continuous, units)
        for sequence in model.shaped(SequenceRule):
            self._add_sequence(sequence)
        for active, periods in crowded.items():
            self._add_active(active, periods)

    def hold(self, work: Work) -> None:
        """Fix the switches as they are in a plan that keeps the on/off rules."""
        for columns, state in self.states(work):
            self._programme.fix(columns[columns >= 0], state[columns >= 0])
        left = np.where(work.exhausted, work.left, 0.0).max(axis=0).clip(0)
        self._programme.upper[self.crumbs] = left[self.exhausted[0] >= 0]
        self.close_idle(work.worked)

    def states(self, work: Work) -> list[tuple[Ints, Bools]]:
        """Each kind of switch, with how a plan sets it."""
        period = np.arange(len(work.worked))[:, None]
        worked = work.worked & ((period <= work.ends) | (self.exhausted < 0))
        started = period >= self._sequence.starts(work)
        return [(self.worked, worked), (self.exhausted, work.exhausted), (self.started, started)]

    def close_idle(self, spared: Bools | None = None) -> None:
        """Once the switches are fixed, let no crumb be taken where `worked` is off."""
        programme = self._programme
        idle = (self.worked >= 0) & (programme.upper[self.worked] == 0)
        cells = self._quantities[idle if spared is None else idle & ~spared]
        programme.upper[cells] = programme.lower[cells]

    def released(self, rule: SequenceRule) -> Ints:
        """By period and wait, the column which says that what it waits for has happened."""
        earlier = rule.network.earlier
        return np.where(
            rule.network.from_start, self.started[:, earlier], self.exhausted[:, earlier]
        )

    def _close_too_early(self) -> None:
        """Close the periods that a unit cannot reach, by its forerunners' time and capacity."""
        reach = reach_of(self._firm)
        closing = (reach.by_end <= 0) & (self._most > 0)
        self._most[closing] = self._programme.upper[self._quantities[closing]] = 0.0
        self._can_end = reach.can_end
        self._by_end = np.minimum(self._most.cumsum(axis=0), self._reserve)

    def _add_totals(self, units: Bools) -> Ints:
        """total[p] = total[p − 1] + x[p]."""
        most = np.broadcast_to(self._reserve, self._most.shape)
        total = add_cells(self._programme, units, most, self._mineable)
        self._add(units, (total, 1), (shifted(total), -1), (self._quantities, -1), lower=0.0)
        return total

    def _add_worked(self, units: Bools) -> Ints:
        """x ≤ its most × worked, but for the crumb that an exhausted unit may still give."""
        worked = add_cells(self._programme, units, self._most > 0)
        tail = shifted(self.exhausted), -self._crumb
        self._add(units & (self._most > 0), (self._quantities, 1), (worked, -self._most), tail)
        return worked

    def _add_exhausted(self, units: Bools) -> Ints:
        """mineable × exhausted[p] ≤ total[p] + crumb, and exhausted[p − 1] ≤ exhausted[p]."""
        exhausted, crumb = add_cells(self._programme, units, self._can_end), np.full(len(units), -1)
        self.crumbs = self._programme.add_columns(0.0, self._crumb[units], self._mineable[units])
        crumb[units] = self.crumbs
        rows = units & self._can_end
        self._add(rows, (exhausted, self._mineable), (self._total, -1), (crumb, -1))
        self._add(rows, (shifted(exhausted), 1), (exhausted, -1))
        return exhausted

    def _add_started(self, units: Bools) -> Ints:
        """token × started[p] ≤ total[p], and started[p − 1] ≤ started[p]."""
        started = add_cells(self._programme, units, self._by_end > 0)
        token = np.maximum(self._sequence.token, 2 * NOTHING)
        self._add(units, (started, token), (self._total, -1))
        self._add(units, (shifted(started), 1), (started, -1))
        return started

    def _join(self, units: Bools) -> None:
        """A unit ends in a period in which it is worked, and is not worked afterwards."""
        worked, exhausted, before = self.worked, self.exhausted, shifted(self.exhausted)
        rows = units & self._can_end
        self._add(rows, (exhausted, 1), (before, -1), (worked, -1))
        self._add(rows, (worked, 1), (before, 1), upper=1.0)

    def _eased(self, rule: Rule, units: Bools) -> Ints:
        """By unit, the column for the share by which a bent rule is eased; −1 for a firm rule."""
        eased = np.full(len(units), -1)
        if rule in self._bent:
            self.bending[rule] = self._programme.add_columns(np.zeros(units.sum()), 1.0)
            eased[units] = self.bending[rule]
        return eased

    def _add_min_rates(self, rule: MinRateRule, units: Bools) -> None:
        """x ≥ rate × (worked − ends in this period)."""
        rate = np.minimum(rule.rate, self._mineable)
        ends = (self.exhausted, -rate), (shifted(self.exhausted), rate)
        taken = (self._quantities, -1), (self._eased(rule, units), -rate)
        self._add(units & (self._most > 0), (self.worked, rate), *ends, *taken)

    def _add_continuous(self, rule: ContinuousRule, units: Bools) -> None:
        """x[p] ≥ least × (begun[p − 1] − exhausted[p]), where begun is 1 from the first work on."""
        ones = np.ones(self._most.shape)
        begun = add_cells(self._programme, units, ones, ones[0])
        self._add(units, (self.worked, 1), (begun, -1))
        self._add(units, (shifted(begun), 1), (begun, -1))
        self._add(units & (self._by_end > 0), (self._total, 1), (begun, -self._by_end))
        before = np.where(rule.under_way, -1, shifted(begun))
        owed = (before, rule.least), (self.exhausted, -rule.least)
        taken = (self._quantities, -1), (self._eased(rule, units), -rule.least)
        self._add(units & (rule.least > 0), *owed, *taken, upper=-rule.least * rule.under_way)

    def _add_sequence(self, rule: SequenceRule) -> None:
        """total[p, later] ≤ mineable × exhausted[p − lag, earlier], and likewise for one period."""
        network, programme, released = rule.network, self._programme, self.released(rule)
        later, ready = network.later, shifted(released, network.lag)
        dropped, cut, sooner = (np.full(len(own), -1) for own in (later, later, rule.wait))
        if rule in self._bent:  # Fill can never come before its stope is mined.
            dropped = programme.add_columns(0.0, 1.0 * (network.stated >= 0), integer=True)
            for shares, days in ((cut, network.days), (sooner, rule.wait)):
                shares[days > 0] = programme.add_columns(np.zeros(np.count_nonzero(days)), 1.0)
            self.bending[rule] = np.concatenate([dropped, cut[cut >= 0], sooner[sooner >= 0]])
        most, worked, so_far = self._most[:, later], self.worked[:, later], self._by_end[:, later]
        for where, columns, size in (
            (most > 0, self._total[:, later], so_far),
            ((most > 0) & (worked >= 0), worked, np.ones_like(most)),
            ((most > 0) & (worked < 0) & (most < so_far), self._quantities[:, later], most),
        ):
            self._add(where, (columns, 1), (ready, -size), (dropped, -size))
        pace, calendar = pace_under(self._firm, rule), self._model.mine.calendar
        bending = dropped, cut, sooner
        add_timing(
            programme, calendar, rule, pace, self._quantities, self.worked, released, bending
        )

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

"""The shapes that a rule's rows can take. The audit and both solvers read these.

`x[p, u]` is the quantity taken from unit `u` in period `p`. The on/off shapes are linear in two
indicators as well: `worked[p, u]` (x > 0) and `exhausted[p, u]` (nothing is left after `p`).
Times are in days from the start of the plan.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from planner_core.mine.arrays import Bools, Floats, Ints, ratio
from planner_core.mine.measures import amount, number
from planner_core.mine.mine import Mine
from planner_core.model.network import TOLERANCE, Network, crumbs
from planner_core.model.stockpiles import Stock
from planner_core.model.timeline import Timeline, forward_pass

#: Quantities up to this, in tonnes or metres, count as nothing.
NOTHING = 1e-6


@dataclass(frozen=True)
class Breach:
    """One broken row: `value` should have kept to `limit`, and misses it by `size`."""

    rule: str
    period: str | None
    kind: str | None
    name: str | None
    value: float
    limit: float
    size: float
    unit: str
    message: str


@dataclass(frozen=True, eq=False)
class Work:
    """A plan as the rows see it: its quantities, its flows and its indicators."""

    mine: Mine
    quantities: Floats
    flows: Floats
    finished: Mapping[int, int] = field(default_factory=dict)
    stock: Stock | None = None

    @cached_property
    def worked(self) -> Bools:
        return self.quantities > NOTHING

    @cached_property
    def left(self) -> Floats:
        """What each unit holds after each period; negative once it is overdrawn."""
        units = self.mine.units
        left = np.asarray(units.mineable - self.quantities.cumsum(axis=0))
        for unit, period in self.finished.items():
            left[period:, unit] = left[period:, unit].clip(max=0)
            if not self.worked[:, unit].any():  # A stope that was given up has no void to fill.
                left[period:, units.filled == unit] = 0.0
        return left

    @cached_property
    def exhausted(self) -> Bools:
        return self.left <= crumbs(self.mine)

    @property
    def left_at_end(self) -> Floats:
        """What each unit holds after the last period. An exhausted one holds nothing."""
        return np.where(self.exhausted[-1], 0.0, self.left[-1])

    @cached_property
    def starts(self) -> Ints:
        """The first period in which each unit is worked; the number of periods if there is none."""
        return np.asarray((~self.worked.cumsum(axis=0).astype(bool)).sum(axis=0))

    @cached_property
    def ends(self) -> Ints:
        """The period that exhausts each unit; the number of periods if there is none."""
        return np.asarray((~self.exhausted).sum(axis=0))


def _cells(where: Bools) -> list[Any]:
    return list(np.argwhere(where).tolist())


@dataclass(frozen=True, eq=False, kw_only=True)
class Rule(ABC):
    """A family of rows. `field` and `of` identify the schema column that sets its limits."""

    name: str
    sentence: str
    field: str
    of: str = ""

    @abstractmethod
    def breaches(self, work: Work) -> Iterator[Breach]:
        """The rows that `work` breaks."""

    def _breach(
        self,
        mine: Mine,
        place: tuple[int | None, int | None],
        value: float,
        limit: float,
        unit: str,
        detail: str = "",
    ) -> Breach:
        period = None if place[0] is None else mine.periods.names[place[0]]
        kind = name = None
        if place[1] is not None:
            kind, name = mine.units.kinds[place[1]], mine.units.names[place[1]]
        size = float(abs(value - limit))
        detail = detail or (
            f"{amount(value, unit, 6)} against {amount(limit, unit, 6)}, "
            f"{amount(size, unit, 3)} {'over' if value > limit else 'short'}"
        )
        subject = self.name + ("" if place[1] is None else f" of {mine.units.label(place[1])}")
        message = f"{subject}{f' in {period}' if period else ''}: {detail}."
        return Breach(
            self.name, period, kind, name, float(value), float(limit), size, unit, message
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class FlowRule(Rule):
    """A row a period: `used·flows ≤ limit[p] + allowance·flows`, or ≥ when `at_least`.

    With `per`, the left side is divided by that flow, as a grade is by ore. With `cumulative`,
    flows are summed from the first period. A period whose limit is NaN has no row.
    """

    unit: str
    used: Floats
    limit: Floats
    at_least: bool = False
    allowance: Floats | None = None
    per: int | None = None
    cumulative: bool = False

    def linear(self) -> tuple[Floats, Floats]:
        """The rows as `coefficients[p]·flows ≤ bound[p]`; an absent row has an infinite bound."""
        present = ~np.isnan(self.limit)
        bound = np.where(present, self.limit, 0.0)
        net = self.used if self.allowance is None else self.used - self.allowance
        coefficients = np.tile(net, (len(bound), 1))
        if self.per is not None:
            coefficients[:, self.per] -= bound
            bound = np.zeros_like(bound)
        sign = -1.0 if self.at_least else 1.0
        return sign * coefficients * present[:, None], np.where(present, sign * bound, np.inf)

    def usage(self, flows: Floats) -> tuple[Floats, Floats]:
        """Each period's value and limit, in `unit`. A ratio of nothing is NaN."""
        flows = flows.cumsum(axis=0) if self.cumulative else flows
        value = flows @ self.used
        if self.per is not None:
            value = ratio(value, flows[:, self.per] * (flows[:, self.per] > NOTHING), np.nan)
        return value, self.limit if self.allowance is None else self.limit + flows @ self.allowance

    def breaches(self, work: Work) -> Iterator[Breach]:
        value, limit = self.usage(work.flows)
        excess = limit - value if self.at_least else value - limit
        floor = NOTHING if self.per is None and not self.at_least else 1e-12
        for (period,) in _cells(excess > TOLERANCE * np.abs(limit) + floor):
            yield self._breach(work.mine, (period, None), value[period], limit[period], self.unit)


@dataclass(frozen=True, eq=False, kw_only=True)
class ReserveRule(Rule):
    """A row a unit: `Σ_p x[p, u] ≤ limit[u]`."""

    limit: Floats

    def breaches(self, work: Work) -> Iterator[Breach]:
        taken = work.quantities.sum(axis=0)
        for (unit,) in _cells(taken > self.limit * (1 + TOLERANCE) + NOTHING):
            measure = work.mine.units.measure(unit)
            yield self._breach(work.mine, (None, unit), taken[unit], self.limit[unit], measure)


@dataclass(frozen=True, eq=False, kw_only=True)
class CellRule(Rule):
    """A row a quantity: `x[p, u] ≤ limit[p, u]`, or ≥ when `at_least`. NaN is no row."""

    limit: Floats
    at_least: bool = False

    def breaches(self, work: Work) -> Iterator[Breach]:
        taken = work.quantities
        excess = self.limit - taken if self.at_least else taken - self.limit
        for period, unit in _cells(excess > TOLERANCE * self.limit + NOTHING):
            place, measure = (period, unit), work.mine.units.measure(unit)
            yield self._breach(work.mine, place, taken[place], self.limit[place], measure)


@dataclass(frozen=True, eq=False, kw_only=True)
class MinRateRule(Rule):
    """A row a quantity: `x[p, u] ≥ rate[p, u] × (worked[p, u] − exhausted[p, u])`."""

    rate: Floats

    def breaches(self, work: Work) -> Iterator[Breach]:
        slow = work.quantities < self.rate * (1 - TOLERANCE)
        for period, unit in _cells(slow & work.worked & ~work.exhausted):
            taken, least = work.quantities[period, unit], self.rate[period, unit]
            measure = work.mine.units.measure(unit)
            yield self._breach(work.mine, (period, unit), taken, least, measure)


@dataclass(frozen=True, eq=False, kw_only=True)
class ContinuousRule(Rule):
    """A row a quantity: `x[p, u] ≥ least[p, u]` if `u` began before `p` and outlasts it.

    A unit began when it was first worked, or before the plan if it is `under_way`.
    """

    least: Floats
    under_way: Bools

    def owed(self, work: Work) -> Bools:
        """The cells in which work has to go on."""
        begun = (np.arange(len(self.least))[:, None] > work.starts) | self.under_way
        return np.asarray(begun & ~work.exhausted & (self.least > 0))

    def breaches(self, work: Work) -> Iterator[Breach]:
        short = self.owed(work) & (work.quantities < self.least * (1 - TOLERANCE))
        for period, unit in _cells(short):
            taken, least = work.quantities[period, unit], self.least[period, unit]
            measure = work.mine.units.measure(unit)
            done = f"only {amount(taken, measure)} is" if taken > NOTHING else "nothing is"
            detail = (
                f"it has been started and still holds {amount(work.left[period, unit], measure)}, "
                f"but {done} worked, where {amount(least, measure)} is the least"
            )
            yield self._breach(work.mine, (period, unit), taken, least, measure, detail)


@dataclass(frozen=True, eq=False, kw_only=True)
class SequenceRule(Rule):
    """Two rows a wait and period, for the order and for the time:

        worked[p, later] ≤ exhausted[p − lag, earlier]
        max(begin[p], finish[earlier] + days, wait[later]) + pace[p, later] × x[p, later] ≤ end[p]

    A wait `from_start` has `started` and `start` in place of `exhausted` and `finish`. A unit has
    started once it has given its `token`. Nothing is exhausted before the first period.
    """

    network: Network
    pace: Floats
    wait: Floats
    token: Floats

    def starts(self, work: Work) -> Ints:
        """The period in which each unit counts as started."""
        given = work.quantities.cumsum(axis=0)
        return np.asarray(np.maximum(work.starts, (given < self.token * (1 - TOLERANCE)).sum(0)))

    def released(self, work: Work) -> Ints:
        """For each wait, the period in which what it waits for happens."""
        earlier = self.network.earlier
        return np.where(self.network.from_start, self.starts(work)[earlier], work.ends[earlier])

    def timeline(self, work: Work) -> Timeline:
        """A crumb that is left behind saves no time."""
        last = np.arange(len(self.pace))[:, None] == work.ends
        takes = self.pace * (work.quantities + np.where(last, work.left.clip(0), 0.0))
        calendar = work.mine.calendar
        return forward_pass(calendar, self.network, self.wait, takes, self.starts(work), work.ends)

    def overruns(self, work: Work, timeline: Timeline) -> Floats:
        """The days by which each piece of work that had to wait outlasts its period, or 0."""
        calendar = work.mine.calendar
        over = timeline.ready + self.pace * work.quantities - calendar.end[:, None]
        waited = work.worked & (timeline.ready > calendar.begin[:, None])
        return np.where(waited & (over > TOLERANCE * calendar.days[:, None]), over, 0.0)

    def breaches(self, work: Work) -> Iterator[Breach]:
        network, out_of_order = self.network, np.zeros(work.quantities.shape, dtype=bool)
        opens = self.released(work) + network.lag
        links = np.flatnonzero(work.starts[network.later] < np.minimum(opens, len(work.worked)))
        early = np.arange(len(work.worked))[:, None] < opens[links]
        for period, at in _cells(work.worked[:, network.later[links]] & early):
            out_of_order[period, network.later[links[at]]] = True
            yield self._too_early(work, period, links[at])
        if not (self.pace.any() or self.wait.any() or network.days.any()):
            return
        timeline = self.timeline(work)
        for period, unit in _cells((self.overruns(work, timeline) > 0) & ~out_of_order):
            yield self._out_of_time(work, period, unit, timeline)

    def _too_early(self, work: Work, period: int, link: int) -> Breach:
        mine, network = work.mine, self.network
        earlier, later, by = network.earlier[link], network.later[link], period - network.lag[link]
        taken, measure = work.quantities[period, later], mine.units.measure(later)
        left = work.left[by, earlier] if by >= 0 else mine.units.mineable[earlier]
        when = f"at the end of {mine.periods.names[by]}" if by >= 0 else "when the plan starts"
        rest = amount(left, mine.units.measure(earlier))
        if network.from_start[link]:
            state = "has not started"
        elif mine.units.kinds[earlier] in ("fill", "task"):
            state = f"still has {rest} to go"
        else:
            state = f"still holds {rest}"
        detail = f"{amount(taken, measure)} is taken too early, as {mine.units.label(earlier)} "
        return self._breach(mine, (period, later), taken, 0.0, measure, f"{detail}{state} {when}")

    def _out_of_time(self, work: Work, period: int, unit: int, timeline: Timeline) -> Breach:
        mine, link = work.mine, timeline.held_by[unit]
        taken, measure = work.quantities[period, unit], mine.units.measure(unit)
        spare, pace = mine.calendar.end[period] - timeline.ready[unit], self.pace[period, unit]
        fits = max(spare, 0.0) / pace if pace else 0.0
        after = f", after {mine.units.label(self.network.earlier[link])}" if link >= 0 else ""
        after += " has cured" if link >= 0 and self.network.cure[link] else ""
        detail = f"it is ready {mine.calendar.said(timeline.ready[unit])}{after}, which leaves "
        detail += f"time for {amount(fits, measure)} of the" if fits else "no time for the"
        detail += f" {amount(taken, measure)} planned"
        return self._breach(mine, (period, unit), taken, fits, measure, detail)


@dataclass(frozen=True, eq=False, kw_only=True)
class PileRule(Rule):
    """A row a period and stockpile: the tonnes that it is `on` ≤ `limit[p, k]`, or ≥ when
    `at_least`. Without a `limit`, the pile's opening balance is the limit. NaN is no row."""

    on: Literal["closing", "reclaimed", "sent"]
    limit: Floats | None = None
    at_least: bool = False

    def breaches(self, work: Work) -> Iterator[Breach]:
        if work.stock is None:
            return
        tonnes, piles = getattr(work.stock, self.on), work.mine.stockpiles.names
        limit = work.stock.opening if self.limit is None else self.limit
        excess = limit - tonnes if self.at_least else tonnes - limit
        # A pile that was emptied is empty to a share of what it held, and not of nothing.
        size = np.maximum(limit, work.stock.opening.max(axis=0))
        for period, pile in _cells(excess > TOLERANCE * size + NOTHING):
            value, most, detail = tonnes[period, pile], limit[period, pile], ""
            if self.limit is None:
                detail = (
                    f"{amount(value, 't', 6)} is reclaimed, but it holds {amount(most, 't', 6)} "
                    f"when the period starts, which would leave {amount(most - value, 't', 3)}"
                )
            subject = replace(self, name=f"{self.name} of {piles[pile]}")
            breach = subject._breach(work.mine, (period, None), value, most, "t", detail)
            yield replace(breach, rule=self.name, kind="stockpile", name=piles[pile])


@dataclass(frozen=True, eq=False, kw_only=True)
class ActiveRule(Rule):
    """A row a period: `Σ worked[p, u] ≤ limit[p]`, over the units in `counted`."""

    counted: Bools
    limit: Floats

    def usage(self, work: Work) -> Floats:
        """How many of the counted units each period works."""
        return np.asarray(work.worked[:, self.counted].sum(axis=1), dtype=float)

    def breaches(self, work: Work) -> Iterator[Breach]:
        active = self.usage(work)
        for (period,) in _cells(active > self.limit):
            count, most = active[period], self.limit[period]
            detail = f"{number(count)} worked against {number(most)}, {number(count - most)} over"
            yield self._breach(work.mine, (period, None), count, most, "units", detail)

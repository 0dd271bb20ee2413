"""The shapes that a rule's rows can take. The audit and both solvers read these.

`x[p, u]` is the quantity taken from unit `u` in period `p`. The on/off shapes are linear in two
indicators as well: `worked[p, u]` (x > 0) and `exhausted[p, u]` (nothing is left after `p`).
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from planner_core.mine.arrays import Bools, Floats, Ints, ratio
from planner_core.mine.measures import amount, number
from planner_core.mine.mine import Mine

#: A limit is kept if it is missed by no more than this share of itself.
TOLERANCE = 1e-6
#: Quantities up to this, in tonnes or metres, count as nothing.
NOTHING = 1e-6
#: A unit with no more than this left, beside `TOLERANCE` of its reserve, is exhausted.
CRUMB = 1e-3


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

    @cached_property
    def worked(self) -> Bools:
        return self.quantities > NOTHING

    @cached_property
    def left(self) -> Floats:
        """What each unit holds after each period; negative once it is overdrawn."""
        return np.asarray(self.mine.units.mineable - self.quantities.cumsum(axis=0))

    @cached_property
    def exhausted(self) -> Bools:
        return self.left <= crumbs(self.mine)


def crumbs(mine: Mine) -> Floats:
    """The most that may be left in each unit when it counts as exhausted."""
    return np.asarray(CRUMB + TOLERANCE * mine.units.mineable)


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
        subject = self.name + (f" of {kind} {name}" if kind else "")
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
    """A row a quantity: `x[p, u] ≥ rate[u] × (worked[p, u] − exhausted[p, u])`."""

    rate: Floats

    def breaches(self, work: Work) -> Iterator[Breach]:
        slow = work.quantities < self.rate * (1 - TOLERANCE)
        for period, unit in _cells(slow & work.worked & ~work.exhausted):
            taken, measure = work.quantities[period, unit], work.mine.units.measure(unit)
            yield self._breach(work.mine, (period, unit), taken, self.rate[unit], measure)


@dataclass(frozen=True, eq=False, kw_only=True)
class SequenceRule(Rule):
    """A row a link and period: `worked[p, later] ≤ exhausted[p − lag, earlier]`.

    Nothing is exhausted before the first period. A unit that starts empty has no links.
    """

    earlier: Ints
    later: Ints
    lag: Ints

    def breaches(self, work: Work) -> Iterator[Breach]:
        mine = work.mine
        due = np.arange(len(mine.periods))[:, None] - self.lag
        ready = (due >= 0) & work.exhausted[np.maximum(due, 0), self.earlier]
        for period, link in _cells(work.worked[:, self.later] & ~ready):
            earlier, later, by = self.earlier[link], self.later[link], due[period, link]
            taken, measure = work.quantities[period, later], mine.units.measure(later)
            left = work.left[by, earlier] if by >= 0 else mine.units.mineable[earlier]
            when = f"at the end of {mine.periods.names[by]}" if by >= 0 else "when the plan starts"
            detail = (
                f"{amount(taken, measure)} is taken too early, as {mine.units.label(earlier)} "
                f"still holds {amount(left, mine.units.measure(earlier))} {when}"
            )
            yield self._breach(mine, (period, later), taken, 0.0, measure, detail)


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

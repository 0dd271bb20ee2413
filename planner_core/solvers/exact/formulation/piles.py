"""Stockpiles as columns and rows.

A mixed pile gives one share of all that it holds. That product is all that is not linear, so the
programme is exact once each share is fixed. With a share left in a range, each source's ore in the
pile may give its own share within that range: a relaxation that tightens as the range narrows.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from planner_core.mine.arrays import Floats, Ints, ratio
from planner_core.mine.mine import Mine
from planner_core.model.flows import COST, ORE
from planner_core.model.model import Model
from planner_core.model.plan import Plan
from planner_core.model.rows import Breach, PileRule, Rule, Work
from planner_core.model.stockpiles import Stock, stock_of
from planner_core.solvers.exact.formulation.cells import add_cell_rows
from planner_core.solvers.exact.formulation.sizes import Sizes
from planner_core.solvers.exact.highs.programme import Programme
from planner_core.solvers.stockpiles.stand_ins import pile_limits

#: Sources are tracked apart if that takes no more columns than this.
MOST_TRACKED = 12_000
_NOISE = 1e-8


@dataclass(frozen=True, eq=False, kw_only=True)
class Draws(Rule):
    """The share that each pile gives in each period lies from `low` to `high`, and the grades
    that it opens the period with between any `grades`, as periods × piles × metals.

    `around` a plan's stock, mixing is instead taken to first order at the shares `low`, and the
    tonnes reclaimed may stray from them by `reach` × what the pile then held.
    """

    name: str = ""
    sentence: str = ""
    field: str = ""
    low: Floats
    high: Floats
    grades: tuple[Floats, Floats] | None = None
    around: Stock | None = None
    reach: float = 0.0

    def breaches(self, work: Work) -> Iterator[Breach]:
        """It guides a search, and is no rule of the mine."""
        return iter(())


def drawing(model: Model, shares: Floats) -> Model:
    """`model` with each pile's share fixed, which makes its programme exact."""
    return model.with_rules(Draws(low=shares, high=shares))


def mixed_like(model: Model, plan: Plan) -> Model:
    """`model` with the shares that `plan` draws. A pile that it leaves empty gives all."""
    if not len(model.mine.stockpiles):
        return model
    stock = stock_of(plan)
    return drawing(model, np.where(stock.opening > 0, stock.drawn, 1.0))


def mixed_near(model: Model, plan: Plan, reach: float) -> Model:
    """`model` with mixing taken to first order about `plan`, for changes that are small."""
    if not len(model.mine.stockpiles):
        return model
    stock = stock_of(plan)
    shares = np.where(stock.opening > 0, stock.drawn, 1.0)
    return model.with_rules(Draws(low=shares, high=shares, around=stock, reach=reach))


def is_relaxed(model: Model) -> bool:
    """Whether `model` has stockpiles whose shares nothing restricts."""
    return bool(len(model.mine.stockpiles)) and not any(model.shaped(Draws))


def tracked_parts(mine: Mine) -> int:
    """How many columns it takes to follow each source's ore through every pile."""
    return len(_sources(mine)[0]) * len(mine.periods) * len(mine.stockpiles)


def grade_range(mine: Mine) -> tuple[Floats, Floats]:
    """By metal, no pile is poorer than the first or richer than the second."""
    grades = _sources(mine)[0]
    return grades.min(axis=0), grades.max(axis=0)


def _sources(mine: Mine) -> tuple[Floats, Ints]:
    """The distinct grades of ore, and which of them each unit and then each pile has."""
    grades = np.vstack([mine.units.mined_grades, mine.stockpiles.grades])
    distinct, source = np.unique(grades, axis=0, return_inverse=True)
    return distinct, source.ravel()


class Piles:
    """A pile is a list of *parts*: the tonnes of each source, or else its tonnes and its metals.

    `shift` holds the columns of what the piles add to each flow, as periods × flows.
    """

    def __init__(self, model: Model, programme: Programme, cells: Ints, sizes: Sizes) -> None:
        """Ore may be stockpiled from the quantities in `cells`; −1 stands for any other."""
        mine, self._programme = model.mine, programme
        periods, piles, ore = len(mine.periods), len(mine.stockpiles), mine.units.ore
        free = Draws(low=np.zeros((periods, piles)), high=np.ones((periods, piles)))
        *_, draws = free, *model.shaped(Draws)
        self._model, self._size = model, float(sizes.flow[ORE])
        is_exact = draws.around is not None or np.array_equal(draws.low, draws.high)
        self._by_source = not is_exact and tracked_parts(mine) <= MOST_TRACKED
        self._content, from_unit, opening = self._parts(mine)

        routable = (cells >= 0) & (programme.upper[cells] > 0) & (ore > 0)
        period, unit = np.nonzero(routable)
        self._sent = np.full((*mine.shape, piles), -1)
        typical = (sizes.quantity * ore)[unit, None]
        self._sent[routable] = programme.add_columns(
            np.zeros(piles), np.inf, typical, period[:, None]
        )
        terms = (self._sent[routable], 1), (cells[routable], -ore[unit])
        programme.add_rows(len(unit), *terms, upper=0)

        scale = self._size * (1.0 if self._by_source else np.append(1, _usual_grades(mine)))
        each = np.zeros((periods, *opening.shape))
        time = np.arange(periods)[:, None, None]
        self._held, self._given = (
            programme.add_columns(each, np.inf, scale, time) for _ in range(2)
        )
        first = programme.add_columns(opening, opening, scale)
        self._before = np.concatenate([first[None], self._held[:-1]])
        self._add_balances(from_unit)
        self._add_mixing(draws)
        self._add_limits()
        self.shift = self._add_shift(sizes)

    @property
    def handling(self) -> Floats:
        """A cost of 1 for each tonne that goes to a pile or comes from one."""
        return self._programme.vector((self._sent, 1.0), (self._given, self._content[:, 0]))

    def routed(self, plan: Plan, values: Floats) -> Plan:
        """`plan` with the routing and reclaim in a solution, cleared of rounding."""
        sent = np.where(self._sent >= 0, values[self._sent], 0.0)
        routing = ratio(sent, (plan.quantities * plan.mine.units.ore)[:, :, None])
        routing[routing < _NOISE] = 0.0
        whole = routing.sum(axis=2, keepdims=True)
        routing /= np.where(whole > 1 - 10 * _NOISE, whole, 1.0)
        reclaimed = values[self._given] @ self._content[:, 0]
        reclaimed[reclaimed < _NOISE * self._size] = 0.0
        return replace(plan, routing=routing, reclaimed=reclaimed)

    def unmixed(self, values: Floats) -> tuple[Floats, Floats]:
        """By period, pile and metal: how far a solution's reclaim is from the pile's mixture, in
        tonnes weighed by how unlike their grades are; and that mixture's grade."""
        before, given = (values[own] @ self._content for own in (self._before, self._given))
        mixed = before * ratio(given[:, :, :1], before[:, :, :1])
        missed = np.abs(given - mixed)[:, :, 1:]
        grades = ratio(before[:, :, 1:], before[:, :, :1])
        return ratio(missed, _usual_grades(self._model.mine)), grades

    def bend(self, rule: PileRule, limit: Floats) -> Ints:
        """Add a rule that may be broken. Gives the columns that say by what share: one for each
        pile, or for each lock."""
        (columns, weights), given = self._tonnes(rule.on), ~np.isnan(limit)
        owner = np.nonzero(given)[1] if rule.field != "pile_lock" else np.arange(given.sum())
        bending = self._programme.add_columns(np.zeros(owner.max(initial=-1) + 1), np.inf)
        sign, size = -1.0 if rule.at_least else 1.0, np.where(limit > 0, limit, self._size)[given]
        terms = (columns[given], sign * weights), (bending[owner], -size)
        self._programme.add_rows(len(owner), *terms, upper=sign * limit[given])
        return bending

    def _parts(self, mine: Mine) -> tuple[Floats, Floats, Floats]:
        """The tonnes and metals in one of each part; the parts in a tonne of each unit; and those
        that each pile opens with."""
        units, piles = len(mine.units), mine.stockpiles
        if self._by_source:
            grades, source = _sources(mine)
            content, parts = np.insert(grades, 0, 1.0, axis=1), np.eye(len(grades))[source]
        else:
            parts = np.insert(np.vstack([mine.units.mined_grades, piles.grades]), 0, 1.0, axis=1)
            content = np.eye(parts.shape[1])
        return content, parts[:units], parts[units:] * piles.opening[:, None]

    def _add_balances(self, from_unit: Floats) -> None:
        """held = held before − given + what is sent"""
        rows = np.arange(self._held.size).reshape(self._held.shape)
        period, unit, pile = np.nonzero(self._sent >= 0)
        cell, part = np.nonzero(from_unit[unit])
        own = period[cell], unit[cell], pile[cell]
        entries = (
            (rows[own[0], own[2], part], self._sent[own], from_unit[own[1], part]),
            *(
                (rows.ravel(), columns.ravel(), np.full(rows.size, sign))
                for columns, sign in ((self._held, -1.0), (self._before, 1.0), (self._given, -1.0))
            ),
        )
        row, column, value = (np.concatenate(each) for each in zip(*entries, strict=True))
        zeros = np.zeros(rows.size)
        self._programme.add_entries(
            (row.astype(np.int32), column.astype(np.int32), value), zeros, zeros
        )

    def _add_mixing(self, draws: Draws) -> None:
        """low × held before ≤ given ≤ high × held before, for each part"""
        programme, given, before = self._programme, self._given, self._before
        low, high = draws.low[:, :, None], draws.high[:, :, None]
        if draws.around is not None:
            self._add_tangent(draws.around, low, draws.reach)
            return
        add_cell_rows(programme, low == high, (given, 1), (before, -low), lower=0)
        add_cell_rows(programme, low < high, (given, 1), (before, -high))
        add_cell_rows(programme, (low < high) & (low > 0), (given, -1), (before, low))
        if draws.grades is not None:
            self._add_grades(draws, *draws.grades)
        if not self._by_source and (low < high).any():
            for own in (given, self._held):
                for sign, end in zip((-1, 1), grade_range(self._model.mine), strict=True):
                    terms = (own[:, :, 1:], sign), (own[:, :, :1], -sign * end)
                    programme.add_rows(own[:, :, 1:].shape, *terms, upper=0)

    def _add_grades(self, draws: Draws, poorest: Floats, richest: Floats) -> None:
        """What is given above the lowest share, and what is kept below the highest, is of the
        pile's grade. So the error shrinks with the product of the two ranges."""
        tonnes, metals = self._content[:, 0], self._content[:, 1:].T
        for sign, end, widest in zip(
            (-1, 1), (poorest, richest), grade_range(self._model.mine), strict=True
        ):
            period, pile, metal = np.nonzero(end != widest)
            beyond = sign * (metals[metal] - end[period, pile, metal, None] * tonnes)
            given, before = self._given[period, pile], self._before[period, pile]
            for side, share in ((1, draws.low), (-1, draws.high)):
                terms = (given, side * beyond), (before, -side * share[period, pile, None] * beyond)
                self._programme.add_rows(len(period), *terms, upper=0)

    def _add_tangent(self, stock: Stock, share: Floats, reach: float) -> None:
        """metal given = share × metal held + grade × (tonnes given − share × tonnes held)"""
        programme, given, before = self._programme, self._given, self._before
        grade = np.concatenate([self._model.mine.stockpiles.grades[None], stock.grade[:-1]])
        tonnes = (given[:, :, :1], -grade), (before[:, :, :1], grade * share)
        metal = (given[:, :, 1:], 1), (before[:, :, 1:], -share)
        programme.add_rows(grade.shape, *metal, *tonnes, lower=0, upper=0)
        most, shape = reach * stock.opening, stock.opening.shape
        beyond = (given[:, :, 0], 1), (before[:, :, 0], -share[:, :, 0])
        programme.add_rows(shape, *beyond, lower=-most, upper=most)
        programme.add_rows(shape, (given[:, :, 0], 1), (before[:, :, 0], -1), upper=0)

    def _tonnes(self, on: str) -> tuple[Ints, Floats]:
        """By period and pile, the columns and weights that add up to what a `PileRule` is on."""
        if on == "sent":
            return self._sent.transpose(0, 2, 1), np.ones(1)
        return (self._held if on == "closing" else self._given), self._content[:, 0]

    def _add_limits(self) -> None:
        for on in ("closing", "reclaimed", "sent"):
            columns, weights = self._tonnes(on)
            least, most = (pile_limits(self._model, on, at_least=own) for own in (True, False))
            rows = (least > 0) | np.isfinite(most)
            lower = np.where(least > 0, least, -np.inf)[rows]
            self._programme.add_rows(
                len(lower), (columns[rows], weights), lower=lower, upper=most[rows]
            )

    def _add_shift(self, sizes: Sizes) -> Ints:
        mine, flows, programme = self._model.mine, self._model.flows, self._programme
        periods, processing = np.arange(len(mine.periods)), mine.settings.processing_cost
        shift = np.full((len(periods), len(flows)), -1)
        tonnes = self._content[:, 0]
        amounts = {
            ORE: (tonnes, np.ones(len(mine.units))),
            COST: (
                np.outer(processing + mine.stockpiles.cost, tonnes),
                np.full(len(mine.units), processing),
            ),
        }
        for metal, grades in enumerate(mine.units.mined_grades.T):
            amounts[flows.metal(metal)] = self._content[:, 1 + metal], grades
        for flow, (given, sent) in amounts.items():
            shift[:, flow] = programme.add_columns(-np.inf, np.inf, sizes.flow[flow], periods)
            terms = (self._given, given), (self._sent, -sent[:, None]), (shift[:, flow], -1)
            programme.add_rows(len(periods), *terms, lower=0, upper=0)
        return shift


def _usual_grades(mine: Mine) -> Floats:
    return np.asarray(np.vstack([mine.units.mined_grades, mine.stockpiles.grades]).max(axis=0))

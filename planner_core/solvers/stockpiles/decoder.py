"""Particles as plans with routing, all decoded together under true mixing.

A particle has, for each period: how much of each *lot* to mine, where that is free, and the share
of it that goes to each pile; the share that each pile gives; and how much of the plant is kept for
reclaim. Ore that the plant cannot take goes to the piles, the poorest first, or is not mined.
"""

from dataclasses import dataclass

import numpy as np

from planner_core.mine.arrays import Floats, Ints, ratio
from planner_core.model.flows import COST, ORE
from planner_core.model.model import Model
from planner_core.model.objectives import OBJECTIVES
from planner_core.model.plan import Plan
from planner_core.model.rows import FlowRule
from planner_core.solvers.schedule.goals import scored_targets
from planner_core.solvers.schedule.reach import has_on_off_rules, most_by_cell
from planner_core.solvers.stockpiles.stand_ins import mined_side, pile_limits, plant_limit

# On a plan of no more quantities than this, any of them may change. On others they may only fall.
_MOST_FREE = 400
_HAIR = 1e-9
# What handling a usual period's ore costs, as a share of the plan's value.
_HANDLING = 1e-6


@dataclass(frozen=True, eq=False)
class _Period:
    """Its lots, the poorest first, with their limits and the genes that decide them."""

    units: Ints
    least: Floats
    most: Floats
    take: slice
    send: slice
    draw: slice
    keep: int


def _part(top: Floats, bottom: Floats) -> Floats:
    """top ÷ bottom, kept from 0 to 1."""
    return np.minimum(np.maximum(top, 0) / np.maximum(bottom, 1e-300), 1)


class Decoder:
    """Routes the quantities `mined`. `starts` are particles for plain ways to do so."""

    def __init__(self, model: Model, objective: str, mined: Floats) -> None:
        mine, flows = model.mine, model.flows
        self._model, self._objective, self._piles = model, objective, len(mine.stockpiles)
        self._plant = plant_limit(model)
        self._limits = {
            on: (pile_limits(model, on, at_least=True), pile_limits(model, on))
            for on in ("closing", "reclaimed", "sent")
        }
        self._content = np.insert(mine.units.mined_grades, 0, 1.0, axis=1)
        least = most = mined
        if not has_on_off_rules(model):
            least = np.minimum(model.bounds[0], mined)
            if mined.size <= _MOST_FREE:
                to_mill = self._plant[::-1].cumsum()[::-1, None]
                useful = ratio(to_mill, mine.units.ore, np.inf)
                most = np.maximum(np.minimum(most_by_cell(mined_side(model)), useful), mined)
        self._owed = least.sum(axis=0) - least.cumsum(axis=0)
        order = np.argsort(mine.units.mined_grades @ model.cash.mean(axis=0)[flows.metals])
        self._periods, self.genes = list[_Period](), 0
        for low, high in zip(least, most, strict=True):
            units = order[high[order] > 0]
            ends = self.genes + np.cumsum([0, len(units), len(units) * self._piles, self._piles])
            spans = (slice(*ends[at : at + 2].tolist()) for at in range(3))
            self._periods.append(
                _Period(
                    units,
                    low[units],
                    high[units],
                    next(spans),
                    next(spans),
                    next(spans),
                    int(ends[-1]),
                )
            )
            self.genes = int(ends[-1]) + 1
        self.starts, self.live = self._starts(mined)
        self._targets = scored_targets(model, objective)
        self._gain = model.gain(objective) if OBJECTIVES[objective].maximise else None
        feed = np.minimum(most @ mine.units.ore, self._plant)
        self._usual = float(feed.sum() / max(np.count_nonzero(feed), 1)) or 1.0
        usual = np.abs(flows.weights) @ most.sum(axis=0)
        usual *= self._usual / (usual[ORE] or self._usual)
        self._rules = []
        for rule in model.shaped(FlowRule):
            coefficients, bound = rule.linear()
            size = np.abs(coefficients) @ usual + np.where(np.isinf(bound), 0, np.abs(bound))
            self._rules.append((rule, coefficients, bound, ratio(np.ones(1), size)))
        #: About what one period adds to the cost.
        self.worth = 1 / len(most)
        if self._gain is not None:
            self.worth = float((np.abs(self._gain) @ usual).mean()) or 1.0

    def _starts(self, mined: Floats) -> tuple[Floats, Ints]:
        """Reclaim where there is room; reclaim first; never reclaim. Also the genes that count."""
        starts, live = np.zeros((3, self.genes)), np.ones(self.genes, dtype=bool)
        for quantities, own in zip(mined, self._periods, strict=True):
            starts[:, own.take] = ratio(quantities[own.units] - own.least, own.most - own.least)
            starts[:2, own.draw], starts[1, own.keep] = 1.0, 1.0
            live[own.take] = own.most > own.least
            live[own.send] = np.repeat(self._model.mine.units.ore[own.units] > 0, self._piles)
        return starts, np.flatnonzero(live)

    def judge(self, particles: Floats) -> tuple[Floats, Floats]:
        """How far each particle breaks the rules, and its cost with a hair for handling."""
        flows, breach, handled = self._decode(particles)
        for rule, coefficients, bound, weight in self._rules:
            own = flows.cumsum(axis=1) if rule.cumulative else flows
            terms = own * coefficients
            rounding = _HAIR * np.abs(terms).sum(axis=2) + (1e-7 if rule.per is None else 0.0)
            breach += (terms.sum(axis=2) - bound - rounding).clip(0) @ weight
        if self._gain is not None:
            cost = -(flows * self._gain).sum(axis=(1, 2)) + self._model.overhead(self._objective)
        else:
            targets = self._targets
            off = np.abs(np.einsum("npf,ptf->npt", flows, targets.coefficients) - targets.aim)
            by_ore = ratio(off, flows[:, :, ORE, None] * (flows[:, :, ORE, None] > 1e-6), 1.0)
            cost = np.where(targets.per_ore, by_ore, off).sum(axis=2).mean(axis=1)
        return breach, cost + _HANDLING * (np.abs(cost) + 1e-3) * handled / self._usual

    def plan(self, particle: Floats) -> Plan:
        mine = self._model.mine
        parts = (
            np.zeros(mine.shape),
            np.zeros((*mine.shape, self._piles)),
            np.zeros((len(mine.periods), self._piles)),
        )
        self._decode(particle[None], parts)
        routing = ratio(parts[1], (parts[0] * mine.units.ore)[:, :, None])
        routing /= routing.sum(axis=2, keepdims=True).clip(1)
        return Plan(mine, parts[0], routing=routing, reclaimed=parts[2])

    def _decode(
        self, particles: Floats, plan: tuple[Floats, Floats, Floats] | None = None
    ) -> tuple[Floats, Floats, Floats]:
        """Each particle's flows, its breaches of the piles' rules, and the tonnes that it handles.

        The first one's quantities, tonnes sent and reclaim are written into any `plan`.
        """
        mine, weights, genes = self._model.mine, self._model.flows.weights, particles.clip(0, 1)
        count, piles, metals = len(genes), mine.stockpiles, self._model.flows.metals
        opening = np.insert(piles.grades, 0, 1.0, axis=1) * piles.opening[:, None]
        held, left = np.tile(opening, (count, 1, 1)), np.tile(mine.units.mineable, (count, 1))
        flows = np.empty((count, len(self._periods), len(weights)))
        moved = np.empty((3, count, len(self._periods), self._piles))
        for period, own in enumerate(self._periods):
            taken = own.least + genes[:, own.take] * (own.most - own.least)
            spare = left[:, own.units] - self._owed[period, own.units]
            taken = np.maximum(np.minimum(taken, spare), own.least)
            taken, sent, reclaimed = self._route(period, genes, taken, held[:, :, 0])
            left[:, own.units] -= taken
            given = held * _part(reclaimed, held[:, :, 0])[:, :, None]
            added = sent.transpose(0, 2, 1) @ self._content[own.units]
            held, shift = held - given + added, (given - added).sum(axis=1)
            flow = taken @ weights[:, own.units].T
            flow[:, ORE] += shift[:, 0]
            flow[:, metals] += shift[:, 1:]
            flow[:, COST] += mine.settings.processing_cost * shift[:, 0] + reclaimed @ piles.cost
            flows[:, period], moved[:, :, period] = flow, (held[:, :, 0], reclaimed, added[:, :, 0])
            if plan is not None:
                plan[0][period, own.units], plan[1][period, own.units] = taken[0], sent[0]
                plan[2][period] = reclaimed[0]
        unfed = flows[:, :, ORE] <= 1e-9 * self._usual
        flows[unfed, ORE], flows[unfed, metals] = 0.0, 0.0
        breach = np.zeros(count)
        for tonnes, (least, most) in zip(moved, self._limits.values(), strict=True):
            beyond = np.maximum(tonnes - most, least - tonnes) / self._usual
            breach += (beyond - _HAIR).clip(0).sum(axis=(1, 2))
        return flows, breach, moved[1:].sum(axis=(0, 2, 3))

    def _route(
        self, period: int, genes: Floats, taken: Floats, held: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """One period's quantities, tonnes sent (particles × lots × piles) and tonnes reclaimed."""
        own, plant, limits = self._periods[period], self._plant[period], self._limits
        per_quantity = self._model.mine.units.ore[own.units]
        ore, shares = taken * per_quantity, genes[:, own.send].reshape(*taken.shape, self._piles)
        sent = shares * (ore / np.maximum(shares.sum(axis=2), 1))[:, :, None]
        owed = np.minimum(limits["reclaimed"][0][period], held)
        wanted = np.minimum(genes[:, own.draw] * held, limits["reclaimed"][1][period]) - owed
        wanted = wanted.clip(0)
        if plant < np.inf:
            free = np.maximum(
                plant - ore.sum(axis=1) + sent.sum(axis=(1, 2)), genes[:, own.keep] * plant
            )
            wanted *= _part(free - owed.sum(axis=1), wanted.sum(axis=1))[:, None]
        reclaimed = owed + wanted
        room = np.minimum(
            limits["closing"][1][period] - held + reclaimed, limits["sent"][1][period]
        )
        sent *= _part(np.minimum(room, ore.sum(axis=1)[:, None]), sent.sum(axis=1))[:, None]
        direct = (ore - sent.sum(axis=2)).clip(0)
        over = direct.sum(axis=1) + reclaimed.sum(axis=1) - plant
        for pile in np.argsort(self._model.mine.stockpiles.cost, kind="stable"):
            so_far = sent[:, :, pile].sum(axis=1)
            more = np.maximum(over, limits["sent"][0][period, pile] - so_far)
            more = _poorest(direct, np.minimum(more, room[:, pile] - so_far))
            sent[:, :, pile] += more
            direct, over = direct - more, over - more.sum(axis=1)
        unmined = _poorest(np.minimum(direct, (taken - own.least) * per_quantity), over)
        return (taken - ratio(unmined, per_quantity)).clip(0), sent, reclaimed


def _poorest(tonnes: Floats, wanted: Floats) -> Floats:
    """So much as is `wanted`, from the first lots on."""
    return np.asarray(np.clip(wanted[:, None] - tonnes.cumsum(axis=1) + tonnes, 0, tonnes))

"""Stockpiles under true mixing: what each holds, and how that changes what the plant is fed."""

from dataclasses import dataclass, replace

import numpy as np

from planner_core.mine.arrays import Floats, filled, ratio
from planner_core.model.flows import COST, ORE, Flows
from planner_core.model.plan import Plan


@dataclass(frozen=True, eq=False)
class Stock:
    """Tonnes as periods × piles, and metal in grade-tonnes as periods × piles × metals.

    A pile that is overdrawn gives the grade that it had, and then counts as empty, so that one
    slip is one breach.
    """

    opening: Floats
    sent: Floats
    reclaimed: Floats
    closing: Floats
    #: What a survey added to the balance; negative if it found less.
    adjusted: Floats
    sent_metal: Floats
    reclaimed_metal: Floats
    closing_metal: Floats

    @property
    def grade(self) -> Floats:
        """The grades at each period's end; 0 for an empty pile."""
        return ratio(self.closing_metal, self.closing[:, :, None])

    @property
    def drawn(self) -> Floats:
        """The share of its opening balance that each pile gives in each period."""
        return ratio(self.reclaimed, self.opening).clip(0, 1)


def stock_of(plan: Plan) -> Stock:
    """A period reclaims from what a pile held at its start, at that grade."""
    mine, piles, tonnes = plan.mine, plan.mine.stockpiles, plan.sent
    sent, sent_metal = tonnes.sum(axis=1), tonnes.transpose(0, 2, 1) @ mine.units.mined_grades
    opening, closing, adjusted = np.zeros((3, *sent.shape))
    reclaimed_metal, closing_metal = np.zeros((2, *sent_metal.shape))
    for (period, unit, metal), measured in plan.measured_grades.items() if len(piles) else ():
        surprise = measured - mine.units.mined_grades[unit, metal]
        sent_metal[period, :, metal] += tonnes[period, unit] * surprise
    held, grade = piles.opening, piles.grades
    for period, reclaimed in enumerate(plan.reclaimed if len(piles) else ()):
        opening[period], reclaimed_metal[period] = held, reclaimed[:, None] * grade
        kept = (held - reclaimed).clip(0)
        held = kept + sent[period]
        mixed = ratio(kept[:, None] * grade + sent_metal[period], held[:, None], np.nan)
        grade = filled(mixed, grade)
        for pile in range(len(piles)):
            if survey := plan.surveys.get((period, pile)):
                adjusted[period, pile], held[pile] = survey.tonnes - held[pile], survey.tonnes
                grade[pile] = filled(np.array(survey.grades or np.nan), grade[pile])
        closing[period], closing_metal[period] = held, held[:, None] * grade
    balances = opening, sent, plan.reclaimed, closing, adjusted
    return Stock(*balances, sent_metal, reclaimed_metal, closing_metal)


def within_stock(plan: Plan) -> Plan:
    """`plan` with no more reclaimed than each pile holds."""
    return replace(plan, reclaimed=np.minimum(plan.reclaimed, stock_of(plan).opening))


def feed_shift(plan: Plan, stock: Stock, flows: Flows) -> Floats:
    """What the piles add to the flows that the plan would have without them: periods × flows."""
    mine, shift = plan.mine, np.zeros((len(stock.sent), len(flows)))
    shift[:, ORE] = (stock.reclaimed - stock.sent).sum(axis=1)
    shift[:, flows.metals] = (stock.reclaimed_metal - stock.sent_metal).sum(axis=1)
    rehandling = stock.reclaimed @ mine.stockpiles.cost
    shift[:, COST] = mine.settings.processing_cost * shift[:, ORE] + rehandling
    return shift


def feed_sources(plan: Plan, stock: Stock) -> Floats:
    """Where each period's feed was mined: tonnes as periods × (units, then piles' opening ore)."""
    piles, sent = plan.mine.stockpiles, plan.sent
    direct = plan.quantities * plan.mine.units.ore - sent.sum(axis=2)
    fed = np.hstack([direct, np.zeros(stock.sent.shape)])
    held = np.vstack([np.zeros(sent.shape[1:]), np.diag(piles.opening)])
    for period, drawn in enumerate(stock.drawn if len(piles) else ()):
        fed[period] += held @ drawn
        held *= 1 - drawn
        held[: len(sent[period])] += sent[period]
        held *= ratio(stock.closing[period], held.sum(axis=0))
    return fed

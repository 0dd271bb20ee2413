"""How much of each limit a plan uses, and which rules it is up against."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from planner_core.mine.arrays import Bools, Floats, ratio
from planner_core.mine.calendar import INSTANT
from planner_core.mine.measures import counted, listed
from planner_core.mine.mine import KINDS, Mine
from planner_core.model.audit import work_of
from planner_core.model.model import Model, model_of
from planner_core.model.plan import Plan
from planner_core.model.rows import (
    NOTHING,
    ActiveRule,
    CellRule,
    ContinuousRule,
    FlowRule,
    MinRateRule,
    PileRule,
    ReserveRule,
    Rule,
    SequenceRule,
    Work,
)

#: A rule binds when the plan is within this share of its limit, or beyond it.
NEAR = 1e-4


@dataclass(frozen=True, eq=False)
class Usage:
    """One rule, by period. A period without a limit has NaN.

    `share` is value ÷ limit, so a minimum (`at_least`) is kept with a share of 1 or more.
    """

    name: str
    unit: str
    at_least: bool
    value: Floats
    limit: Floats
    share: Floats
    binding: Bools


def usage_of(plan: Plan) -> tuple[Usage, ...]:
    """Each capacity, minimum and band of the plan's mine. Nothing is solved."""
    model = model_of(plan.mine)
    work = work_of(model, plan)
    return tuple(usage_under(rule, work) for rule in period_rules(model))


def period_rules(model: Model) -> list[FlowRule | ActiveRule]:
    """The rules that have one limit a period."""
    return [rule for rule in model.rules if isinstance(rule, FlowRule | ActiveRule)]


def usage_under(rule: FlowRule | ActiveRule, work: Work) -> Usage:
    if isinstance(rule, ActiveRule):
        unit, at_least, value, limit = "units", False, rule.usage(work), rule.limit
    else:
        unit, at_least, (value, limit) = rule.unit, rule.at_least, rule.usage(work.flows)
    spare = value - limit if at_least else limit - value
    binding = (spare <= NEAR * np.abs(limit)) & ~(at_least & (limit == 0))
    share = np.where(binding & (limit <= 0), 1.0, ratio(value, limit, np.nan))
    return Usage(rule.name, unit, at_least, value, limit, share, binding)


def in_periods(mine: Mine, periods: Bools) -> str:
    """Some periods, for a sentence."""
    if periods.all() and len(periods) > 1:
        return "in every period"
    return f"in {listed([mine.periods.names[period] for period in np.flatnonzero(periods)])}"


def binding_rules(model: Model, plan: Plan) -> tuple[str, ...]:
    """A sentence for each rule that the plan is up against, or breaks."""
    work = work_of(model, plan)
    sentences = (sentence for rule in model.rules for sentence in _sentences(rule, work))
    return tuple(dict.fromkeys(sentences))


def _sentences(rule: Rule, work: Work) -> Iterator[str]:
    mine = work.mine
    if isinstance(rule, FlowRule | ActiveRule):
        names = {breach.period for breach in rule.breaches(work)}
        broken = np.array([name in names for name in mine.periods.names])
        met = "is only just met" if getattr(rule, "at_least", False) else "is at its limit"
        for periods, state in (
            (usage_under(rule, work).binding & ~broken, met),
            (broken, "is broken"),
        ):
            if periods.any():
                yield f"{rule.name} {state} {in_periods(mine, periods)}."
    elif isinstance(rule, PileRule):
        yield from _on_piles(rule, work)
    else:
        units, what = _held_back(rule, work)
        if units.any():
            yield f"{rule.name}: {what} {_units(mine, units)}."
        if isinstance(rule, SequenceRule) and rule.network.cure.any():
            cured = units & (np.append(rule.network.cure, 0)[rule.timeline(work).held_by] > 0)
            if cured.any():
                yield f"Curing holds up {_units(mine, cured)}."


def _on_piles(rule: PileRule, work: Work) -> Iterator[str]:
    if rule.limit is not None and rule.field != "pile_lock":
        full = getattr(work.stock, rule.on) >= rule.limit * (1 - NEAR)
        for name, periods in zip(work.mine.stockpiles.names, full.T, strict=True):
            if periods.any():
                yield f"{rule.name} of {name} is reached {in_periods(work.mine, periods)}."


def _held_back(rule: Rule, work: Work) -> tuple[Bools, str]:
    """The units that a rule on units binds, and the words that lead up to them."""
    taken, worked = work.quantities, work.worked
    units, periods = np.zeros(taken.shape[1], dtype=bool), np.arange(len(taken))[:, None]
    if isinstance(rule, ReserveRule):
        full = taken.sum(axis=0) >= rule.limit * (1 - NEAR)
        return full & (rule.limit > NOTHING), "the plan exhausts"
    if isinstance(rule, MinRateRule):
        slow = worked & ~work.exhausted & (taken <= rule.rate * (1 + NEAR))
        return np.asarray(slow.any(axis=0)), "the plan goes as slowly as it may in"
    if isinstance(rule, ContinuousRule):
        slow = rule.owed(work) & (taken <= rule.least * (1 + NEAR))
        return np.asarray(slow.any(axis=0)), "the plan does only the least that it must in"
    if isinstance(rule, SequenceRule):
        begin = np.append(work.mine.calendar.begin, np.nan)[work.starts]
        ready, waits = rule.timeline(work).ready, rule.wait > 0
        waits[rule.network.later] = True
        return waits & (ready >= begin - INSTANT), "work starts as soon as the wait is over in"
    if not isinstance(rule, CellRule):
        return units, ""
    if rule.field == "lock":
        return np.asarray(np.isfinite(rule.limit).any(axis=0)), "quantities are fixed for"
    if rule.field in ("max_rate", "daily_max"):
        fast = worked & (taken >= rule.limit * (1 - NEAR))
        return np.asarray(fast.any(axis=0)), "the plan goes as fast as it may in"
    edge = periods == getattr(work.mine.units, rule.field)
    at_edge = (worked & edge).any(axis=0) & (rule.limit == 0).any(axis=0)
    what = "starts as early" if rule.field == "earliest" else "goes on as late"
    return np.asarray(at_edge), f"work {what} as it may in"


def _units(mine: Mine, chosen: Bools) -> str:
    """Name a few units; count many."""
    units = mine.units
    if chosen.sum() <= 4:
        return listed([units.label(unit) for unit in np.flatnonzero(chosen).tolist()])
    counts = (
        (int(chosen[own].sum()), int(own.sum()), units.wording(kind))
        for kind in KINDS
        for own in [units.of_kind(kind)]
    )
    return listed([f"{some:,} of {counted(of, kind)}" for some, of, kind in counts if some])

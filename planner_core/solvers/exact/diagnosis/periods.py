"""Models in which rules hold in some periods only."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from planner_core.mine.arrays import Bools
from planner_core.model.model import Model
from planner_core.model.rows import (
    ActiveRule,
    CellRule,
    ContinuousRule,
    FlowRule,
    ReserveRule,
    Rule,
    Work,
)
from planner_core.solvers.schedule.reach import has_on_off_rules

ByPeriod = TypeVar("ByPeriod", bound=FlowRule | ActiveRule)
_HORIZON = "horizon"
_MOST_CELLS = 400


def in_periods(rule: ByPeriod, periods: Bools) -> ByPeriod:
    """`rule` without its rows for other periods."""
    return replace(rule, limit=np.where(periods, rule.limit, np.nan))


def is_given(rule: Rule) -> bool:
    """Whether a rule is part of the question, and so never to blame."""
    return isinstance(rule, ReserveRule) or rule.field in (_HORIZON, "opening")


def is_large(model: Model) -> bool:
    """Whether too many quantities are open for a MILP to answer at once."""
    return has_on_off_rules(model) and int(np.count_nonzero(model.bounds[1])) > _MOST_CELLS


def up_to(model: Model, last: int) -> Model:
    """`model` as if it ended with period `last`. If this has no plan, nor has `model`."""
    kept = np.arange(len(model.mine.periods)) <= last
    if kept.all():
        return model

    def cut(rule: Rule) -> Rule:
        if isinstance(rule, FlowRule | ActiveRule):
            return in_periods(rule, kept)
        if isinstance(rule, ContinuousRule):
            return replace(rule, least=rule.least * kept[:, None])
        if isinstance(rule, CellRule) and rule.at_least:
            return replace(rule, limit=np.where(kept[:, None], rule.limit, np.nan))
        return rule

    closed = np.broadcast_to(np.where(kept, np.nan, 0.0)[:, None], model.mine.shape)
    horizon = CellRule(name="Horizon", sentence="", field=_HORIZON, limit=closed)
    rules = (
        own
        for own in map(cut, model.rules)
        if not (isinstance(own, FlowRule) and np.isnan(own.limit).all())
    )
    return replace(model, rules=(*rules, horizon))


def split(model: Model, rule: ByPeriod, periods: Bools) -> tuple[Model, ByPeriod]:
    """`model` with `rule` as two, and the one of them that is for `periods`."""
    part, others = in_periods(rule, periods), in_periods(rule, ~periods)
    rules = [own for own in model.rules if own is not rule] + [part]
    return replace(model, rules=(*rules, *([] if np.isnan(others.limit).all() else [others]))), part


def broken_periods(rule: FlowRule | ActiveRule, work: Work) -> list[int]:
    """The periods in which `work` breaks `rule`, the worst first."""
    breaches = sorted(rule.breaches(work), key=lambda own: -own.size / (abs(own.limit) or 1.0))
    return [work.mine.periods.names.index(str(own.period)) for own in breaches]

"""Limits that are missed by a hair, as they are after rounding, are kept in the audit's eyes."""

from dataclasses import replace

from planner_core.model.model import Model
from planner_core.model.network import TOLERANCE
from planner_core.model.rows import (
    CellRule,
    ContinuousRule,
    FlowRule,
    MinRateRule,
    ReserveRule,
    Rule,
    SequenceRule,
)

_HAIR = 0.9 * TOLERANCE


def loosened(model: Model) -> Model:
    """`model` with each limit, other than a lock, eased by most of the audit's tolerance."""
    return replace(model, rules=tuple(map(_loosened, model.rules)))


def _loosened(rule: Rule) -> Rule:
    if isinstance(rule, FlowRule):
        ease = -_HAIR if rule.at_least else _HAIR
        allowance = None if rule.allowance is None else rule.allowance * (1 + ease)
        return replace(rule, limit=rule.limit * (1 + ease), allowance=allowance)
    if isinstance(rule, ReserveRule | CellRule) and rule.field != "lock":
        return replace(rule, limit=rule.limit * (1 + _HAIR))
    if isinstance(rule, MinRateRule):
        return replace(rule, rate=rule.rate * (1 - _HAIR))
    if isinstance(rule, ContinuousRule):
        return replace(rule, least=rule.least * (1 - _HAIR))
    if isinstance(rule, SequenceRule):
        return replace(rule, pace=rule.pace / (1 + _HAIR))
    return rule

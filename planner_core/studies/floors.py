"""The least that a started unit must give, which can rise when a limit is eased.

Without a min rate, the floor of continuous work is a share of a unit's full pace, and so is what
counts as its start. A higher rate or capacity then tightens those rules while it eases others.
"""

from dataclasses import replace

import numpy as np

from planner_core.model.audit import Audit, audit_against, work_of
from planner_core.model.model import Model
from planner_core.model.rows import ContinuousRule, MinRateRule, SequenceRule

#: Ends a sentence about a case that earns less than one with tighter limits.
HIGHER_FLOOR = (
    "A higher rate or capacity also raises the least that a unit must give once it is started. The "
    "better plan goes slower than that somewhere, so it cannot simply be carried over."
)


def has_floors(model: Model) -> bool:
    """Whether any rule sets such a least."""
    if any(rule.token.any() for rule in model.shaped(SequenceRule)):
        return True
    return any(isinstance(rule, ContinuousRule | MinRateRule) for rule in model.rules)


def breaks_only_floors(model: Model, tried: Audit) -> bool:
    """Whether a plan breaks rules, and would break none if units could go as slowly as it likes."""
    if tried.feasible:
        return False
    rules = tuple(
        replace(rule, token=0 * rule.token) if isinstance(rule, SequenceRule) else rule
        for rule in model.rules
        if not isinstance(rule, ContinuousRule | MinRateRule)
    )
    return audit_against(replace(model, rules=rules), tried.plan).feasible


def lifted(model: Model, tried: Audit) -> Audit:
    """The plan with continuous work raised to its floor, and as much less in a unit's last periods
    as keeps it within its reserve. It may then be above a capacity, which an LP can mend."""
    if tried.feasible:
        return tried
    work, taken = work_of(model, tried.plan), tried.plan.quantities
    for rule in model.shaped(ContinuousRule):
        taken = np.where(rule.owed(work) & work.worked, np.maximum(taken, rule.least), taken)
    raised = (taken > tried.plan.quantities).any(axis=0)
    if not raised.any():
        return tried
    so_far = np.minimum(taken.cumsum(axis=0), model.mine.units.mineable)
    taken = np.where(raised, np.diff(so_far, axis=0, prepend=0.0), taken)
    return audit_against(model, replace(tried.plan, quantities=taken))

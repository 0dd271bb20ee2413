"""The smallest changes that make a plan possible. Each is checked by auditing such a plan."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from planner_core.mine.arrays import Floats, ratio
from planner_core.mine.edits import Edit, edited
from planner_core.mine.measures import counted, listed
from planner_core.model.audit import Audit, audit_against, work_of
from planner_core.model.locks import lock_label, lockable, locks_in
from planner_core.model.model import Model, model_of
from planner_core.model.plan import Plan
from planner_core.model.rows import ActiveRule, FlowRule, PileRule, ReserveRule, Rule, SequenceRule
from planner_core.solvers.clock import Clock
from planner_core.solvers.exact.diagnosis.closest import Bend, least_bend
from planner_core.solvers.exact.diagnosis.conflicts import Conflict, is_demand
from planner_core.solvers.exact.diagnosis.edits import Change, changes_for, describe, tidy
from planner_core.solvers.exact.diagnosis.feasibility import has_plan
from planner_core.solvers.exact.diagnosis.periods import broken_periods, split
from planner_core.solvers.exact.diagnosis.rates import MAX_RATES, rate_changes
from planner_core.solvers.exact.diagnosis.searched import bend_of, searched_bend, searched_piles
from planner_core.solvers.exact.diagnosis.waits import wait_changes
from planner_core.solvers.exact.sequence.quick import is_searched
from planner_core.solvers.result import Remedy

_HALVINGS = 7
# One period may take the whole of a change, if that is no more than this share of its limit.
_MODEST, _MOST_TRIED = 0.5, 2


def find_remedies(
    model: Model, conflicts: Sequence[Conflict], closest: Bend | None, clock: Clock
) -> dict[Remedy, Bend]:
    """Alternatives: one rule where that is enough, else several. The first changes the fewest
    cells, and by the least. Each comes with the plan that it allows."""
    mender = _Mender(model, closest.audit.plan if closest and is_searched(model) else None)
    # One rule can only mend the mine if every conflict needs it.
    names = [{rule.name for rule in conflict.rules} for conflict in conflicts]
    found: dict[Remedy, Bend] = {}

    def keep(bend: Bend | None, rules: list[Rule], own: Clock) -> Remedy | None:
        remedy = mender.remedy(bend, rules, own) if bend else None
        if bend and remedy:
            found.setdefault(remedy, bend)
        return remedy

    def attempt(rules: list[Rule], steps_left: int) -> bool:
        own, rule = (
            clock.share(1 / steps_left if steps_left == 1 or not mender.near else 0.65),
            rules[0],
        )
        if len(rules) > 1 or not isinstance(rule, FlowRule | ActiveRule) or _is_ratio_of_work(rule):
            return bool(keep(mender.bend(rules, own), rules, own))
        if mender.near:
            return any(
                keep(mender.bend_in(rule, periods, own.share(0.9)), rules, own)
                for periods in _likely(rule, model, mender.near, conflicts)
            )
        if (spread := mender.bend(rules, own)) and keep(spread, rules, own):
            for period in broken_periods(rule, work_of(model, spread.audit.plan))[:_MOST_TRIED]:
                single = mender.bend_in(rule, [period], own)
                if (
                    single
                    and single.size <= max(_MODEST, 1.001 * spread.size)
                    and keep(single, rules, own)
                ):
                    break
            return True
        return False

    for asks, later in ((True, 1), (False, 0)):
        side = [rule for rule in mender.editable if is_demand(rule) == asks]
        suspects = [
            name
            for name in dict.fromkeys(rule.name for rule in side)
            if all(name in own for own in names)
        ]
        mended = [
            attempt(
                [rule for rule in side if rule.name == name], min(2, len(suspects) - at + later)
            )
            for at, name in enumerate(suspects)
        ]
        involved = all(any(rule.name in own for rule in side) for own in names)
        if involved and not any(mended):
            attempt(side, 1 + later)
    if not found and not keep(closest, mender.editable, clock.grace(0.5)):
        attempt(mender.editable, 1)
    return _ranked(found)


def with_closest(
    model: Model, remedies: dict[Remedy, Bend], closest: Audit, clock: Clock
) -> dict[Remedy, Bend]:
    """A search for the closest plan may do better than a remedy's own. It then takes its place."""
    mender, broken = _Mender(model, closest.plan), {own.rule for own in closest.breaches}
    rules = [rule for rule in mender.editable if rule.name in broken and is_demand(rule)]
    if {rule.name for rule in rules} != broken:
        return remedies
    bend = bend_of(closest)
    remedy = mender.remedy(bend, list(rules), clock)
    if remedy is None or (remedies and _cells(remedy) not in map(_cells, remedies)):
        return remedies
    return _ranked({remedy: bend} | remedies)


def _cells(remedy: Remedy) -> object:
    return tuple((own.row, own.column) for own in remedy.edits), remedy.unlock


def _ranked(found: dict[Remedy, Bend]) -> dict[Remedy, Bend]:
    """The fewest cells first, and then the least change. Of those on the same cells, the least."""

    def rank(remedy: Remedy) -> tuple[int, float]:
        return len(remedy.edits) + len(remedy.unlock), found[remedy].size

    best: dict[object, Remedy] = {}
    for remedy in sorted(found, key=rank):
        best.setdefault(_cells(remedy), remedy)
    return {remedy: found[remedy] for remedy in best.values()}


def _likely(
    rule: FlowRule | ActiveRule, model: Model, closest: Plan, conflicts: Sequence[Conflict]
) -> list[list[int]]:
    """Ever more periods in which easing `rule` may be enough, by where the closest plan fails."""
    work = work_of(model, closest)
    failing = (
        [rule] if is_demand(rule) else [own for own in model.shaped(FlowRule) if is_demand(own)]
    )
    shortfalls = (own for conflict in conflicts for own in conflict.shortfalls)
    named = [own.period for own in shortfalls if own.period is not None]
    periods = list(
        dict.fromkeys([*named, *(at for own in failing for at in broken_periods(own, work))])
    )
    sets = [periods[:1], periods[:2], periods]
    if not is_demand(rule):
        sets = [periods[:1], [*range(max(periods, default=0) + 1)]]
    return [own for at, own in enumerate(sets) if own and own not in sets[:at]]


class _Mender:
    def __init__(self, model: Model, near: Plan | None) -> None:
        #: On a large sequenced mine, `near` is the plan that searches start from.
        self._model, self.near = model, near
        self._locks = locks_in(model)
        own = {rule.name for rule in model_of(model.mine, self._locks).rules}
        #: The rules that a planner can change. A study may have added others.
        self.editable = [
            rule for rule in model.rules if rule.name in own and not isinstance(rule, ReserveRule)
        ]
        self._only_own = all(rule.name in own for rule in model.rules)

    def bend(self, rules: list[Rule], clock: Clock) -> Bend | None:
        """A sequence first keeps its order, and gives up only its lags."""
        lagged = [
            rule
            for rule in rules
            if isinstance(rule, SequenceRule)
            and (rule.network.lag.any() or rule.network.days.any() or rule.wait.any())
        ]
        ordered = self._model.with_rules(*map(_without_lags, lagged))
        bend = least_bend(ordered, rules, clock.share(0.5)) if lagged else None
        return bend or self._least(self._model, rules, clock)

    def _least(self, model: Model, rules: list[Rule], clock: Clock) -> Bend | None:
        by_period = [rule for rule in rules if isinstance(rule, FlowRule | ActiveRule)]
        if self.near and len(by_period) == len(rules):
            return searched_bend(model, by_period, clock, self.near)
        if self.near and all(isinstance(rule, PileRule) for rule in rules):
            return searched_piles(model, rules, clock, self.near)
        return least_bend(model, rules, clock)

    def bend_in(self, rule: FlowRule | ActiveRule, periods: list[int], clock: Clock) -> Bend | None:
        """Bend `rule` in some periods alone."""
        model, part = split(self._model, rule, np.isin(np.arange(len(rule.limit)), periods))
        return self._least(model, [part], clock)

    def remedy(self, bend: Bend, rules: list[Rule], clock: Clock) -> Remedy | None:
        """The remedy that allows `bend`'s plan, which breaks only `rules`."""
        mine, plan = self._model.mine, bend.audit.plan
        work = work_of(self._model, plan)
        hurried = any(rule.field in MAX_RATES for rule in rules)
        changes = [change for rule in rules for change in changes_for(rule, work)]
        for rule in rules:
            if isinstance(rule, SequenceRule):
                changes += wait_changes(replace(rule, pace=rule.pace * (not hurried)), work)
        freed = np.abs(lockable(plan) - self._locks) > 1e-9 * (1 + self._locks)
        locks = np.where(freed, np.nan, self._locks)
        rates, chained = (
            rate_changes(self._edited(changes, locks), work) if hurried else ([], False)
        )
        if not self._allows(self._edited(changes + rates, locks), plan, clock):
            return None
        if self._only_own and len(rules) == 1 and _is_ratio(rules[0]) and not self.near:
            changes = self._narrowed(changes, [], locks, clock)
        if self._only_own and chained:
            rates = self._narrowed(rates, changes, locks, clock)
        changes += rates
        unlock = tuple((period, unit) for period, unit in np.argwhere(freed).tolist())
        clauses = describe(changes, mine)
        if unlock:
            cells = [f"{lock_label(mine, unit)} in {mine.periods.names[p]}" for p, unit in unlock]
            count = counted(len(cells), "quantity", "quantities")
            clauses.append(f"unlock {count}: {listed(cells, 4)}")
        if not clauses:
            return None
        text = "; ".join(clauses)
        return Remedy(f"{text[0].upper()}{text[1:]}.", _edits(changes), unlock)

    def _edited(self, changes: list[Change], locks: Floats) -> Model:
        return model_of(edited(self._model.mine, _edits(changes)), locks)

    def _allows(self, mended: Model, plan: Plan, clock: Clock) -> bool:
        """A shorter task is fewer days of work. Higher limits also raise the floor of continuous
        work, so that it may take another plan to show that they are enough."""
        sizes = ratio(mended.mine.units.mineable, plan.mine.units.mineable, 1.0)
        if audit_against(
            mended, replace(plan.bare(mended.mine), quantities=plan.quantities * sizes)
        ).feasible:
            return True
        return self._only_own and bool(has_plan(mended, clock))

    def _narrowed(
        self, changes: list[Change], others: list[Change], locks: Floats, clock: Clock
    ) -> list[Change]:
        """The LP bends a ratio in tonnes, and a chain without regard to its time, which is uneven
        and overshoots. So ease all of these limits by one factor, and halve the way to the least
        that is enough."""
        moves = [(change, change.old, change.edit.value) for change in changes]
        ends = [(own, old, new) for own, old, new in moves if old and isinstance(new, float)]
        if not changes or len(ends) < len(changes):
            return changes
        best, fails = changes, 1.0
        works = min(new / old if new < old else old / new for _, old, new in ends)
        for _ in range(_HALVINGS):
            factor = (fails + works) / 2
            values = (
                tidy(old, old * factor if new < old else old / factor) for _, old, new in ends
            )
            smaller = [
                replace(own, edit=replace(own.edit, value=value))
                for own, value in zip(changes, values, strict=True)
            ]
            if has_plan(self._edited(others + smaller, locks), clock):
                best, works = smaller, factor
            else:
                fails = factor
        return best


def _edits(changes: list[Change]) -> tuple[Edit, ...]:
    return tuple(dict.fromkeys(edit for own in changes for edit in (own.edit, *own.further)))


def _without_lags(rule: SequenceRule) -> SequenceRule:
    none = np.zeros(len(rule.network))
    network = replace(rule.network, lag=0 * rule.network.lag, days=none, cure=none)
    return replace(rule, network=network, wait=0 * rule.wait)


def _is_ratio_of_work(rule: Rule) -> bool:
    """Such a rule has one setting for all periods."""
    return isinstance(rule, FlowRule) and rule.allowance is not None


def _is_ratio(rule: Rule) -> bool:
    return isinstance(rule, FlowRule) and (rule.per is not None or rule.allowance is not None)

"""Bending rules on a large sequenced mine: a search finds the schedule, and LPs its quantities."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace

import numpy as np

from planner_core.model.audit import Audit, audit_against, work_of
from planner_core.model.model import Model
from planner_core.model.objectives import OBJECTIVES
from planner_core.model.plan import Plan
from planner_core.model.rows import ActiveRule, Breach, FlowRule, Rule
from planner_core.model.rules import locked_quantities
from planner_core.solvers.clock import Clock
from planner_core.solvers.exact.diagnosis.closest import Bend, bending_cost
from planner_core.solvers.exact.diagnosis.conflicts import is_demand
from planner_core.solvers.exact.diagnosis.periods import is_large, up_to
from planner_core.solvers.exact.formulation.formulation import Formulation
from planner_core.solvers.exact.formulation.piles import is_relaxed, mixed_like
from planner_core.solvers.exact.highs.milp import Effort, solve_milp
from planner_core.solvers.exact.record import Record
from planner_core.solvers.exact.sequence.polish import polished
from planner_core.solvers.exact.sequence.quick import quick_plan
from planner_core.solvers.monitor import Monitor
from planner_core.solvers.schedule.reach import is_capacity

_REWEIGHTINGS = 3


def _share(breach: Breach) -> float:
    return breach.size / (abs(breach.limit) or breach.size)


def bend_of(audit: Audit) -> Bend:
    """A plan, with the size of its worst breach."""
    return Bend(audit, max(map(_share, audit.breaches), default=0.0))


def _held(model: Model, rules: Collection[Rule], plan: Plan, clock: Clock) -> Bend | None:
    """The least bend with `plan`'s periods held, in as few rows as reweighting finds."""
    formulation = Formulation(model, rules, held=work_of(model, plan))
    columns = np.concatenate([np.empty(0, np.int64), *formulation.bending.values()])
    cost, best = bending_cost(formulation, 0.0), None
    for _ in range(_REWEIGHTINGS):
        solution = formulation.lp.solve(cost, clock)
        if not solution.found:
            break
        best = bend_of(formulation.audit(solution.values))
        if is_relaxed(model):
            return _held(mixed_like(model, best.audit.plan), rules, plan, clock)
        if len(best.audit.breaches) <= 1:
            break
        cost[columns] = 0.01 / (solution.values[columns] + 0.01)
    bent = {rule.name for rule in rules}
    return best if best and all(own.rule in bent for own in best.audit.breaches) else None


def _effort(model: Model, clock: Clock) -> float:
    return min(max(len(model.mine.units) / 500, 0.2), 0.3 * clock.left)


def searched_bend(
    model: Model, rules: Collection[FlowRule | ActiveRule], clock: Clock, near: Plan
) -> Bend | None:
    """Like `least_bend`. Minimums are let go and limits widened, and a search from `near` looks for
    the plan that strains them least."""
    firm = replace(model, rules=tuple(rule for rule in model.rules if rule not in rules))
    on_flows = [rule for rule in rules if isinstance(rule, FlowRule)]
    counts = [rule for rule in rules if isinstance(rule, ActiveRule)]
    aim = np.zeros(model.revenue.shape)
    for rule in on_flows:
        aim -= rule.linear()[0] / np.where(np.abs(rule.limit) > 0, np.abs(rule.limit), 1.0)[:, None]
    doubled = [replace(rule, limit=2 * rule.limit) for rule in on_flows if is_capacity(rule)]
    last = max(int(np.flatnonzero(~np.isnan(rule.limit)).max(initial=0)) for rule in rules)
    for more in (1, 2, 4) if counts else (0,):
        wider = [replace(rule, limit=rule.limit + more) for rule in counts]
        loose, bends = firm.with_rules(*wider, *doubled).aiming_at(aim), []
        for plan in _schedules(loose, last, clock, near):
            held = _held(firm.with_rules(*wider, *on_flows), on_flows, plan, clock.grace(0.5))
            bends.append(bend_of(audit_against(model, held.audit.plan if held else plan)))
            if not aim.any():
                break
        if bends:
            return min(bends, key=lambda bend: (len(bend.audit.breaches), bend.size))
    return None


def searched_piles(model: Model, rules: Collection[Rule], clock: Clock, near: Plan) -> Bend | None:
    """Like `least_bend`, for rules on stockpiles: a search goes without them, and an LP then needs
    as little more than they allow as it can."""
    free = replace(model, rules=tuple(rule for rule in model.rules if rule not in rules))
    found = quick_plan(free, "ore", clock.share(0.8), near, _effort(model, clock))
    if not found.feasible:
        return None
    held = _held(model, rules, found.plan, clock.grace(0.5))
    return held or bend_of(audit_against(model, found.plan))


def _schedules(model: Model, last: int, clock: Clock, near: Plan) -> Iterator[Plan]:
    """Feasible plans that earn much: by a search of the whole, and then by the best start up to
    period `last`, which is all that earns anything."""
    if clock.over:
        return
    whole = quick_plan(model, "revenue", clock.share(0.3), near, _effort(model, clock))
    if whole.feasible:
        yield whole.plan
    past = np.arange(len(near.quantities))[:, None] <= last
    start = Plan(model.mine, whole.plan.quantities * past)
    first = _best_start(up_to(model, last), start, clock.share(0.7))
    if first is None or (whole.feasible and first.revenue <= whole.revenue):
        return
    taken = first.plan.quantities
    going_on = Plan(model.mine, np.where(past, taken, whole.plan.quantities))
    found = quick_plan(
        model.with_rules(_kept(first.plan, last)), "revenue", clock, going_on, _effort(model, clock)
    )
    if found.feasible:
        yield found.plan


def _best_start(model: Model, start: Plan, clock: Clock) -> Audit | None:
    if clock.over:
        return None
    if len(model.mine.stockpiles):
        best = quick_plan(model, "revenue", clock, start, _effort(model, clock))
        return best if best.feasible else None
    if is_large(model):
        from planner_core.solvers.exact.sequence.search import Scheduler  # This loads Numba.

        record = Record("revenue", clock, Monitor())
        Scheduler(model, record, 0, 1).run(clock, start, steady=False)
        return record.best
    formulation = Formulation(model)
    cost = formulation.programme.vector(*formulation.loss("revenue"))
    found = solve_milp(formulation.programme, cost, clock, Effort(gap=1e-5, smallest=0.01))
    found = formulation.settle(found, cost, clock) if found.found and formulation.is_milp else found
    return formulation.audit(found.values) if found.found else None


def closest_schedule(model: Model, objective: str, clock: Clock, start: Plan | None) -> Bend:
    """A real plan for a large sequenced mine: it keeps every capacity and all on/off rules if it
    can, and misses minimums and grade bands by little."""
    found = quick_plan(model, objective, clock.share(0.7), start, 2 * _effort(model, clock))
    demands = [rule for rule in model.shaped(FlowRule) if not is_capacity(rule)]
    if not {own.rule for own in found.breaches} <= {rule.name for rule in demands}:
        return bend_of(found)
    return _held(model, demands, found.plan, clock) or bend_of(found)


def best_of_closest(model: Model, objective: str, plans: Iterable[Plan], clock: Clock) -> Audit:
    """Of `plans`, the one that misses demands by least, made as good as it can be without missing
    them by more. The first is taken if none breaks only demands."""
    demands = [rule for rule in model.shaped(FlowRule) if is_demand(rule)]
    names, audits = {rule.name for rule in demands}, [audit_against(model, own) for own in plans]
    real = [own for own in audits if all(breach.rule in names for breach in own.breaches)]
    if not real:
        return audits[0]
    least = min(real, key=lambda own: sum(map(_share, own.breaches)))
    flows = work_of(model, least.plan).flows

    def met(rule: FlowRule) -> FlowRule:
        value = rule.usage(flows)[0]
        missed = value < rule.limit if rule.at_least else value > rule.limit
        return replace(rule, limit=np.where(missed, value, rule.limit))

    others = tuple(rule for rule in model.rules if rule not in demands)
    allowing = replace(model, rules=(*others, *map(met, demands)))
    # A search seldom finds its way back to a plan that only just meets a limit, so one keeps to it.
    last = max(
        (model.mine.periods.names.index(str(own.period)) for own in least.breaches), default=-1
    )
    found = [audit_against(allowing, least.plan)]
    for own in (allowing.with_rules(_kept(least.plan, last)), allowing):
        tried = quick_plan(own, objective, clock.share(0.5), least.plan, 2 * _effort(model, clock))
        found.append(polished(allowing, objective, audit_against(allowing, tried.plan), clock))
    sign = 1 if OBJECTIVES[objective].maximise else -1
    best = max(found, key=lambda own: (own.feasible, sign * own.value(objective)))
    return audit_against(model, best.plan)


def _kept(plan: Plan, last: int) -> Rule:
    """The rule that all which `plan` does up to period `last` is done."""
    past = np.arange(len(plan.quantities))[:, None] <= last
    at_least, _ = locked_quantities(np.where(past & (plan.quantities > 0), plan.quantities, np.nan))
    return at_least

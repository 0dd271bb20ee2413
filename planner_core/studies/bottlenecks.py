"""What limits a plan, and what easing each limit is worth."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from planner_core.mine.arrays import Floats
from planner_core.mine.measures import amount
from planner_core.mine.mine import Mine
from planner_core.model.audit import Audit, audit_against, work_of
from planner_core.model.model import Model, model_of
from planner_core.model.objectives import OBJECTIVES
from planner_core.model.plan import Plan
from planner_core.model.rows import ActiveRule, FlowRule
from planner_core.solvers.clock import Clock
from planner_core.solvers.exact.formulation.formulation import Formulation
from planner_core.solvers.exact.formulation.sizes import is_too_large
from planner_core.solvers.exact.highs.milp import SMALL_MILP
from planner_core.solvers.exact.marginals import Marginals
from planner_core.solvers.exact.optimise import optimise
from planner_core.solvers.exact.sequence.quick import clock_for, is_searched
from planner_core.solvers.monitor import Monitor, Progress
from planner_core.solvers.options import Options
from planner_core.studies.usage import Usage, binding_rules, period_rules, usage_of, usage_under

# A plan within this share of the best value stands for the best, so that its periods are kept.
_AS_GOOD = 1e-4
# A change in the objective below this share of it is rounding.
_NOISE = 5e-10


@dataclass(frozen=True, eq=False)
class Worth:
    """How much better the objective gets, in `unit`, when a limit is eased by `step`.

    `by_period` eases one period at a time and `overall` all at once. NaN was not found in time.
    """

    name: str
    step: float
    change: str
    unit: str
    by_period: Floats
    overall: float
    sentence: str


@dataclass(frozen=True, eq=False)
class Bottlenecks:
    """`usage` and `binding` describe the plan. `worth` has the rules that are worth easing,
    and those that bind the plan in vain.
    """

    periods: tuple[str, ...]
    usage: tuple[Usage, ...]
    binding: tuple[str, ...]
    worth: tuple[Worth, ...]
    note: str

    def usage_table(self) -> pd.DataFrame:
        """A row for each rule and each period in which it has a limit."""
        rows = [
            (own.name, name, value, limit, own.unit, 100 * share, "Yes" if binds else "No")
            for own in self.usage
            for name, value, limit, share, binds in zip(
                self.periods, own.value, own.limit, own.share, own.binding, strict=True
            )
            if not np.isnan(limit)
        ]
        columns = ["Rule", "Period", "Plan", "Limit", "Unit", "Share of limit (%)", "Binds"]
        return pd.DataFrame(rows, columns=columns)

    def worth_table(self) -> pd.DataFrame:
        """A row for each rule, with the gain in all periods at once and in each alone."""
        rows = [(own.name, own.change, own.unit, own.overall, *own.by_period) for own in self.worth]
        alone = (f"Only in {name}" for name in self.periods)
        return pd.DataFrame(rows, columns=["Rule", "Eased by", "Gain in", "All periods", *alone])


def find_bottlenecks(
    plan: Plan,
    objective: str,
    *,
    locks: Floats | None = None,
    monitor: Monitor | None = None,
    time_limit: float = 15.0,
) -> Bottlenecks:
    """The limits of `plan`, and their worth for `objective`, within `time_limit` seconds."""
    monitor, model = monitor or Monitor(), model_of(plan.mine, locks)
    clock = clock_for(model, time_limit, monitor)
    monitor.report(Progress(0.0, "Finding the best plan"))
    best, note = _best_plan(model, plan, objective, monitor, time_limit / 2)
    worth = () if best is None else _worth(model, objective, best, clock, monitor)
    usage = usage_of(plan)
    tight = {own.name for own in usage if own.binding.any()}
    worth = tuple(own for own in worth if own.overall != 0 or own.name in tight)
    if clock.ending != "finished":
        note += " The work was cut short, so values may be missing or rough."
    monitor.report(Progress(1.0, "Finished"))
    names = plan.mine.periods.names
    return Bottlenecks(names, usage, binding_rules(model, plan), worth, note)


def _best_plan(
    model: Model, plan: Plan, objective: str, monitor: Monitor, seconds: float
) -> tuple[Audit | None, str]:
    """The plan to value the limits at, and a note on what those values assume."""
    if is_too_large(model):
        return None, "This mine is too large for the exact method to value its limits."
    given = audit_against(model, plan.bare())
    searched = is_searched(model)
    switches = int(searched) or Formulation(model).programme.free_integers
    best, whose = given, "this plan"
    if not (given.feasible and (searched or switches > SMALL_MILP)):
        options = Options(method="exact", objective=objective, time_limit=seconds)
        result = optimise(
            model, options, monitor.quiet(), start=given.plan, steady=False, explain=False
        )
        if not result.feasible and not given.feasible:
            return None, "Limits have no value here, as no plan that keeps every rule was found."
        lead = (result.value - given.value(objective)) * (
            1 if OBJECTIVES[objective].maximise else -1
        )
        if result.feasible and (not given.feasible or lead > _AS_GOOD * abs(result.value)):
            best, whose = result.audit, "the best plan"
    note = (
        "Each value comes from solving again with that one limit eased. It holds for small "
        "changes, and values do not add up. Other limits on Targets are worth nothing. Rates, "
        "links and reserves are not valued here; What-if moves the rates."
    )
    if not OBJECTIVES[objective].maximise:
        note += " The search stays near the best plan's tonnages."
    if switches:
        note += (
            f" Units are worked and exhausted in the same periods as in {whose}, except for the "
            "value of one more active unit; a new schedule may gain more."
        )
    if searched:
        note += " Its quantities are optimised first, so a limit that it only nears may count."
    return best, note


def _worth(
    model: Model, objective: str, best: Audit, clock: Clock, monitor: Monitor
) -> tuple[Worth, ...]:
    """All periods at once come first, so that a lack of time costs only the detail."""
    marginals = Marginals(model, objective, best, clock)
    work, value = work_of(model, marginals.best.plan), marginals.best.value(objective)
    usage = {rule: usage_under(rule, work) for rule in period_rules(model)}
    binding = {rule: own.binding for rule, own in usage.items()}
    # A metal minimum also sets a blank revenue target, so it counts even where it does not bind.
    sets_target = np.isnan(model.mine.periods.revenue_target) & (objective == "balanced")
    for rule, periods in binding.items():
        if rule.field == "metal_minimum":
            binding[rule] = periods | (sets_target & (rule.limit > 0))
    rules = [rule for rule, periods in binding.items() if periods.any()]

    def gain(rule: FlowRule | ActiveRule, periods: Floats) -> float:
        step, probe = _steps(usage[rule])
        found = marginals.gain(rule, periods * (-probe if usage[rule].at_least else probe))
        return 0.0 if abs(found) <= _NOISE * max(abs(value), 0.01) else found * step / probe

    overall = {
        rule: gain(rule, np.ones(len(rule.limit)))
        for rule in sorted(rules, key=lambda own: isinstance(own, ActiveRule))
    }
    worth = []
    for done, rule in enumerate(rules):
        monitor.report(Progress((done + 1) / (len(rules) + 1), f"Valuing: {rule.name}"))
        by_period = np.zeros(len(rule.limit))
        estimated = marginals.held is not None and isinstance(rule, ActiveRule)
        for period in np.flatnonzero(binding[rule] & (overall[rule] != 0)):
            by_period[period] = np.nan if estimated else gain(rule, np.eye(len(by_period))[period])
        own = _described(rule, usage[rule], by_period, overall[rule], objective, model.mine)
        if marginals.held is not None and not math.isnan(own.overall):
            how = "as a short search estimates" if estimated else "on this schedule"
            own = replace(own, sentence=f"{own.sentence[:-1]}, {how}.")
        worth.append(own)
    return tuple(sorted(worth, key=lambda own: not abs(own.overall) > 0))


def _steps(usage: Usage) -> tuple[float, float]:
    """The step that is quoted, and the one that is solved, which must stand clear of rounding.

    The step is 1, or a power of ten that is at most a tenth of a small limit.
    """
    limits = usage.limit[usage.limit > 0]
    if usage.unit == "units" or not len(limits):
        return 1.0, 1.0
    size = math.floor(math.log10(limits.min()))
    step = 10.0 ** min(0, size - 1)
    return step, max(step, 10.0 ** (size - 4))


def _described(
    rule: FlowRule | ActiveRule,
    usage: Usage,
    by_period: Floats,
    overall: float,
    objective: str,
    mine: Mine,
) -> Worth:
    goal, step = OBJECTIVES[objective], _steps(usage)[0]
    unit = goal.unit(mine.settings.currency)
    figure = "NPV" if objective == "npv" else goal.figure_label.lower()
    change = amount(step, "unit" if isinstance(rule, ActiveRule) else rule.unit)
    change += " less" if usage.at_least else " more"
    if isinstance(rule, FlowRule) and rule.allowance is not None:
        change += " of prepared ore"
    when = "from the start" if getattr(rule, "cumulative", False) else "in every period"
    if math.isnan(overall):
        effect = "was not valued in time"
    elif overall == 0:
        effect = "gains nothing on its own"
    else:
        verb = "raises" if (overall > 0) == goal.maximise else "lowers"
        effect = f"{verb} the {figure} by {amount(abs(overall), unit, 3)}"
    sentence = f"{rule.name}: {change} {when} {effect}."
    return Worth(rule.name, step, change, unit or figure, by_period, overall, sentence)

"""The plan nearest to the approved one, and the rules that keep another plan near that."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from planner_core.mine.arrays import Bools, Floats, Ints, ratio
from planner_core.mine.mine import Mine
from planner_core.model.audit import Audit, audit_against, work_of
from planner_core.model.filling import with_fill
from planner_core.model.model import Model, model_of, model_with_flows
from planner_core.model.objectives import OBJECTIVES
from planner_core.model.plan import Plan
from planner_core.model.rows import NOTHING, CellRule, FlowRule, Rule
from planner_core.model.rules import locked_quantities
from planner_core.model.stockpiles import within_stock
from planner_core.solvers.clock import Clock
from planner_core.solvers.exact.formulation.formulation import Formulation
from planner_core.solvers.exact.formulation.piles import mixed_like
from planner_core.solvers.exact.sequence.quick import quick_plan
from planner_core.solvers.schedule.reach import has_on_off_rules
from planner_core.studies.compare import plan_for

# An approved unit scores 1 in its own periods. With each period that it moves, it loses a share of
# what it has above a floor, so that late is always better than never.
_A_PERIOD, _FLOOR = 0.25, 0.6
# What is approved for the end of the plan counts this much, so that it is what gives way.
_AT_THE_END = 0.5
# What a unit costs that was not approved at all.
_UNAPPROVED = 0.3
# What it costs to move a period's ore to or from a stockpile.
_HANDLING = 1e-3
# The likeness that an average unit's value is worth: when change is to be least, and when a move
# need only earn something.
_TIE_BREAK, _WORTH_MOVING = 0.15, 10.0


@dataclass(frozen=True, eq=False)
class Approved:
    """The approved plan as `mine`, which is what is left, sees it.

    It covers the first `periods`. `totals` is what each unit should still give in those: what was
    approved for it in all, less what it has given. Every new plan keeps `rules` too.
    """

    plan: Plan
    totals: Floats
    periods: int
    rules: tuple[Rule, ...] = ()

    @property
    def mine(self) -> Mine:
        return self.plan.mine

    @property
    def quantities(self) -> Floats:
        return self.plan.quantities

    @cached_property
    def model(self) -> Model:
        return model_of(self.mine).with_rules(*self.rules)

    @staticmethod
    def of(plan: Plan, mine: Mine) -> "Approved":
        """Work that is behind or ahead shows as more or less left than `plan` expected."""
        periods = max(
            (
                at + 1
                for at, name in enumerate(mine.periods.names)
                if name in plan.mine.periods.names
            ),
            default=0,
        )
        work = work_of(model_of(plan.mine), plan)
        stays = dict(zip(plan.mine.units.positions, work.left_at_end.tolist(), strict=True))
        untouched = dict(zip(stays, (work.starts == len(work.worked)).tolist(), strict=True))
        kept = [np.inf if untouched.get(key, True) else stays[key] for key in mine.units.positions]
        totals = (mine.units.mineable - kept).clip(0)
        return Approved(plan_for(plan, mine), totals, periods)

    @cached_property
    def start(self) -> Plan:
        """The approved quantities, cut short where less is left, with any arrears in the last."""
        done = np.minimum(self.quantities.cumsum(axis=0), self.totals)
        last = _last(self.quantities > NOTHING).clip(0)
        done = np.where(np.arange(len(done))[:, None] >= last, self.totals, done)
        return within_stock(
            replace(self.plan, quantities=np.diff(done, axis=0, prepend=0.0).clip(0))
        )

    def likeness(self) -> Floats:
        """What a quantity of 1 adds to a plan's likeness, as periods × units."""
        worked, period = self.start.quantities > NOTHING, np.arange(len(self.quantities))[:, None]
        away = np.maximum(worked.argmax(axis=0) - period, period - _last(worked)).clip(0)
        soon = 1 - (1 - _AT_THE_END) * worked.argmax(axis=0) / len(worked)
        kept = soon * (_FLOOR + (1 - _FLOOR) * (1 - _A_PERIOD) ** away)
        wanted, size = worked.any(axis=0), self.mine.units.mineable
        score = np.where(wanted, kept, -_UNAPPROVED * (period < self.periods))
        return ratio(score, np.where(wanted, self.totals, size).clip(0.02 * size))

    def aimed(self, objective: str, weight: float, *more: Floats) -> Model:
        """The model whose revenue is likeness, plus `weight` for each average unit's worth of the
        objective. Its last flows are `more`."""
        model = model_with_flows(self.mine, np.vstack([self.likeness(), *more]))
        periods, flows = model.revenue.shape
        aim = np.eye(periods, flows, flows - periods - len(more))
        if OBJECTIVES[objective].maximise:
            gain = model.gain(objective)
            worth = np.abs((gain @ model.flows.weights * self.start.quantities).sum(axis=0))
            aim += weight * gain / (worth[worth > 0].mean() if worth.any() else 1.0)
        return model.aiming_at(aim).with_rules(*self.rules)


def _last(worked: Bools) -> Ints:
    """The last period in which each unit is worked; −1 if there is none."""
    return np.asarray(np.where(worked, np.arange(len(worked))[:, None], -1).max(axis=0))


def nearest_plan(
    approved: Approved, objective: str, clock: Clock, known: Plan | None = None
) -> Audit:
    """The plan that keeps every rule and differs least from the approved one, as far as is found.

    The periods before the first in which it breaks a rule stay as they are, if they can. After
    that, a search keeps units in their periods, and an LP then keeps their quantities. It starts
    from the approved plan, or from a `known` one that keeps every rule.
    """
    model = approved.model
    best = audit_against(model, approved.start)
    if best.feasible:
        return best
    names, period = approved.mine.periods.names, np.arange(len(approved.quantities))[:, None]
    first = min(names.index(own.period) if own.period else 0 for own in best.breaches)
    for fixed in dict.fromkeys((min(first, approved.periods), 0)):
        locks = locked_quantities(np.where(period < fixed, approved.start.quantities, np.nan))
        rules = tuple(locks) if fixed else ()
        own, held = model.with_rules(*rules), None
        if has_on_off_rules(model):
            alike = approved.aimed(objective, _TIE_BREAK).with_rules(*rules)
            found = quick_plan(
                alike, "revenue", clock.share(0.5 if fixed else 0.8), known or approved.start, 2.0
            )
            best = audit_against(model, found.plan)
            if not found.feasible:
                continue
            held = work_of(model, best.plan)
        own = mixed_like(own, best.plan if held else known or best.plan)
        best = _least_changed(Formulation(own, held=held), approved, clock) or best
        if best.feasible:
            break
    return best


def _least_changed(formulation: Formulation, approved: Approved, clock: Clock) -> Audit | None:
    """Minimise Σ |quantity − approved| ÷ the unit's size, with each unit's total counted too."""
    programme, size = formulation.programme, formulation.sizes.quantity
    cells, wanted = (
        formulation.quantities[: approved.periods],
        approved.start.quantities[: approved.periods],
    )
    periods, units = np.nonzero(programme.upper[cells] > 0)
    apart = programme.add_columns(np.zeros(len(units)), np.inf, size[units], periods)
    in_all = programme.add_columns(np.zeros(len(size)), np.inf, size)
    for sign in (1, -1):
        programme.add_rows(
            len(units),
            (cells[periods, units], sign),
            (apart, -1),
            upper=sign * wanted[periods, units],
        )
        programme.add_rows(len(size), (cells.T, sign), (in_all, -1), upper=sign * approved.totals)
    sooner = 1 + 0.001 * (approved.periods - periods)  # The next periods matter most.
    nearer = formulation.quantities, -0.1 * approved.likeness()
    cost = programme.vector((apart, sooner / size[units]), (in_all, 2.5 / size), nearer)
    if formulation.piles:
        cost += _HANDLING / formulation.sizes.ore.mean() * formulation.piles.handling
    solution = formulation.lp.solve(cost, clock.grace(1.0))
    found = formulation.audit(solution.values) if solution.found else None
    if not (found and found.feasible):
        return None
    filled = audit_against(formulation.model, with_fill(found.plan))
    return filled if filled.feasible else found


def staying_near(
    approved: Approved, objective: str, plan: Plan, frozen: int, leeway: int | None
) -> Model:
    """The model in which the first `frozen` periods are `plan`'s, and no unit that it works in the
    approved ones moves by more than `leeway` periods; past the last one is a move too.

    For an objective that is maximised, its revenue is that objective less a little for each move.
    """
    mine, work, covered = plan.mine, work_of(model_of(plan.mine), plan), approved.periods
    period, rules = np.arange(len(mine.periods))[:, None], list[Rule]()

    def aimed(*more: Floats) -> Model:
        if OBJECTIVES[objective].maximise:
            return approved.aimed(objective, _WORTH_MOVING, *more)
        model = model_with_flows(mine, np.array(more)) if more else model_of(mine)
        return model.with_rules(*approved.rules)

    if frozen:
        rules += locked_quantities(np.where(period < frozen, plan.quantities, np.nan))
    if leeway is None:
        return aimed().with_rules(*rules)
    worked = work.worked & (period < covered)
    first, last = np.where(worked.any(axis=0), worked.argmax(axis=0), covered), _last(work.worked)
    due = worked.any(axis=0) & (last + leeway < covered) & (mine.units.filled < 0)
    outside = ((period < first - leeway) | (due & (period > last + leeway))) & (
        mine.units.filled < 0
    )
    shares = ratio(1.0 * (due & work.exhausted[-1]), mine.units.mineable)
    model = aimed(shares)
    near = CellRule(
        name="Near the approved plan",
        sentence="A unit stays within so many periods of its approved ones.",
        field="leeway",
        limit=np.where(outside, 0.0, np.nan),
    )
    kept = FlowRule(
        name="Approved units",
        sentence="A unit that was approved is not dropped.",
        field="leeway",
        unit="units",
        used=model.flows.only(len(model.flows) - 1),
        limit=np.where(period[:, 0] == len(period) - 1, (plan.quantities @ shares).sum(), np.nan),
        at_least=True,
        cumulative=True,
    )
    return model.with_rules(*rules, near, *([kept] if shares.any() else []))

"""The tie-break: among equally good plans, the steadiest, without slivers."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from planner_core.mine.arrays import Floats, filled, ratio
from planner_core.model.audit import Audit, work_of
from planner_core.model.flows import DEVELOPMENT, ORE
from planner_core.solvers.clock import Clock
from planner_core.solvers.exact.balance.score import add_distance
from planner_core.solvers.exact.formulation.formulation import Formulation
from planner_core.solvers.exact.highs.calls import Solution
from planner_core.solvers.exact.highs.milp import SMALL_MILP, Effort, solve_milp
from planner_core.solvers.exact.highs.programme import Term
from planner_core.solvers.exact.record import Record
from planner_core.solvers.result import SMALLEST_SCORE

# A plan ties with the best if it costs no more than this share of the proven gap above it, kept
# within these shares of the cost. So an optimal plan stays optimal.
_SHARE_OF_GAP, _TIE = 0.05, (2e-7, 5e-5)
# Within a tie, the objective still weighs this much more than steadiness.
_OBJECTIVE_WEIGHT = 1e4
# The weights of steady ore, of being level near the target rather than elsewhere, and of
# development that nothing calls for. Steady revenue and each steady grade weigh 1.
_ORE_WEIGHT, _TARGET_WEIGHT, _DEVELOPMENT_WEIGHT = 2.0, 0.1, 1e-3
# The weights of each period's own distance from its ore and revenue targets. They outweigh
# steadiness, so no period leaves its target to be level with one that cannot follow.
_ORE_ANCHOR, _REVENUE_ANCHOR = 10.0, 2.0
# The weight of the range of shares, which levels the free periods when most others are held.
_RANGE_WEIGHT = 0.25
_SLIVER_WEIGHT = 1.0
_MOVING_UNITS = 200
_GAP = 1e-5
_SWITCHING = Effort(gap=0.01, nodes=50, finish_cheap=False)
_MOST_SLIVER_ROUNDS = 15


def sliver_limits(formulation: Formulation) -> Floats:
    """By unit, the quantity below which it is not worth working: 0.5 % of what it can give in a
    period, but no more than 0.1 % of a period's ore."""
    sizes, ore = formulation.sizes, formulation.model.flows.weights[ORE]
    return np.minimum(5e-3 * sizes.quantity, ratio(1e-3 * sizes.ore.min(), ore, np.inf))


def steady_plan(
    formulation: Formulation,
    record: Record,
    ties: Iterable[Callable[[], list[Term]]],
    clock: Clock,
    more_of: Sequence[str] = (),
) -> None:
    """Replace the record's plan by the steadiest that is as good.

    Each of `ties` restricts the programme, and returns the objective's cost, which is then linear.
    Gains in `more_of`, such as `revenue`, come before steadiness.
    """
    if record.best is None or clock.over:
        return
    tie_break = _TieBreak(formulation, record, record.best, clock)
    for restrict in ties:
        with formulation.programme.trial():
            tie_break.aim(restrict())
            if more_of:
                tie_break.raise_gains(more_of)
            tie_break.steady()
    with formulation.programme.trial():
        tie_break.aim(restrict())
        tie_break.remove_slivers()


class _TieBreak:
    def __init__(self, formulation: Formulation, record: Record, best: Audit, clock: Clock) -> None:
        self._formulation, self._record, self._clock = formulation, record, clock
        self._plan, self._best_cost = best, record.cost
        self._size = max(abs(record.cost), 1.0 if record.sign < 0 else SMALLEST_SCORE)
        self._tie = self._size * float(np.clip(_SHARE_OF_GAP * record.gap, *_TIE))
        self._unsteady = _unsteadiness(formulation, best)
        self._floors: dict[str, float] = {}
        # A descent has followed the targets, so its plan is roughly steady already.
        self._steadied = record.sign > 0
        self._random = np.random.default_rng(0)

    def aim(self, terms: list[Term]) -> None:
        """Allow only plans whose cost, `terms`, ties with the best."""
        programme = self._formulation.programme
        objective = programme.vector(*terms)
        programme.limit(objective, self._best_cost + self._tie)
        self._weighted = _OBJECTIVE_WEIGHT / self._size * objective
        self._unsteadiness = programme.vector(*self._unsteady)
        self._cost = self._weighted + self._unsteadiness
        if self._steadied and self._formulation.is_sifted:
            self._freeze()
        for figure, least in self._floors.items():
            self._formulation.require(figure, least)

    def raise_gains(self, figures: Sequence[str]) -> None:
        """Take the most of `figures` that the tie allows, and keep it from then on."""
        formulation, model = self._formulation, self._formulation.model
        shares = sum(model.gain(own) / max(self._plan.value(own), 1.0) for own in figures)
        loss = formulation.programme.vector(formulation.flows(-np.asarray(shares)))
        with formulation.programme.trial():
            self._hold_switches()
            solution = formulation.lp.solve(self._weighted + loss, self._clock)
            if not (solution.found and self._take(solution)):
                return
        for figure in figures:
            self._floors[figure] = self._plan.value(figure) * (1 - _TIE[0])
            formulation.require(figure, self._floors[figure])

    def steady(self) -> None:
        """Steady the quantities; then, in a small MILP, the switches too."""
        formulation, programme = self._formulation, self._formulation.programme
        with programme.trial():
            self._hold_switches()
            start = self._attempt()
        self._steadied |= start is not None
        if start is not None and 0 < programme.free_integers <= SMALL_MILP:
            found = solve_milp(programme, self._unsteadiness, self._clock, _SWITCHING, start.values)
            if found.cost < self._unsteadiness @ start.values - 1e-6:
                self._take(
                    formulation.settle(replace(found, bound=-np.inf), self._cost, self._clock)
                )

    def remove_slivers(self) -> None:
        """Charge for each sliver; pay for enlarging one that stays; leave one that stays again.

        Prices, unlike bounds, never make the LP infeasible, which would be slow to prove.
        """
        programme, cells = self._formulation.programme, self._formulation.quantities
        limit = np.broadcast_to(sliver_limits(self._formulation), cells.shape)
        self._hold_switches()
        plain, upper, free = self._cost, programme.upper[cells], programme.lower[cells] == 0
        tries, plans = np.zeros(cells.shape, dtype=int), []
        for _ in range(_MOST_SLIVER_ROUNDS):
            taken = self._plan.plan.quantities
            slivers = free & (taken > 0) & (taken < 0.999 * limit)
            plans.append((int(slivers.sum()), self._plan))
            if not (slivers & (tries < 3)).any():
                break
            tries += slivers
            programme.upper[cells] = np.where(tries == 2, np.minimum(upper, limit), upper)
            price = np.select([tries == 1, tries == 2], [_SLIVER_WEIGHT, -_SLIVER_WEIGHT]) / limit
            self._cost = plain + programme.vector((cells, price))
            if self._attempt() is None:
                break
        self._record.prefer(min(plans, key=lambda own: own[0])[1], np.inf)

    def _freeze(self) -> None:
        """Hold most units of a large plan that is roughly steady: a sample can do the rest."""
        taken, mineable = self._plan.plan.quantities, self._formulation.model.mine.units.mineable
        partial = np.flatnonzero(((taken > 0) & (taken < 0.999 * mineable)).any(axis=0))
        frozen = ((taken > 0) & (taken < sliver_limits(self._formulation))).sum(axis=0) == 0
        for units in (partial, np.arange(len(mineable))):
            frozen[self._random.permutation(units)[:_MOVING_UNITS]] = False
        self._formulation.programme.fix(self._formulation.quantities[:, frozen], taken[:, frozen])

    def _hold_switches(self) -> None:
        self._formulation.switches.hold(work_of(self._formulation.model, self._plan.plan))

    def _attempt(self) -> Solution | None:
        solution = self._formulation.lp.solve(self._cost, self._clock, _GAP)
        return solution if solution.found and self._take(solution) else None

    def _take(self, solution: Solution) -> bool:
        audit = self._formulation.audit(solution.values)
        taken = self._record.prefer(audit, self._best_cost + 1.5 * self._tie)
        if taken:
            self._plan = audit
        return taken


def _unsteadiness(formulation: Formulation, audit: Audit) -> list[Term]:
    """How far each period's ore, revenue and grades, as shares of their targets, lie from one
    level for all periods, and ore and revenue from the targets themselves. The plan in `audit`
    stands in for a blank target."""
    model, programme, usual = formulation.model, formulation.programme, formulation.sizes.ore
    ore = formulation.flow(ORE)
    tonnes = usual * max(audit.ore / usual.sum(), 1.0)
    worth = tonnes * (audit.revenue / audit.ore if audit.ore else 0.0)
    revenue = filled(model.revenue_target, worth)
    revenue_share = formulation.flows(ratio(model.revenue, revenue[:, None]))
    # Periods weigh as their targets do, so a tonne counts the same wherever it is moved.
    by_ore = usual / usual.mean()
    by_revenue = revenue / (max(revenue.mean(), worth.mean()) or 1.0)
    earns = np.where(revenue > 0, 0.0, np.nan)
    aimed = ~np.isnan(model.revenue_target)
    cost: list[Term] = [
        *_anchored(formulation, (ore, 1 / usual), by_ore, _ORE_ANCHOR),
        *_anchored(formulation, revenue_share, by_revenue, _REVENUE_ANCHOR * aimed),
    ]
    series: list[tuple[list[Term], Floats | float, float, Floats]] = [
        ([(ore, 1 / usual)], 0.0, 1.0, _ORE_WEIGHT * by_ore),
        ([revenue_share], earns, 1.0, by_revenue),
    ]
    for metal, target in enumerate(filled(model.grade_target, audit.grade).tolist()):
        if target > 0:
            # A period's grade less the plan's, to first order, as a share of the target.
            grade, contained = (
                audit.grade[metal] / target,
                formulation.flow(model.flows.metal(metal)),
            )
            above: list[Term] = [(contained, 1 / (target * tonnes)), (ore, -grade / tonnes)]
            series.append((above, 0.0, 1 - grade, by_ore))

    metres = formulation.flow(DEVELOPMENT)
    cost.append((metres, _DEVELOPMENT_WEIGHT / formulation.sizes.flow[DEVELOPMENT]))
    for terms, aim, on_target, weight in series:
        # The level is the one on target, plus the first of these and less the second.
        off = programme.add_columns(np.zeros(2), np.inf)
        distance = add_distance(formulation, [*terms, (off[None], [-1, 1])], aim + on_target)
        cost += [(distance.columns, weight[:, None]), (off, _TARGET_WEIGHT * weight.sum())]
    return cost


def _anchored(
    formulation: Formulation, share: Term, weights: Floats, anchor: Floats | float
) -> list[Term]:
    """The cost of each period's distance from a `share` of 1, and of the range of the shares.

    A period without weight is left out.
    """
    programme, counted = formulation.programme, weights > 0
    if not counted.any():
        return []
    parts = add_distance(formulation, [share], np.where(counted, 1.0, np.nan)).columns[counted]
    # The largest excess and the largest shortfall. Either is negative if no period has one.
    ends = programme.add_columns(np.full(2, -np.inf), np.inf)
    programme.add_rows(parts.shape, (parts, 1), (parts[:, ::-1], -1), (ends[None], -1), upper=0)
    pull = (anchor * weights)[counted, None]
    return [(parts, pull), (ends, _RANGE_WEIGHT * weights[counted].min())]

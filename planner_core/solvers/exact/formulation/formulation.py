"""A model's rules as a programme: a column a quantity, and a column a flow that is in use."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from planner_core.mine.arrays import Bools, Floats, Ints, ratio
from planner_core.model.audit import Audit, audit_against, work_of
from planner_core.model.model import Model
from planner_core.model.plan import Plan
from planner_core.model.rows import CellRule, FlowRule, PileRule, ReserveRule, Rule, Work
from planner_core.solvers.clock import Clock
from planner_core.solvers.exact.formulation.held import hold_periods
from planner_core.solvers.exact.formulation.piles import Piles
from planner_core.solvers.exact.formulation.sizes import sizes_of
from planner_core.solvers.exact.formulation.switches import Switches
from planner_core.solvers.exact.highs.calls import Solution
from planner_core.solvers.exact.highs.lp import LpSolver
from planner_core.solvers.exact.highs.programme import Programme, Term
from planner_core.solvers.stockpiles.stand_ins import mined_side

#: An LP with more quantities than this is sifted.
SIFT_ABOVE = 3000
# Where a held plan leaves more quantities open than this, only those it works can be stockpiled.
_MOST_ROUTED = 600
# A quantity below this share of its typical size is the solver's rounding.
_NOISE = 1e-8
# The seconds that settling may take beyond a stop or the time limit, since the plan needs it.
_GRACE = 3.0


class Formulation:
    """The programme of a model. Rules in `bent` may be broken, at the cost of `bending`.

    Reserves never bend: no planner can change them. With a plan whose periods are `held`, there
    are no switches, and only rules on flows and stockpiles can bend.
    """

    def __init__(self, model: Model, bent: Collection[Rule] = (), held: Work | None = None) -> None:
        self.model = model
        firm = replace(model, rules=tuple(rule for rule in model.rules if rule not in bent))
        self.sizes = sizes_of(mined_side(firm))
        self.programme = Programme()
        self.periods: Ints = np.arange(len(model.mine.periods))
        #: The columns of the quantities, as periods × units.
        self.quantities = self.programme.add_columns(
            *firm.bounds, self.sizes.quantity, self.periods[:, None]
        )
        #: Each flow rule's rows, by period; −1 where it has none.
        self.rows: dict[Rule, Ints] = {}
        #: For each bent rule, columns that hold how far it is broken, as shares of its limits.
        self.bending: dict[Rule, Ints] = {}
        self._flows = np.full((len(self.periods), len(model.flows)), -1)
        self._one: Ints | None = None

        #: The quantities that rows need to name: −1 stands for one that can never be above 0.
        self._cells = self.quantities
        switched = mined_side(model, firm)
        if held is not None:
            hold_periods(self.programme, self.quantities, model, held)
            self._cells = np.where(self.programme.upper[self.quantities] > 0, self.quantities, -1)
            switched = replace(model, rules=tuple(model.shaped(ReserveRule)))

        for reserve in model.shaped(ReserveRule):
            self.programme.add_rows(len(reserve.limit), (self._cells.T, 1), upper=reserve.limit)
        self.piles: Piles | None = None
        if len(model.mine.stockpiles):
            is_many = held is not None and (self._cells >= 0).sum() > _MOST_ROUTED
            routable = np.where(held.worked, self._cells, -1) if held and is_many else self._cells
            self.piles = Piles(firm, self.programme, routable, self.sizes)
            for limit in model.shaped(PileRule):
                if limit in bent and limit.limit is not None:
                    self.bending[limit] = self.piles.bend(limit, limit.limit)
        self._add_flow_rules(bent)
        for rule in model.shaped(CellRule):
            if rule in bent:
                self._bend_cells(rule)
        self.switches = Switches(switched, self.programme, self.quantities, self.sizes.reach, bent)
        self.rows |= self.switches.rows
        self.bending |= self.switches.bending
        first = self._first_cells() if held is None or not self.is_sifted else held.worked
        self.lp = LpSolver(self.programme, self.quantities, first & (self._cells >= 0))

    @property
    def is_milp(self) -> bool:
        return bool(self.programme.integer.any())

    @property
    def is_sifted(self) -> bool:
        return int((self._cells >= 0).sum()) > SIFT_ABOVE and not self.is_milp

    def flows(self, coefficients: Floats) -> Term:
        """`coefficients` (periods × flows) on the flows' columns, which are made on first use."""
        periods, flows = np.nonzero((coefficients != 0) & (self._flows < 0))
        if len(flows):
            made = self.programme.add_columns(-np.inf, np.inf, self.sizes.flow[flows], periods)
            self._flows[periods, flows] = made
            for flow in np.unique(flows).tolist():
                weights, own = self.model.flows.weights[flow], flows == flow
                units = np.flatnonzero(weights)
                parts = self._cells[np.ix_(periods[own], units)], weights[units]
                shift = [(self.piles.shift[periods[own], flow], 1)] if self.piles else []
                terms = parts, *shift, (made[own], -1)
                self.programme.add_rows(int(own.sum()), *terms, lower=0, upper=0)
        return self._flows.copy(), coefficients

    def flow(self, flow: int) -> Ints:
        """The columns of one flow, by period."""
        every_period = np.tile(self.model.flows.only(flow), (len(self.periods), 1))
        return self.flows(every_period)[0][:, flow]

    def require(self, objective: str, least: float) -> None:
        """Add the row: `revenue`, `ore` or `npv` over all periods ≥ `least`."""
        self.programme.limit(self.programme.vector(*self.loss(objective)), -least)

    def loss(self, objective: str) -> list[Term]:
        """`revenue`, `ore` or `npv`, negated, as the terms of a cost."""
        terms = [self.flows(-self.model.gain(objective))]
        if overhead := self.model.overhead(objective):
            if self._one is None:
                self._one = self.programme.add_columns(1.0, 1.0)
            terms.append((self._one, overhead))
        return terms

    def audit(self, values: Floats) -> Audit:
        """The audited plan in a solution's `values`, cleared of rounding."""
        taken = values[self.quantities]
        taken = np.where(taken < _NOISE * self.sizes.quantity, 0.0, taken)
        lower, upper = self.programme.lower[self.quantities], self.programme.upper[self.quantities]
        plan = Plan(self.model.mine, np.clip(taken, lower, upper))
        return audit_against(self.model, self.piles.routed(plan, values) if self.piles else plan)

    def flows_in(self, values: Floats) -> Floats:
        """The flows as a solution has them, by period."""
        flows = self.model.flows.of(values[self.quantities])
        return flows + (np.append(values, 0.0)[self.piles.shift] if self.piles else 0.0)

    def values_of(self, audit: Audit, cost: Floats, clock: Clock) -> Floats | None:
        """The best solution with the switches of a plan, as a start for a MILP."""
        with self.programme.trial():
            self.switches.hold(work_of(self.model, audit.plan))
            solution = self.lp.solve(cost, clock)
        return solution.values if solution.found else None

    def settle(self, found: Solution, cost: Floats, clock: Clock) -> Solution:
        """Fix the switches as a MILP `found` them, and solve for the quantities without the
        integer tolerance. Units are exhausted to the last crumb wherever that costs nothing."""
        programme, crumbs, clock = self.programme, self.switches.crumbs, clock.grace(_GRACE)
        programme.fix(programme.integer, found.values[programme.integer].round())
        self.switches.close_idle()
        allowed = programme.upper[crumbs]
        programme.upper[crumbs] = 0.0
        whole = self.lp.solve(cost, clock)
        proven = found.cost - found.bound <= 1e-7 * abs(found.cost)
        if whole.found and (not proven or whole.cost - found.bound <= 3e-7 * abs(whole.cost)):
            return whole
        for share in (0.999, 1 - 1e-6):
            programme.upper[crumbs] = share * allowed
            solution = self.lp.solve(cost, clock)
            # The rows give a crumb no time, so they may let it save some.
            if solution.found and (self.bending or self.audit(solution.values).feasible):
                return solution
        return whole if whole.found else found

    def _add_flow_rules(self, bent: Collection[Rule]) -> None:
        linear = {rule: rule.linear() for rule in self.model.shaped(FlowRule)}
        used = np.zeros(self._flows.shape)
        for rule, (coefficients, _) in linear.items():
            own = np.abs(coefficients)
            used += own[::-1].cumsum(axis=0)[::-1] if rule.cumulative else own
        self.flows(used)
        for rule, (coefficients, bound) in linear.items():
            periods = np.flatnonzero(np.isfinite(bound))
            flows = np.flatnonzero(coefficients.any(axis=0))
            weights, columns = coefficients[np.ix_(periods, flows)], self._flows[:, flows]
            terms: list[Term] = [(columns[periods], weights)]
            if rule.cumulative:
                so_far = self.periods <= periods[:, None]
                terms = [(columns[None], weights[:, None] * so_far[:, :, None])]
            if rule in bent:
                typical = (np.abs(weights) * self.sizes.flow[flows]).max(axis=1, initial=0.0)
                size = np.where(bound[periods] != 0, np.abs(bound[periods]), typical)
                size = np.where(size > 0, size, 1.0)
                self.bending[rule] = self.programme.add_columns(0, np.inf, period=periods)
                terms.append((self.bending[rule], -size))
            self.rows[rule] = np.full(len(bound), -1)
            self.rows[rule][periods] = self.programme.add_rows(
                len(periods), *terms, upper=bound[periods]
            )

    def _bend_cells(self, rule: CellRule) -> None:
        """A limit that is the same in all periods bends as one; any other bends cell by cell."""
        cells, upper = self.quantities, self.programme.upper[self.quantities]
        periods, units = np.nonzero(rule.limit > 0 if rule.at_least else rule.limit < upper)
        limit, closed = rule.limit[periods, units], rule.limit == 0
        constant = np.array_equal(rule.limit[1:], rule.limit[:-1], equal_nan=True)
        owner = np.unique(units, return_inverse=True)[1] if constant else np.arange(len(units))
        self.bending[rule] = self.programme.add_columns(np.zeros(owner.max(initial=-1) + 1), np.inf)
        # A closed period costs more to open, the further it lies from an open one.
        far = np.where(closed[0], closed[::-1].cumsum(axis=0)[::-1], closed.cumsum(axis=0))
        size = np.where(limit > 0, limit, self.sizes.quantity[units] / far[periods, units].clip(1))
        sign = -1.0 if rule.at_least else 1.0
        terms = (cells[periods, units], sign), (self.bending[rule][owner], -size)
        self.programme.add_rows(len(limit), *terms, upper=sign * limit)

    def _first_cells(self) -> Bools:
        """The quantities that sifting starts with: for each unit, enough periods to exhaust it."""
        reach = self.sizes.reach
        if not self.is_sifted:
            return np.ones(reach.shape, dtype=bool)
        turn = (self.periods[:, None] + np.arange(reach.shape[1])) % len(reach)
        share = np.take_along_axis(ratio(reach, self.model.mine.units.mineable), turn, axis=0)
        chosen = np.zeros(reach.shape, dtype=bool)
        np.put_along_axis(chosen, turn, (share > 0) & (share.cumsum(axis=0) - share < 1), axis=0)
        return chosen

"""Revenue, ore and NPV: one LP, or one MILP where there are on/off rules."""

from planner_core.solvers.exact.clock import Clock
from planner_core.solvers.exact.formulation import Formulation
from planner_core.solvers.exact.highs import Solution
from planner_core.solvers.exact.milp import solve_milp
from planner_core.solvers.exact.programme import Term
from planner_core.solvers.exact.record import Record


class LinearGoal:
    """Maximises a gain on the flows (Eq. 1 and 3)."""

    def __init__(self, formulation: Formulation, objective: str) -> None:
        self._formulation = formulation
        self._loss = formulation.flows(-formulation.model.gain(objective))

    def terms(self) -> list[Term]:
        """The cost to minimise."""
        return [self._loss]

    def search(self, record: Record, clock: Clock) -> Solution:
        """Find the best plan, and leave any switches fixed as they are in it."""
        formulation = self._formulation
        cost = formulation.programme.vector(self._loss)
        solution = formulation.lp.solve(cost, clock)
        record.prove(solution.bound)
        if solution.found and formulation.is_milp:
            record.begin("Deciding which units work when", 0.1)
            solution = solve_milp(
                formulation.programme, cost, clock.share(0.95), watch=record.watch
            )
            record.prove(solution.bound)
            if solution.found:
                solution = formulation.settle(solution, cost, clock.grace(2.0))
        if solution.found:
            record.offer(formulation.audit(solution.values))
        return solution

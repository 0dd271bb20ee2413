"""Revenue, ore and NPV: one LP, or one MILP where there are on/off rules."""

from collections.abc import Callable, Iterator

from planner_core.solvers.clock import Clock
from planner_core.solvers.exact.formulation.formulation import Formulation
from planner_core.solvers.exact.highs.calls import Solution
from planner_core.solvers.exact.highs.milp import SMALL_MILP, Effort, solve_milp
from planner_core.solvers.exact.highs.programme import Term
from planner_core.solvers.exact.record import Record


class LinearGoal:
    """Maximises a gain on the flows (Eq. 1 and 3)."""

    def __init__(self, formulation: Formulation, record: Record) -> None:
        self._formulation, self._record = formulation, record
        self._loss = formulation.loss(record.objective)

    def search(self, clock: Clock) -> bool:
        """Record the best plan and its bound. False if no plan exists."""
        formulation, record = self._formulation, self._record
        cost = formulation.programme.vector(*self._loss)
        if formulation.programme.free_integers > SMALL_MILP:
            solution = Solution("found")  # Branch and cut solves the relaxation itself.
        else:
            solution = formulation.lp.solve(cost, clock)
        record.prove(solution.bound)
        if solution.found and formulation.is_milp:
            record.begin("Deciding which units work when", 0.1)
            start = None if record.best is None else formulation.values_of(record.best, cost, clock)
            solution = solve_milp(
                formulation.programme, cost, clock.share(0.95), Effort(), start, record.watch
            )
            record.prove(solution.bound)
            if solution.found:
                with formulation.programme.trial():
                    solution = formulation.settle(solution, cost, clock)
        if solution.found:
            record.offer(formulation.audit(solution.values))
        return solution.status != "infeasible"

    def ties(self) -> Iterator[Callable[[], list[Term]]]:
        """The cost is linear as it stands."""
        yield lambda: self._loss

"""Which search an objective needs."""

from planner_core.model.objectives import OBJECTIVES
from planner_core.solvers.exact.balance.deviation import DeviationGoal
from planner_core.solvers.exact.formulation.formulation import Formulation
from planner_core.solvers.exact.linear import LinearGoal
from planner_core.solvers.exact.record import Record


def goal_for(
    formulation: Formulation, record: Record, *, prove: bool
) -> LinearGoal | DeviationGoal:
    """A linear objective's bound comes free. A score's is only sought if it is to `prove` one."""
    if OBJECTIVES[record.objective].maximise:
        return LinearGoal(formulation, record)
    return DeviationGoal(formulation, record, prove=prove)

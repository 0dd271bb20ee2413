"""The best quantities for a plan's schedule: LPs in which its units keep their periods."""

from planner_core.model.audit import Audit, work_of
from planner_core.model.model import Model
from planner_core.model.rows import FlowRule
from planner_core.solvers.clock import Clock
from planner_core.solvers.exact.formulation.formulation import Formulation
from planner_core.solvers.exact.goals import goal_for
from planner_core.solvers.exact.record import Record
from planner_core.solvers.exact.routing import PileDescent
from planner_core.solvers.exact.steady import steady_plan
from planner_core.solvers.monitor import Monitor


def polished(
    model: Model, objective: str, audit: Audit, clock: Clock, *, steady: bool = False
) -> Audit:
    """A feasible plan that is at least as good, if there is one on this schedule; else `audit`.

    `audit` may break rules on flows, but no others. With `steady`, ties go to the steadiest plan.
    """
    if len(model.mine.stockpiles):
        record = Record(objective, clock, Monitor())
        PileDescent(model, record).route(audit, audit.stock.drawn, clock)
        return record.best or audit
    on_flows = {rule.name for rule in model.shaped(FlowRule)}
    if clock.over or any(breach.rule not in on_flows for breach in audit.breaches):
        return audit
    formulation = Formulation(model, held=work_of(model, audit.plan))
    record = Record(objective, clock, Monitor())
    record.offer(audit)
    goal = goal_for(formulation, record, prove=False)
    goal.search(clock)
    if steady:
        steady_plan(formulation, record, goal.ties(), clock)
    return record.best or audit

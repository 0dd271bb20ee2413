"""Rolling the plan's horizon on."""

from dataclasses import replace

from planner_core.mine.build import build_mine
from planner_core.mine.mine import Mine
from planner_core.mine.restructure import add_period
from planner_core.studies.compare import plan_for
from planner_core.studies.forecast.actuals import Actuals
from planner_core.studies.forecast.remaining import remaining_mine


def rolled_forward(actuals: Actuals, added: int) -> Mine:
    """The mine as it was left, without the closed periods, and with `added` more at the end."""
    tables = actuals.plan.mine.tables()
    for _ in range(added):
        tables = add_period(tables)
    plan, wider = actuals.plan, plan_for(actuals.plan, build_mine(tables))
    longer = replace(
        wider, measured_grades=plan.measured_grades, finished=plan.finished, surveys=plan.surveys
    )
    return build_mine(remaining_mine(longer, actuals.closed)[0].tables())

"""Rolling the plan's horizon on."""

from dataclasses import replace

import numpy as np

from planner_core.mine.build import build_mine
from planner_core.mine.mine import Mine
from planner_core.mine.restructure import add_period
from planner_core.studies.forecast.actuals import Actuals
from planner_core.studies.forecast.remaining import remaining_mine


def rolled_forward(actuals: Actuals, added: int) -> Mine:
    """The mine as it was left, without the closed periods, and with `added` more at the end."""
    tables = actuals.plan.mine.tables()
    for _ in range(added):
        tables = add_period(tables)
    quantities = np.pad(actuals.plan.quantities, ((0, added), (0, 0)))
    longer = replace(actuals.plan, mine=build_mine(tables), quantities=quantities)
    return build_mine(remaining_mine(longer, actuals.closed)[0].tables())

"""A plan as a table: in long form, or as units × periods."""

import numpy as np
import pandas as pd

from planner_core.mine.mine import Mine
from planner_core.model.plan import Plan

_UNIT_HEADERS = ("kind", "name", "unit")


def long_table(plan: Plan) -> pd.DataFrame:
    """`period, kind, name, quantity, unit`, without the rows of zero.

    Measured grades, if the plan has any, follow in a column for each metal, and then the marks of
    finished units.
    """
    mine = plan.mine
    last = np.zeros(mine.shape, dtype=bool)
    last[list(plan.finished.values()), list(plan.finished)] = True
    periods, units = np.nonzero((plan.quantities > 0) | last)
    table = _unit_table(mine).iloc[units].reset_index(drop=True)
    table.insert(0, "period", pd.Series([mine.periods.names[at] for at in periods], dtype="str"))
    table.insert(3, "quantity", plan.quantities[periods, units])
    places = list(zip(periods.tolist(), units.tolist(), strict=True))
    for position in sorted({metal for _, _, metal in plan.measured_grades}):
        metal = mine.metals[position]
        grades = [plan.measured_grades.get((*place, position), np.nan) for place in places]
        table[metal.grade_header] = grades
    if plan.finished:
        table["finished"] = pd.Series("yes", table.index, "str").where(last[periods, units])
    return table


def zero_row(mine: Mine, period: int) -> pd.DataFrame:
    """A long-form row that names a period in which nothing is mined."""
    row = _unit_table(mine).head(1).assign(period=mine.periods.names[period], quantity=0.0)
    return row[["period", "kind", "name", "quantity", "unit"]]


def wide_table(plan: Plan) -> pd.DataFrame:
    """`kind, name, unit` and a column for each period, headed as `period_headers` gives."""
    quantities = pd.DataFrame(plan.quantities.T, columns=period_headers(plan.mine))
    return pd.concat([_unit_table(plan.mine), quantities], axis=1)


def period_headers(mine: Mine) -> list[str]:
    """Each period's header in a wide table: its name, or `name (period)` if that is taken."""
    taken = {*_UNIT_HEADERS, *mine.periods.names}
    headers = []
    for header in mine.periods.names:
        if header in _UNIT_HEADERS:
            while header in taken:
                header += " (period)"
        headers.append(header)
    return headers


def _unit_table(mine: Mine) -> pd.DataFrame:
    units = mine.units
    cells = units.kinds, units.names, [units.measure(unit) for unit in range(len(units))]
    return pd.DataFrame(dict(zip(_UNIT_HEADERS, cells, strict=True)), dtype="str")

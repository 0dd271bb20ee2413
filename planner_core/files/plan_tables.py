"""A plan as a table: in long form, or as units × periods."""

import numpy as np
import pandas as pd

from planner_core.mine.arrays import Floats, Ints
from planner_core.mine.mine import PLANT, RECLAIM, SURVEY, Mine
from planner_core.model.plan import Plan

_UNIT_HEADERS = ("kind", "name", "unit")


def long_table(plan: Plan) -> pd.DataFrame:
    """`period, kind, name, quantity, unit`, without the rows of zero.

    Measured grades, if the plan has any, follow in a column for each metal, and then the marks of
    finished units. With stockpiles, a quantity has a row for each `destination`, and each period
    ends with its rows of kind `reclaim` and `survey`.
    """
    mine = plan.mine
    last = np.zeros(mine.shape, dtype=bool)
    last[list(plan.finished.values()), list(plan.finished)] = True
    parts = _by_destination(plan)
    listed = parts > 0
    listed[:, :, 0] |= last & (plan.quantities == 0)
    periods, units, ends = np.nonzero(listed)
    table = _unit_table(mine).iloc[units].reset_index(drop=True)
    table.insert(0, "period", pd.Series([mine.periods.names[at] for at in periods], dtype="str"))
    table.insert(3, "quantity", parts[periods, units, ends])
    if len(mine.stockpiles):
        table["destination"] = _destinations(mine, units, ends)
    places = list(zip(periods.tolist(), units.tolist(), strict=True))
    for position in sorted({metal for _, _, metal in plan.measured_grades}):
        metal = mine.metals[position]
        grades = [plan.measured_grades.get((*place, position), np.nan) for place in places]
        table[metal.grade_header] = grades
    if plan.finished:
        table["finished"] = pd.Series("yes", table.index, "str").where(last[periods, units])
    if not len(piles := _pile_rows(plan)):
        return table
    table = pd.concat([table, piles], ignore_index=True)
    order = np.argsort(table["period"].map(mine.periods.names.index).to_numpy(), kind="stable")
    return table.iloc[order].reset_index(drop=True)


def _by_destination(plan: Plan) -> Floats:
    """The quantities as periods × units × (the plant, then each pile)."""
    direct = 1 - plan.routing.sum(axis=2, keepdims=True)
    shares = np.concatenate([np.where(direct < 1e-12, 0.0, direct), plan.routing], axis=2)
    return np.asarray(plan.quantities[:, :, None] * shares)


def _destinations(mine: Mine, units: Ints, ends: Ints) -> "pd.Series[str]":
    """Blank for work that gives no ore."""
    names = np.array([PLANT, *mine.stockpiles.names], dtype=object)[ends]
    return pd.Series(names, dtype="str").where(mine.units.ore[units] > 0)


def _pile_rows(plan: Plan) -> pd.DataFrame:
    mine = plan.mine

    def row(kind: str, period: int, pile: int, tonnes: float) -> dict[str, object]:
        names = {"period": mine.periods.names[period], "name": mine.stockpiles.names[pile]}
        return {"kind": kind, "quantity": float(tonnes), "unit": "t"} | names

    rows = [
        row(RECLAIM, period, pile, plan.reclaimed[period, pile]) | {"destination": PLANT}
        for period, pile in np.argwhere(plan.reclaimed > 0).tolist()
    ]
    for (period, pile), survey in sorted(plan.surveys.items()):
        grades = zip(mine.metals, survey.grades, strict=False)
        sampled = {metal.grade_header: grade for metal, grade in grades}
        rows.append(row(SURVEY, period, pile, survey.tonnes) | sampled)
    return pd.DataFrame(rows)


def zero_row(mine: Mine, period: int) -> pd.DataFrame:
    """A long-form row that names a period in which nothing is mined."""
    row = _unit_table(mine).head(1).assign(period=mine.periods.names[period], quantity=0.0)
    return row[["period", "kind", "name", "quantity", "unit"]]


def wide_table(plan: Plan) -> pd.DataFrame:
    """`kind, name, unit` and a column for each period, headed as `period_headers` gives."""
    quantities = pd.DataFrame(plan.quantities.T, columns=period_headers(plan.mine))
    return pd.concat([_unit_table(plan.mine), quantities], axis=1)


def routed_wide_table(plan: Plan) -> pd.DataFrame:
    """`wide_table`; with stockpiles, a row for each `destination` and for what each pile gives."""
    mine, parts = plan.mine, _by_destination(plan)
    if not len(mine.stockpiles):
        return wide_table(plan)
    units, ends = np.nonzero(parts.any(axis=0) | (np.arange(parts.shape[2]) == 0))
    mined = _unit_table(mine).iloc[units].reset_index(drop=True)
    mined["destination"] = _destinations(mine, units, ends)
    piles = {"kind": RECLAIM, "name": mine.stockpiles.names, "unit": "t", "destination": PLANT}
    labels = pd.concat([mined, pd.DataFrame(piles)], ignore_index=True)
    cells = np.hstack([parts[:, units, ends], plan.reclaimed]).T
    return pd.concat([labels, pd.DataFrame(cells, columns=period_headers(mine))], axis=1)


def period_headers(mine: Mine) -> list[str]:
    """Each period's header in a wide table: its name, or `name (period)` if that is taken."""
    own = (*_UNIT_HEADERS, *(["destination"] if len(mine.stockpiles) else []))
    taken = {*own, *mine.periods.names}
    headers = []
    for header in mine.periods.names:
        if header in own:
            while header in taken:
                header += " (period)"
        headers.append(header)
    return headers


def _unit_table(mine: Mine) -> pd.DataFrame:
    units = mine.units
    cells = units.kinds, units.names, [units.measure(unit) for unit in range(len(units))]
    return pd.DataFrame(dict(zip(_UNIT_HEADERS, cells, strict=True)), dtype="str")

"""Sums for a planner to check against the source, which need no valid mine."""

import numpy as np
import pandas as pd

from planner_core.files.reader.tables.mines import MineReading
from planner_core.mine.schema import ORE_TABLES
from planner_core.model.plan import Plan


def unit_totals(reading: MineReading) -> pd.DataFrame:
    """For each table of units that the files bring: its count, size and size-weighted grades.

    A figure that a refused or blank cell would falsify is left blank.
    """
    rows = []
    for table in (name for name in ORE_TABLES if name in reading.brought & reading.tables.keys()):
        size = "length (m)" if table == "blocks" else "reserve (t)"
        grades = [metal.grade_header for metal in reading.metals]
        frame = reading.tables[table].reindex(columns=list(dict.fromkeys([size, *grades])))
        numbers = frame.apply(pd.to_numeric, errors="coerce").astype(float)
        total = numbers[size].sum(skipna=False)
        with np.errstate(all="ignore"):
            means = numbers.mul(numbers[size], axis=0).sum(skipna=False) / total
        weighted = {grade: means[grade] for grade in grades}
        rows.append({"table": table, "units": len(frame), **weighted, size: total})
    totals = pd.DataFrame(rows)
    first = [name for name in ("table", "units", "reserve (t)", "length (m)") if name in totals]
    return totals[[*first, *totals.columns.drop(first)]]


def period_totals(plan: Plan) -> pd.DataFrame:
    """For each period: the units worked, their tonnes and their metres."""
    units = plan.mine.units
    fill = {"fill (m3)": plan.quantities @ (units.filled >= 0)} if units.fill.any() else {}
    return pd.DataFrame(
        {
            "period": plan.mine.periods.names,
            "units worked": np.count_nonzero(plan.quantities, axis=1),
            "rooms and pillars (t)": plan.quantities[:, units.is_stope].sum(axis=1),
            "development (m)": plan.quantities[:, units.is_block].sum(axis=1),
            **fill,
        }
    )

"""Sums for a planner to check against the source, which need no valid mine."""

import numpy as np
import pandas as pd

from planner_core.files.reader.tables.mines import MineReading
from planner_core.mine.schema import OPTIONAL_TABLES, ORE_TABLES
from planner_core.model.plan import Plan

_ORE = "ore (t/m)"


def unit_totals(reading: MineReading) -> pd.DataFrame:
    """For each table of units or links that the files bring: its count, size and mean grades.

    A figure that a refused or blank cell would falsify is left blank.
    """
    rows, brought = [], reading.brought & reading.tables.keys()
    for table in (name for name in ORE_TABLES if name in brought):
        size = "length (m)" if table == "blocks" else "reserve (t)"
        grades = [metal.grade_header for metal in reading.metals]
        frame = reading.tables[table].reindex(columns=list(dict.fromkeys([size, _ORE, *grades])))
        numbers = frame.apply(pd.to_numeric, errors="coerce").astype(float)
        ore = numbers[size] * (numbers[_ORE] if numbers[_ORE].notna().all() else numbers[_ORE] != 0)
        with np.errstate(all="ignore"):
            means = numbers[ore != 0].mul(ore[ore != 0], axis=0).sum(skipna=False) / ore.sum()
        weighted = {grade: means[grade] for grade in grades}
        rows.append(
            {"table": table, "rows": len(frame), **weighted, size: numbers[size].sum(skipna=False)}
        )
    rows += [
        {"table": own, "rows": len(reading.tables[own])}
        for own in OPTIONAL_TABLES
        if own in brought
    ]
    totals = pd.DataFrame(rows)
    first = [name for name in ("table", "rows", "reserve (t)", "length (m)") if name in totals]
    return totals[[*first, *totals.columns.drop(first)]]


def period_totals(plan: Plan) -> pd.DataFrame:
    """For each period: the units worked, their tonnes and their metres."""
    units = plan.mine.units
    fill = {"fill (m3)": plan.quantities @ (units.filled >= 0)} if units.fill.any() else {}
    moved = {"stockpiled (t)": plan.sent.sum(axis=(1, 2)), "reclaimed (t)": plan.reclaimed.sum(1)}
    return pd.DataFrame(
        {
            "period": plan.mine.periods.names,
            "units worked": np.count_nonzero(plan.quantities, axis=1),
            units.wording("rooms and pillars (t)"): plan.quantities[:, units.is_stope].sum(axis=1),
            "development (m)": plan.quantities[:, units.is_block].sum(axis=1),
            **fill,
            **(moved if len(plan.mine.stockpiles) else {}),
        }
    )

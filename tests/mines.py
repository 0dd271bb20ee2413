"""Small mines for tests, and the samples read without the project's own reader."""

from functools import cache

import numpy as np
import pandas as pd

from planner_core.files.bundle import bundle_root, sample_paths
from planner_core.mine.build import build_mine
from planner_core.mine.tables import numbered
from planner_core.model.plan import Plan

PUBLISHED_PLAN = bundle_root() / "sample_mines" / "hunan_published_plan.csv"


@cache
def sample(name):
    files = sample_paths()[name].glob("*.csv")
    return build_mine({f.stem: pd.read_csv(f, dtype=str, keep_default_na=False) for f in files})


def plan_of(mine, quantities):
    """A plan from {(period, kind, name): quantity}."""
    grid = np.zeros(mine.shape)
    for (period, kind, name), quantity in quantities.items():
        grid[mine.periods.names.index(period), mine.units.positions[kind, name]] = quantity
    return Plan(mine, grid)


def published_plan(mine=None):
    rows = pd.read_csv(PUBLISHED_PLAN, dtype={"name": str}).itertuples()
    return plan_of(mine or sample("hunan"), {(r.period, r.kind, r.name): r.quantity for r in rows})


def small_tables(settings=None, **changes):
    """Two rooms, a pillar and a block over two periods. Each argument adds or replaces columns
    of the table that it is named for; None drops the table."""
    tables = {
        "rooms": {"name": ["A", "B"], "reserve (t)": [1000, 2000], "Au (g/t)": [8, 2]},
        "pillars": {"name": ["P"], "reserve (t)": [500], "Au (g/t)": [5]},
        "blocks": {"name": ["D"], "length (m)": [40], "Au (g/t)": [1]},
        "metals": {
            "metal": ["Au"],
            "grade unit": ["g/t"],
            "recovery (%)": [90],
            "price": [100],
            "price per": ["g"],
            "target grade": [4],
        },
        "targets": {
            "period": ["Q1", "Q2"],
            "ore target (t)": [1000, 1000],
            "Au minimum (g)": [3600, 3600],
            "hoist capacity (t)": [1500, 1500],
        },
    }
    given = {"development ore (t/m)": 5, "prepared ore (t/m)": 100} | (settings or {})
    tables["settings"] = {"setting": list(given), "value": list(given.values())}
    return {
        name: numbered(pd.DataFrame(columns | changes.get(name, {}), dtype=object))
        for name, columns in tables.items()
        if changes.get(name, {}) is not None
    }


def small_mine(settings=None, **changes):
    return build_mine(small_tables(settings, **changes))

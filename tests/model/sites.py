"""Mines for hand arithmetic. Ore is worth 100 a tonne, and periods last 10 days."""

import numpy as np
import pandas as pd

from planner_core import Plan, audit
from planner_core.mine.build import build_mine
from planner_core.model.schedule import schedule_table

GOLD = {"metal": "Au", "grade unit": "g/t", "recovery (%)": 100, "price": 100, "price per": "g"}


def stope(name, tonnes=1000, rate=None, after=None, more=None):
    row = {"name": name, "reserve (t)": tonnes, "Au (g/t)": 1, "max rate (t/d)": rate}
    return row | {"after": after} | (more or {})


def heading(name, metres, rate=None, after=None, more=None):
    row = {"name": name, "length (m)": metres, "ore (t/m)": 0, "max rate (m/d)": rate}
    return row | {"after": after} | (more or {})


def site(*rooms, periods=4, targets=None, settings=None, **tables):
    """`periods` is a count or a list of names. `targets` holds columns, and other tables rows."""
    named = {"period": periods}
    if isinstance(periods, int):
        named = {"period": [f"P{at + 1}" for at in range(periods)], "days": 10}
    rows = {"rooms": rooms, "metals": [GOLD]} | tables
    rows["settings"] = [{"setting": name, "value": own} for name, own in (settings or {}).items()]
    frames = {name: pd.DataFrame(list(own), dtype=object) for name, own in rows.items()}
    frames["targets"] = pd.DataFrame(named | (targets or {}))
    return build_mine({name: own.set_axis(range(1, len(own) + 1)) for name, own in frames.items()})


def worked(mine, **quantities):
    """A plan from each unit's quantities by period. `A_fill` is the fill of `A`."""
    grid = np.zeros(mine.shape)
    for unit, (kind, name) in enumerate(mine.units.positions):
        own = quantities.pop(f"{name}_fill" if kind == "fill" else name, ())
        grid[: len(own), unit] = own
    assert not quantities
    return Plan(mine, grid)


def broken(mine, **quantities):
    """Each breach as (rule, period, name, limit)."""
    breaches = audit(worked(mine, **quantities)).breaches
    return [(own.rule, own.period, own.name, round(own.limit, 6)) for own in breaches]


def dates(mine, **quantities):
    """A feasible plan's (start, finish, what held it up), by unit."""
    assert not broken(mine, **quantities)
    rows = schedule_table(worked(mine, **quantities)).to_numpy()
    return {name + "_fill" * (kind == "fill"): tuple(row[:3]) for kind, name, *row in rows}

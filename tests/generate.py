"""Seeded synthetic mines, each built around a plan that is known to be feasible."""

import numpy as np
import pandas as pd

from planner_core.mine.build import build_mine
from planner_core.mine.mine import KINDS
from planner_core.mine.schema import ORE_TABLES
from planner_core.model.audit import audit
from planner_core.model.plan import Plan

#: Optional features. The last three are on/off rules, which make the exact method a MILP.
FEATURES = (
    *("money", "dilution", "bands", "zones", "max rate", "windows"),
    *("min rate", "after", "max active"),
)
LINEAR_FEATURES = FEATURES[:6]
UNSEQUENCED = tuple(feature for feature in FEATURES if feature != "after")

# Name, grade unit, typical grade, recovery, price, price unit.
METALS = (
    ("Au", "g/t", 4.0, 90, 70, "g"),
    ("Cu", "%", 1.1, 86, 9000, "t"),
    ("Ag", "g/t", 60.0, 75, 900, "kg"),
    ("Zn", "%", 3.5, 84, 1.2, "lb"),
)


def generate_mine(seed, units=12, periods=3, metals=2, features=()):
    return generate(seed, units, periods, metals, features).mine


def generate(seed, units=12, periods=3, metals=2, features=()):
    """A feasible plan, whose `mine` has limits set a little beyond what that plan needs."""
    rng = np.random.default_rng(seed)
    blocks, pillars = max(1, units // 4), units // 4
    kinds = np.repeat(["room", "pillar", "block"], [units - blocks - pillars, pillars, blocks])
    is_block = kinds == "block"
    names = [f"{kind[0].upper()}{at + 1}" for at, kind in enumerate(kinds)]
    period_names = np.array([f"P{at + 1}" for at in range(periods)])
    size = np.where(is_block, rng.uniform(50, 150, units), rng.uniform(2000, 9000, units)).round()
    frame = pd.DataFrame({"name": names, "size": size})
    chosen = [(f"{m[0]}{at // 4 or ''}", *m[1:]) for at in range(metals) for m in [METALS[at % 4]]]
    for name, unit, typical, *_ in chosen:
        frame[f"{name} ({unit})"] = (typical * rng.lognormal(0, 0.35, units)).round(3)
    settings = {
        "name": f"Synthetic mine {seed}",
        "currency": "USD",
        "development ore (t/m)": 5,
        "ore loss (%)": 5,
        "continuity basis": rng.choice(["period", "cumulative"]),
    }
    if "dilution" in features:
        frame["ore loss (%)"] = rng.integers(2, 12, units)
        frame["dilution (%)"] = rng.integers(0, 20, units)
    if "zones" in features:
        frame["zone"] = np.array(["North", "South"])[np.arange(units) % 2]
    metal_table = pd.DataFrame(
        [(name, unit, recovery, price, per) for name, unit, _, recovery, price, per in chosen],
        columns=["metal", "grade unit", "recovery (%)", "price", "price per"],
    )
    targets = pd.DataFrame({"period": period_names})
    if "money" in features:
        frame["cost"] = np.where(is_block, 2500, 250) * rng.uniform(0.4, 1.6, units).round(2)
        metal_table["payable (%)"] = rng.integers(85, 100, metals)
        targets[f"{chosen[0][0]} price"] = chosen[0][4] * rng.uniform(0.9, 1.1, periods).round(2)
        settings |= {"discount rate (%)": 10, "processing cost (per t)": 30}

    def built():
        tables = {"metals": metal_table, "targets": targets}
        tables["settings"] = pd.DataFrame({"setting": [*settings], "value": [*settings.values()]})
        for table, kind in zip(ORE_TABLES, KINDS, strict=False):
            measure = "m" if kind == "block" else "t"
            headers = {
                "size": "length (m)" if kind == "block" else "reserve (t)",
                "cost": f"cost (per {measure})",
                "min rate": f"min rate ({measure})",
                "max rate": f"max rate ({measure})",
            }
            unwanted = ["ore loss (%)", "dilution (%)"] if kind == "block" else []
            own = frame[kinds == kind].drop(columns=unwanted, errors="ignore")
            tables[table] = own.rename(columns=headers)
        return build_mine(tables)

    x, first, last, whole = _schedule(rng, built().units.mineable, is_block, periods, features)
    some = rng.random((4, units)) < 0.5
    if "max rate" in features:
        frame["max rate"] = np.where(some[0], np.ceil(x.max(axis=0) * 1.3), np.nan)
    if "min rate" in features:
        slowest = np.where(x > 0, x, np.inf).min(axis=0)
        frame["min rate"] = np.where(some[1], np.floor(slowest * 0.6), np.nan)
    if "windows" in features:
        frame["earliest period"] = np.where(some[2], period_names[np.maximum(first - 1, 0)], "")
        frame["latest period"] = np.where(some[3] & some[2], period_names[last], "")
    if "after" in features:
        after, lag = [""] * units, np.zeros(units)
        for unit in range(units):
            ahead = (last <= first[unit]) & ((first < first[unit]) | (np.arange(units) > unit))
            options = np.flatnonzero(whole & ahead)
            if len(options) and rng.random() < 0.5:
                earlier = rng.choice(options)
                after[unit], lag[unit] = names[earlier], min(1, first[unit] - last[earlier])
        frame["after"], frame["lag (periods)"] = after, lag
        while late := {b.name for b in audit(Plan(built(), x)).breaches if b.rule == "Sequence"}:
            chain = frame["name"].isin(late | set(after))
            frame["max rate"] = np.where(chain, np.ceil(frame["max rate"] * 1.2), frame["max rate"])

    figures = audit(Plan(built(), x)).periods
    stoped = x[:, ~is_block].sum(axis=1)
    settings["prepared ore (t/m)"] = np.ceil(1.15 * (stoped / figures.development).max())
    targets["ore target (t)"] = np.round(figures.ore.mean() * rng.uniform(0.9, 1.05))
    metal_table["target grade"] = figures.grade.mean(axis=0) * rng.uniform(0.75, 1.05, metals)
    for at, (name, unit, *_, per) in enumerate(chosen):
        targets[f"{name} minimum ({per})"] = figures.metal[:, at] * rng.uniform(0.8, 0.98)
        if "bands" in features:
            targets[f"{name} grade minimum ({unit})"] = figures.grade[:, at].min() * 0.93
            targets[f"{name} grade maximum ({unit})"] = figures.grade[:, at].max() * 1.07
    for kind, measure in (("room", "t"), ("pillar", "t"), ("block", "m")):
        column = f"{kind.replace('block', 'development')} capacity ({measure})"
        targets[column] = np.ceil(1.2 * x[:, kinds == kind].sum(axis=1).max())
    targets["hoist capacity (t)"] = np.ceil(1.2 * figures.ore.max())
    if "bands" in features:
        targets["ore minimum (t)"] = np.floor(0.8 * figures.ore)
        targets["plant capacity (t)"] = np.ceil(1.1 * figures.ore.max())
    if "zones" in features:
        north = (x * np.where(is_block, 5, 1))[:, ::2].sum(axis=1)
        targets["North capacity (t)"] = np.ceil(1.05 * north.max())
    if "max active" in features:
        targets["max active"] = (x[:, ~is_block] > 0).sum(axis=1).max() + units // 20
    return Plan(built(), x)


def _schedule(rng, mineable, is_block, periods, features):
    """Quantities, each unit's first and last period, and which units are exhausted."""
    units = len(mineable)
    first, last = np.zeros(units, int), np.full(units, periods - 1)
    whole = np.zeros(units, bool)
    if set(features) & {"windows", "min rate", "after", "max active"}:
        first = rng.permutation(units) % periods
        last = np.minimum(first + rng.integers(0, 3, units), periods - 1)
        whole = rng.random(units) < 0.6
        for kind in (is_block, ~is_block):  # Every period needs some development and some ore.
            always = np.flatnonzero(kind)[0]
            first[always], last[always] = 0, periods - 1
    period = np.arange(periods)[:, None]
    weights = rng.uniform(0.7, 1.3, (periods, units)) * (period >= first) * (period <= last)
    share = np.where(whole, 1.0, rng.uniform(0.4, 0.95, units))
    return weights / weights.sum(axis=0) * share * mineable, first, last, whole

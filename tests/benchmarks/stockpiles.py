"""Stockpiles: published pooling problems, and a sequenced mine whose plant shuts down."""

import time

import numpy as np
import pandas as pd

from planner_core import Monitor, Options, solve
from planner_core.mine.build import build_mine
from planner_core.model.model import model_of
from planner_core.solvers.stockpiles.swarm import search
from tests import piles
from tests.benchmarks.row import Row
from tests.generate_sites import generate_site

POOLING = {
    "Haverly 1": (piles.haverly(), 400),
    "Haverly 2": (piles.haverly(demand=600), 600),
    "Haverly 3": (piles.haverly(cost=13), 750),
    "Ben-Tal 4": (piles.ben_tal_4(), 450),
    "Ben-Tal 5": (piles.ben_tal_5(), 3500),
}


def _timed(mine, **options):
    began = time.process_time()
    result = solve(mine, Options(**{"method": "exact", "objective": "npv"} | options))
    return result, time.process_time() - began


def with_shutdown(units, periods):
    """A plant a tenth larger than the hoist, which stops for one period; without piles, and with
    an empty pad and an empty low-grade pile."""
    mine = generate_site(11, units, periods)
    hoist, tables = float(np.nanmax(mine.periods.plant_capacity)), mine.tables()
    plant = np.where(np.arange(periods) == periods // 2, 0, 1.1 * hoist)
    tables["targets"] = tables["targets"].assign(
        **{"plant capacity (t)": plant, "hoist capacity (t)": hoist}
    )
    sizes = {"capacity (t)": [0.75 * hoist, 5 * hoist], "cost (per t)": [1.5, 3]}
    stockpiles = pd.DataFrame({"name": ["Pad", "Low grade"]} | sizes)
    return build_mine(tables), build_mine(tables | {"stockpiles": stockpiles})


def run(quick):
    for name, (mine, optimum) in POOLING.items():
        result, seconds = _timed(mine)
        met = result.status == "optimal" and abs(result.value / optimum - 1) < 1e-6
        yield Row(
            name, f"{result.value:.1f}, {result.status}, {seconds:.1f} CPU s", str(optimum), met
        )
        began = time.process_time()
        found = search(model_of(mine), Options(objective="npv"), Monitor())
        text = f"{found.value:.1f}, {time.process_time() - began:.1f} CPU s"
        met = found.feasible and found.value >= 0.9 * optimum
        yield Row(f"{name}, NAMPSO alone", text, f"90 % of {optimum}", met)
    units, limit = (130, 15) if quick else (500, 60)
    (plain, _), (piled, seconds) = (
        _timed(own, time_limit=limit) for own in with_shutdown(units, 24)
    )
    yield Row(
        f"{units} sequenced units × 24 with a shutdown and two piles, {limit} s",
        f"{piled.value / plain.value - 1:+.1%} on no piles, gap {piled.gap:.1%}, "
        f"{seconds:.0f} CPU s",
        "no worse, gap 5 %",
        piled.value >= plain.value and piled.gap <= 0.05,
    )

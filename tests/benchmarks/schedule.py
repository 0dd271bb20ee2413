"""The scheduler on sequenced mines, by the wall clock and on all cores, beside HiGHS and CP-SAT.

`MINES` in the environment names a folder with the mines of `KNOWN`, which are not part of this
project. Without it, only the sample and generated mines are run.
"""

import os
import resource
import time
from collections.abc import Iterator
from pathlib import Path

from planner_core import Monitor, Options, load_mine, solve
from planner_core.mine.edits import Edit, edited
from planner_core.model.model import model_of
from planner_core.solvers.swarm.search import search
from tests.benchmarks import schedule_peers
from tests.benchmarks.row import Row
from tests.generate_sites import EVERYTHING, generate_site
from tests.mines import sample

#: A mine's seconds, and the NPV of the best plan known beforehand. MineLib's are published.
KNOWN = {
    "longhole-130": (10, 23_584_679),
    "longhole-500": (30, 117_374_091),
    "longhole-500-tight": (60, 117_374_091),
    "longhole-2000": (60, 709_538_264),
    "longhole-10000": (150, 4_305_341_684),
    "minelib-newman1": (60, 24_176_865),
    "minelib-kd": (60, 409_106_516),
}
SMALL = ("longhole-130", "longhole-500")
WITH_NAMPSO = (*SMALL, "longhole-2000")
#: Seed, units, periods, seconds and shape. The method was not tuned on these.
GENERATED = {
    "two declines, bottom up": (7001, 500, 24, 15, {"declines": 2, "bottom_up": True}),
    "retreat, resources": (7002, 500, 24, 15, {"retreat": True, "resources": True}),
    "every feature": (7003, 500, 24, 15, EVERYTHING),
    "four declines, every feature": (7004, 2000, 36, 40, EVERYTHING | {"declines": 4}),
}
_MOMENTS = (0.03, 0.1, 0.3, 1.0)


def run(quick: bool) -> Iterator[Row]:
    solve(sample("site"), Options(time_limit=1))  # Compile, or load what is compiled.
    for objective in ("npv", "balanced"):
        result = solve(sample("site"), Options(objective=objective, time_limit=10))
        yield Row(f"site, {objective}, 10 s", f"{result.value:,.4f}, bound {result.bound:,.4f}")
    result = solve(sample("levels"), Options(objective="npv", time_limit=30))
    yield Row("levels, npv, 30 s", f"{result.value:,.0f}, gap {result.gap:.2%}")
    for name, (seed, units, periods, seconds, shape) in GENERATED.items():
        if not quick or units <= 500:
            mine = generate_site(seed, units, periods, **shape)
            result = solve(mine, Options(objective="npv", time_limit=seconds))
            yield Row(f"{name}, {units:,} × {periods}, {seconds} s", f"gap {result.gap:.2%}")
    folder = Path(os.environ.get("MINES", "no folder"))
    for name, (seconds, known) in KNOWN.items():
        if (folder / name).exists() and (not quick or seconds <= 30):
            yield from known_mine(name, load_mine(folder / name), seconds, known)


def known_mine(name, mine, seconds, known, parts=("ours", "peers", "nampso", "continuous")):
    options, model = Options(objective="npv", time_limit=seconds), model_of(mine)

    def curve(points):
        """The share of the known plan at some moments."""
        best = [
            max((v for at, v in points if at <= m * seconds * 1.1), default=0) for m in _MOMENTS
        ]
        return ", ".join(
            f"{value / known:.2%} at {moment * seconds:g} s"
            for moment, value in zip(_MOMENTS, best, strict=True)
        )

    if "ours" in parts:
        began = time.perf_counter()
        result = solve(mine, options)
        took, trace = time.perf_counter() - began, result.traces[0]
        memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
        yield Row(
            f"{name}, {seconds} s",
            f"{curve(list(zip(trace.steps, trace.values, strict=True)))}; plan "
            f"{result.value / known:.3%}, gap {result.gap:.2%}; first plan {trace.steps[0]:.1f} s, "
            f"end {took:.1f} s, {memory:.1f} GB",
        )
    if "peers" in parts and name in SMALL:
        yield Row(f"{name}, HiGHS", curve(schedule_peers.highs(model, seconds)))
        yield Row(f"{name}, CP-SAT", curve(schedule_peers.cp_sat(model, seconds)))
    if "nampso" in parts and name in WITH_NAMPSO:
        swarm = search(
            model, Options(method="nampso", objective="npv", time_limit=seconds), Monitor()
        )
        yield Row(f"{name}, NAMPSO", f"{swarm.value / known:.2%} in {swarm.solve_seconds:.0f} s")
    if "continuous" in parts and name in SMALL:
        unbroken = edited(mine, [Edit("settings", "continuous work", "value", "all")])
        yield Row(f"{name}, continuous work", f"{solve(unbroken, options).value / known:.2%}")

"""How reading, auditing, charts and exports grow with the units; and the small timings."""

import subprocess
import sys
import tempfile
import timeit
import tracemalloc
from dataclasses import replace
from pathlib import Path

import numpy as np

from planner_core import Options, Result, audit, load_mine, solve
from planner_core.charts.gantt import gantt, gantt_rows
from planner_core.charts.targets import against_target
from planner_core.charts.units import MOST_BARS, extraction, grade_tonnage_curve
from planner_core.files.export import file_bytes
from planner_core.files.mine_writing import write_mine
from planner_core.model.summary import performance
from planner_core.solvers.monitor import Monitor
from planner_core.studies.risk import Uncertainty, simulate
from planner_core.studies.what_if import WhatIf
from tests.benchmarks.row import Row
from tests.generate import FEATURES, generate


def fastest(work, repeat=3):
    return min(timeit.repeat(work, number=1, repeat=repeat))


def peak_bytes(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def draw_charts(audited):
    mine = audited.plan.mine
    figures = [against_target([("Plan", mine, series)]) for series in performance(audited).all()]
    for chosen in (mine.units.is_block, ~mine.units.is_block):
        figures.append(extraction(audited, np.flatnonzero(chosen).tolist()))
    figures += [
        gantt(audited.plan, gantt_rows(audited.plan)[:MOST_BARS]),
        grade_tonnage_curve.__wrapped__(mine, 0),
    ]
    return [figure.to_json() for figure in figures]


def tasks(units, folder):
    plan = generate(1000, units, periods=12, metals=3, features=FEATURES)
    result = Result(audit(plan), Options(method="exact"), "finished", 0.0)
    write_mine(plan.mine, folder / f"{units}")
    write_mine(plan.mine, folder / f"{units}.xlsx")
    return {
        "Reading CSV": lambda: load_mine(folder / f"{units}"),
        "Reading a workbook": lambda: load_mine(folder / f"{units}.xlsx"),
        "Auditing": lambda: audit(plan),
        "Charts": lambda: draw_charts(result.audit),
        "Exporting CSV": lambda: [file_bytes(result, name) for name in ("plan.csv", "summary.csv")],
        "Exporting a workbook": lambda: file_bytes(result, "plan.xlsx"),
    }


def run(quick):
    units = 200 if quick else 2000
    with tempfile.TemporaryDirectory() as folder:
        small, large = (tasks(count, Path(folder)) for count in (units, 10 * units))
        for name in small:
            before, after = fastest(small[name], 5), fastest(large[name])
            memory = peak_bytes(large[name]) / peak_bytes(small[name])
            yield Row(
                f"{name}, {units:,} → {10 * units:,} units",
                f"{after / before:.1f}× the time ({after:.3g} s), {memory:.1f}× the memory",
                "12× at most",
                max(after / before, memory) <= 12,
            )

    hunan, exact = load_mine("hunan"), Options(method="exact")
    base = solve(hunan, exact)
    plan, uncertainty = base.plan, Uncertainty((15,) * 3, (5,) * 3, (15,) * 3)
    seconds = fastest(lambda: simulate(plan, uncertainty))
    yield Row("Risk, 10,000 draws on hunan", f"{seconds:.2f} s", "under 1 s", seconds < 1)
    question = WhatIf.of(hunan, exact, {"Au grade": -5}, [1])
    seconds = fastest(lambda: replace(question).solve(base, Monitor()))
    yield Row("A balanced what-if on hunan", f"{seconds:.2f} s")
    for arguments in (["--help"], ["check", "hunan"]):
        command = [sys.executable, "-m", "planner_core", *arguments]
        seconds = fastest(lambda own=command: subprocess.run(own, capture_output=True, check=True))
        yield Row(f"`mine-planner {' '.join(arguments)}`", f"{seconds:.2f} s")

"""How soon a what-if answers on a sequenced mine, and how soon impossible targets are mended.

`SITE` in the environment names the workbook `bent-to-fit.xlsx`, which is not part of this project.
"""

import os
import time

from planner_core import Monitor, Options, load_mine, solve
from planner_core.mine.edits import Edit, edited
from planner_core.studies.what_if import WhatIf
from tests.benchmarks.row import Row
from tests.generate_sites import generate_site

NPV = Options(method="exact", objective="npv")
CHANGES = (("Zn price", -1), ("development capacity", -10), ("stoping rates", 10))


def _timed(work, *given):
    began = time.perf_counter()
    return work(*given), time.perf_counter() - began


def what_ifs(quick):
    mine = generate_site(11, 500, 24)
    base = solve(mine, Options(method="exact", objective="npv", time_limit=5 if quick else 20))
    for lever, percent in CHANGES[: 1 if quick else None]:
        question = WhatIf.of(mine, NPV, {lever: percent}, [])
        _, first = _timed(question.at_once, base.plan)
        effect, more = _timed(question.solve, base, Monitor())
        change = effect.result.value / effect.base.value - 1
        yield Row(
            f"What-if on 500 sequenced units × 24: {question.description}",
            f"first in {first:.2f} s, settled in {first + more:.1f} s, NPV {change:+.2%}",
            "1 s and 10 s, with the change's sign",
            first <= 1 and first + more <= 10 and change * percent >= -1e-9,
        )


def remedies(mine):
    february = mine.periods.names[1]
    solve(mine, Options(method="exact", objective="npv", time_limit=1))  # This loads the kernels.
    for tonnes in (3000, 3600):
        asking = edited(mine, [Edit("targets", february, "Zn minimum (t)", tonnes)])
        result, seconds = _timed(solve, asking, NPV)
        work, target = f"Remedy for {tonnes:,} t of zinc in {february}", "10 s; one cell, 2,836 t"
        if not (result.diagnosis and result.diagnosis.remedies):
            yield Row(work, f"none, in {seconds:.1f} s", target, False)
            continue
        first = result.diagnosis.remedies[0]
        yield Row(
            work,
            f"{seconds:.1f} s. {first.text} The closest plan mines {result.audit.ore:,.0f} t and "
            f"has {len(result.audit.breaches)} breach.",
            target,
            seconds <= 10
            and [(edit.column, edit.value) for edit in first.edits] == [("Zn minimum (t)", 2836)]
            and len(result.audit.breaches) == 1,
        )


def run(quick):
    yield from what_ifs(quick)
    if "SITE" in os.environ:
        yield from remedies(load_mine(os.environ["SITE"]))

"""The exact method: its answers on the samples, and its speed beside SciPy's `linprog`.

Times are CPU seconds on one core. SciPy's are for its `linprog` calls alone, on scaled rows.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from planner_core.files.load import load_mine
from planner_core.files.mine_writing import input_tables
from planner_core.model.audit import audit
from planner_core.model.flows import ORE
from planner_core.model.model import model_of
from planner_core.model.plan import Plan
from planner_core.model.rows import FlowRule
from planner_core.solvers.exact.optimise import optimise
from planner_core.solvers.monitor import Monitor
from planner_core.solvers.options import Options
from tests.benchmarks.row import Row
from tests.generate import generate_mine
from tests.mines import sample

#: Sample, objective, the answer from a separate model, and the share by which it may differ.
RIGHT_ANSWERS = (
    ("hunan", "balanced", 1.20423, 1e-3),
    ("hunan", "revenue", 154_646_876.56, 1e-6),
    ("hunan", "ore", 104_168.95, 1e-6),
    ("tight", "balanced", 0.26870, 1e-3),
    ("tight", "revenue", 34_108_334.10, 1e-6),
)
#: Generator seeds that the method was not tuned on.
SEEDS = (3000, 3001, 3002)


def run(quick: bool) -> Iterator[Row]:
    yield from _samples()
    yield _balanced(*((400, 12) if quick else (2000, 12)))
    yield from _revenue(*((1000, 12) if quick else (5000, 24)))


def _timed(function, *arguments, **keywords):
    started = time.process_time()
    return function(*arguments, **keywords), time.process_time() - started


def _exact(mine, objective):
    options = Options(method="exact", objective=objective, time_limit=240)
    return optimise(model_of(mine), options, Monitor())


def _samples():
    for name, objective, answer, share in RIGHT_ANSWERS:
        result, seconds = _timed(_exact, sample(name), objective)
        digits = 5 if objective == "balanced" else 2
        proof = "optimal" if result.status == "optimal" else f"proven gap {result.gap:.2%}"
        yield Row(
            f"Exact {objective}, {name}",
            f"{result.value:,.{digits}f}, {proof}, in {seconds:.2f} s",
            f"{answer:,.{digits}f} within {100 * share:g} %; gap 1 % or less",
            abs(result.value / answer - 1) <= share and result.gap <= 0.01,
        )


def _peer_rows(model):
    """The model's rows on shares of each unit's reserve, each scaled to a largest entry of 1."""
    periods, units = model.mine.shape
    weights = model.flows.weights * model.mine.units.mineable
    blocks, bounds = [sparse.hstack([sparse.eye(units)] * periods)], [np.ones(units)]
    for rule in model.shaped(FlowRule):
        coefficients, bound = rule.linear()
        rows = coefficients @ weights
        size = np.abs(rows).max(axis=1)
        block = sparse.block_diag(list((rows / size[:, None])[:, None]))
        blocks.append(np.tri(periods) @ block if rule.cumulative else block)
        bounds.append(bound / size)
    return sparse.vstack(list(map(sparse.csr_array, blocks))), np.hstack(bounds), weights


def _peer_lp(cost, matrix, bound):
    found, seconds = _timed(linprog, cost, matrix, bound, method="highs-ipm")
    assert found.success, found.message
    return found.x, seconds


def _peer_balanced(mine):
    """Successive LPs, each dividing by the last one's ore, until the score settles to 0.01 %."""
    model, (periods, units) = model_of(mine), mine.shape
    matrix, bound, weights = _peer_rows(model)
    ore, score, seconds = model.ore_target, np.inf, 0.0
    for count in range(1, 11):
        shares = [
            model.revenue @ weights / model.revenue_target[:, None],
            weights[ORE] / model.ore_target[:, None],
            *(
                (metal / target - weights[ORE]) / ore[:, None]
                for metal, target in zip(
                    weights[model.flows.metals], model.grade_target, strict=True
                )
            ),
        ]
        terms = sparse.vstack([sparse.block_diag(list(own[:, None])) for own in shares])
        aims = (np.arange(terms.shape[0]) < 2 * periods).astype(float)
        distance = -sparse.eye(len(aims))
        rows = sparse.block_array([[matrix, None], [terms, distance], [-terms, distance]])
        cost = np.append(np.zeros(periods * units), np.ones(len(aims)))
        found, took = _peer_lp(cost, rows, np.hstack([bound, aims, -aims]))
        taken = found[: periods * units].reshape(mine.shape).clip(0) * mine.units.mineable
        last, figures, seconds = score, audit(Plan(mine, taken)), seconds + took
        ore, score = figures.periods.ore, figures.score
        if last - score <= 1e-4 * score:
            return min(score, last), count, seconds
    return score, count, seconds


def _balanced(units, periods):
    mines = [generate_mine(seed, units, periods, metals=3) for seed in SEEDS]
    results, seconds = zip(*(_timed(_exact, mine, "balanced") for mine in mines), strict=True)
    scores, counts, peer = zip(*map(_peer_balanced, mines), strict=True)
    ratios, ratio = np.divide(peer, seconds), sum(peer) / sum(seconds)
    worst = max(result.value / score - 1 for result, score in zip(results, scores, strict=True))
    return Row(
        f"Exact balanced, {len(mines)} mines of {units:,} units × {periods} periods, with bound "
        "and tie-break",
        f"{ratio:.1f}× faster ({ratios.min():.1f} to {ratios.max():.1f}): {np.mean(seconds):.1f} s "
        f"a mine; {np.mean(counts):.1f} SciPy LPs take {np.mean(peer):.1f} s. Score at worst "
        f"{worst:+.3%} from theirs; proven gap at most {max(own.gap for own in results):.2%}",
        "3× faster",
        ratio >= 3 and worst <= 1e-3,
    )


def _from_files(folder):
    """Revenue, seconds and peak bytes. It runs in a process of its own, for the last of these."""
    result, seconds = _timed(lambda: _exact(load_mine(folder), "revenue"))
    assert result.status == "optimal"
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return result.value, seconds, peak * (1 if sys.platform == "darwin" else 1024)


def _revenue(units, periods):
    mine = generate_mine(SEEDS[0], units, periods, metals=3)
    with tempfile.TemporaryDirectory() as folder:
        for name, table in input_tables(mine).items():
            table.to_csv(Path(folder) / f"{name}.csv", index=False)
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            value, seconds, peak = process.submit(_from_files, folder).result()
    model = model_of(mine)
    matrix, bound, weights = _peer_rows(model)
    gain = (model.revenue @ weights).ravel()
    found, peer = _peer_lp(-gain / gain.max(), matrix, bound)
    work = f"Exact revenue, {units:,} units × {periods} periods"
    yield Row(
        f"{work}, from files to audited plan",
        f"{seconds / peer:.2f}× the time: {seconds:.1f} s; one SciPy LP takes {peer:.1f} s",
        "at most 2×, and the same revenue",
        seconds <= 2 * peer and abs(value / (gain @ found) - 1) <= 1e-6,
    )
    yield Row(f"{work}, peak memory", f"{peak / 1e9:.2f} GB", "under 2 GB", peak < 2e9)

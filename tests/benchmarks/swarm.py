"""The swarm: its speed beside pygmo and PySwarms, its quality, and the paper's claim."""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from importlib.util import find_spec

import numpy as np

from planner_core.mine.build import build_mine
from planner_core.model.model import model_of
from planner_core.solvers.exact.optimise import optimise
from planner_core.solvers.monitor import Monitor
from planner_core.solvers.options import Options
from planner_core.solvers.result import gap_between
from planner_core.solvers.swarm.search import search
from planner_core.solvers.swarm.settings import PRESETS
from planner_core.solvers.warming import SWARM
from planner_core.studies.algorithms import AS_PRINTED, PSO_BY_PERIOD, compare_algorithms
from planner_core.studies.workers import local_cores
from tests.benchmarks.row import Row
from tests.benchmarks.swarm_peers import Fitness, pygmo_best, pyswarms_best
from tests.generate import FEATURES, LINEAR_FEATURES, generate_mine
from tests.mines import sample

PARTICLES, ITERATIONS = 150, 3000
#: Each sample's best balanced score, from a separate model, and the median's allowance.
RIGHT_ANSWERS = {"hunan": (1.20423, 0.01), "tight": (0.26870, 0.03)}
#: Generator seeds, by number of units. The swarm was tuned on seeds below 1000 only.
MINES = {
    30: range(1000, 1004),
    60: range(1004, 1006),
    120: range(1006, 1008),
    200: range(1008, 1011),
}
GAP_TARGETS = {30: 0.01, 200: 0.05}


def run(quick: bool) -> Iterator[Row]:
    SWARM.get_ready()
    seeds = 3 if quick else 20
    yield from _beside_peers(3 if quick else 7)
    yield from _samples(seeds)
    yield from _generated(seeds)
    yield from _on_off_rules(quick)
    yield from _papers_claim(seeds)


def _timed(function, *arguments):
    started = time.process_time()
    answer = function(*arguments)
    return time.process_time() - started, answer


def _each_seed(model, seeds, **options):
    def one(seed):
        return search(model, Options(seed=seed, **options), Monitor())

    with ThreadPoolExecutor(local_cores()) as threads:
        return list(threads.map(one, range(seeds)))


def _beside_peers(seeds):
    work = f"Swarm, one hunan quarter, {PARTICLES} × {ITERATIONS:,}, one core"
    target = "8× the faster of pygmo and PySwarms, with a score no worse"
    if not (find_spec("pygmo") and find_spec("pyswarms")):
        yield Row(work, "not measured: install the benchmarks extra", target)
        return
    tables = sample("hunan").tables()
    model = model_of(build_mine(tables | {"targets": tables["targets"].iloc[:1]}))
    fitness = Fitness(model)
    settings = replace(PRESETS["tuned"], particles=PARTICLES, iterations=ITERATIONS)

    def ours(fitness, particles, iterations, seed):
        return search(model, Options(swarm=settings, seed=seed), Monitor()).plan.quantities[0]

    solvers = {"ours": ours, "pygmo": pygmo_best, "PySwarms": pyswarms_best}
    runs = {name: [] for name in solvers}
    for seed in range(seeds):
        for name, solver in solvers.items():
            seconds, best = _timed(solver, fitness, PARTICLES, ITERATIONS, seed)
            runs[name].append((seconds, fitness(best[None])[0]))
    medians = {name: np.median(own, axis=0) for name, own in runs.items()}
    peer_seconds, peer_score = np.minimum(medians["pygmo"], medians["PySwarms"])
    ratio = peer_seconds / medians["ours"][0]
    each = "; ".join(f"{name} {own[0]:.3f} s, score {own[1]:.4f}" for name, own in medians.items())
    met = bool(ratio >= 8 and medians["ours"][1] <= peer_score)
    yield Row(work, f"{ratio:.1f}× ({each})", target, met)


def _samples(seeds):
    for name, (right, allowance) in RIGHT_ANSWERS.items():
        results = _each_seed(model_of(sample(name)), seeds)
        above = np.array([result.value / right - 1 for result in results])
        feasible = sum(result.feasible for result in results)
        swing = max(np.ptp(result.audit.periods.score) for result in results)
        yield Row(
            f"Tuned swarm on {name}, {seeds} seeds",
            f"{feasible} feasible; median {np.median(above):.2%} above the best score, worst "
            f"{above.max():.2%}; periods' scores differ by {swing:.4f} at most",
            f"all feasible; median within {allowance:.0%}",
            bool(feasible == seeds and np.median(above) <= allowance),
        )
    model = model_of(sample("hunan"))
    seconds = np.median([search(model, Options(), Monitor()).solve_seconds for _ in range(5)])
    yield Row("Default swarm on hunan, warm", f"{seconds:.2f} s", "1 s", bool(seconds <= 1))


def _generated(seeds):
    for units, mine_seeds in MINES.items():
        gaps, feasible = [], 0
        for mine_seed in mine_seeds:
            features = LINEAR_FEATURES if mine_seed % 2 else ()
            model = model_of(generate_mine(mine_seed, units, 4, 3, features))
            bound = optimise(model, Options(method="exact"), Monitor()).bound
            results = _each_seed(model, seeds)
            feasible += sum(result.feasible for result in results)
            gaps.append([gap_between("balanced", result.value, bound) for result in results])
        median, target = np.median(gaps), GAP_TARGETS.get(units)
        yield Row(
            f"Tuned swarm on {len(gaps)} generated mines of {units} units × 4 periods, "
            f"{seeds} seeds each",
            f"{feasible} of {np.size(gaps)} feasible; median gap {median:.2%}, and "
            f"{np.median(gaps, axis=1).max():.2%} on the hardest mine",
            "always feasible" + (f"; median gap {target:.0%}" if target else ""),
            bool(feasible == np.size(gaps) and median <= (target or np.inf)),
        )


def _on_off_rules(quick):
    mines = [generate_mine(2000 + at, 30, 4, 3, FEATURES) for at in range(3 if quick else 10)]
    feasible = sum(search(model_of(mine), Options(), Monitor()).feasible for mine in mines)
    yield Row(
        f"Tuned swarm on {len(mines)} generated mines of 30 units with every rule",
        f"{feasible} feasible",
        "always feasible",
        feasible == len(mines),
    )
    result = search(model_of(sample("levels")), Options(objective="npv"), Monitor())
    yield Row(
        "Tuned swarm on levels, NPV",
        f"{result.status}, NPV {result.value:,.0f}, in {result.solve_seconds:.1f} s",
        "a feasible plan",
        result.feasible,
    )


def _papers_claim(seeds):
    comparison = compare_algorithms(sample("hunan"), Options(preset="paper"), seeds)
    printed, baseline = comparison.variant(AS_PRINTED), comparison.variant(PSO_BY_PERIOD)
    yield Row(
        f"The paper's claim: NAMPSO settles 29.25 % sooner than PSO (hunan, {seeds} seeds)",
        f"{comparison.sooner:.0%} sooner ({np.median(printed.settled):,.0f} evaluations against "
        f"{np.median(baseline.settled):,.0f}), at a median score of {printed.median[-1]:.4f} "
        f"against {baseline.median[-1]:.4f}",
    )
    for variant in comparison.variants:
        needed = np.median(variant.evaluations_to(0.01))
        reached = f"after {needed:,.0f} evaluations" if np.isfinite(needed) else "not reached"
        yield Row(
            f"{variant.name} (hunan, {seeds} seeds, medians)",
            f"{variant.feasible_share:.0%} feasible; final gap "
            f"{np.median(variant.final_gaps):.2%}; a gap of 1 % {reached}",
        )

"""Comparing PSO, NAMPSO as printed, tuned NAMPSO and its strategies, over many seeds.

Every variant has the same particles and iterations. An evaluation is one particle's whole plan,
so scoring one period of four counts as a quarter. A run that plans period by period is drawn as
if its periods' searches ran side by side: its value at an iteration joins each period's best at
that iteration. Mutants and rescored bests, a few percent at most, are not counted.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from planner_core.mine.arrays import Floats
from planner_core.mine.mine import Mine
from planner_core.mine.problems import InputError
from planner_core.model.model import model_of
from planner_core.model.objectives import OBJECTIVES
from planner_core.solvers.exact.optimise import optimise
from planner_core.solvers.monitor import Monitor, Progress, Trace
from planner_core.solvers.options import MAX_SEED, Options
from planner_core.solvers.result import gap_between
from planner_core.solvers.schedule.reach import is_sequenced
from planner_core.solvers.swarm.settings import PRESETS
from planner_core.solvers.warming import SCHEDULER, SWARM
from planner_core.studies.workers import Workers, run_all

PSO = "PSO"
PSO_BY_PERIOD = "PSO, period by period"
AS_PRINTED = "NAMPSO as printed"
TUNED = "NAMPSO, tuned"

MAX_SEEDS = 200
#: A search has settled once it is this close to its own final value, as a fraction.
SETTLED = 0.01
#: Seconds for the exact method's bound, unless the options give a time limit.
BOUND_SECONDS = 20.0


@dataclass(frozen=True, eq=False)
class Variant:
    """One algorithm's runs, a row a seed. A value is NaN, and a gap infinite, while infeasible."""

    name: str
    evaluations: Floats
    #: Seeds × evaluations. Without a bound, feasible plans' gaps are NaN.
    values: Floats
    gaps: Floats
    #: Over the seeds, at each evaluation: the median value, and the 10th and 90th percentiles.
    #: An infeasible run ranks last, and a percentile that falls on one is NaN.
    median: Floats
    low: Floats
    high: Floats
    #: By seed: the evaluations until a search settled, averaged over periods solved apart.
    settled: Floats

    @property
    def runs(self) -> int:
        return len(self.values)

    @property
    def final_gaps(self) -> Floats:
        return self.gaps[:, -1]

    @property
    def feasible_share(self) -> float:
        return float(np.mean(~np.isnan(self.values[:, -1])))

    def evaluations_to(self, gap: float) -> Floats:
        """By seed, the evaluations to a feasible plan within `gap`; infinite if it never came."""
        return np.asarray(np.where(self.gaps <= gap, self.evaluations, np.inf).min(axis=1))


@dataclass(frozen=True, eq=False)
class AlgorithmComparison:
    """`variants` holds those with a finished run. `bound` is None where none was proven."""

    objective: str
    bound: float | None
    variants: tuple[Variant, ...]
    stopped: bool

    def variant(self, name: str) -> Variant | None:
        """The variant of that name, if any of its runs finished."""
        return next((variant for variant in self.variants if variant.name == name), None)

    @property
    def sooner(self) -> float | None:
        """The paper's measure: how much sooner NAMPSO as printed settles than PSO, both period by
        period, as a fraction of PSO's median evaluations. The paper gives 0.2925.

        None unless both end feasible in most runs.
        """
        printed, baseline = self.variant(AS_PRINTED), self.variant(PSO_BY_PERIOD)
        if (
            not printed
            or not baseline
            or min(printed.feasible_share, baseline.feasible_share) <= 0.5
        ):
            return None
        return float(1 - np.median(printed.settled) / np.median(baseline.settled))

    def table(self, gap: float) -> pd.DataFrame:
        """A row a variant. A median that falls on a run that never got there is blank."""
        within, label = f"{100 * gap:g} %", OBJECTIVES[self.objective].figure_label
        columns = ["Algorithm", "Runs", "Feasible (%)", f"{label}, median", "Gap, median (%)"]
        columns += [f"Runs within {within} (%)", f"Evaluations to {within}, median"]
        columns += ["Evaluations to settle, median"]
        rows = [
            (
                variant.name,
                variant.runs,
                100 * variant.feasible_share,
                variant.median[-1],
                100 * np.median(variant.final_gaps),
                np.nan if self.bound is None else 100 * np.mean(variant.final_gaps <= gap),
                np.median(variant.evaluations_to(gap)),
                np.median(variant.settled),
            )
            for variant in self.variants
        ]
        return pd.DataFrame(rows, columns=columns).replace(np.inf, np.nan)


def variants_of(options: Options) -> dict[str, Options]:
    """The algorithms to compare: the presets, with the particles and iterations of `options`."""
    size = options.swarm_settings
    tuned, paper = (
        replace(PRESETS[preset], particles=size.particles, iterations=size.iterations)
        for preset in ("tuned", "paper")
    )
    algorithms = {
        PSO_BY_PERIOD: ("pso", paper),
        AS_PRINTED: ("nampso", paper),
        PSO: ("pso", tuned),
        TUNED: ("nampso", tuned),
        "Tuned, without nonlinear inertia": ("nampso", replace(tuned, nonlinear_inertia=False)),
        "Tuned, without dynamic learning": ("nampso", replace(tuned, dynamic_learning=False)),
        "Tuned, without Gaussian mutation": ("nampso", replace(tuned, gaussian_mutation=False)),
        "Tuned, without Cauchy mutation": ("nampso", replace(tuned, cauchy_mutation=False)),
        "Tuned, without wavelet mutation": ("nampso", replace(tuned, wavelet_mutation=False)),
        "Tuned, without scouts": ("nampso", replace(tuned, scout_share=0.0)),
    }
    return {
        name: Options(method=method, objective=options.objective, swarm=swarm)
        for name, (method, swarm) in algorithms.items()
    }


def compare_algorithms(
    mine: Mine,
    options: Options,
    seeds: int,
    *,
    monitor: Monitor | None = None,
    workers: Workers | None = None,
) -> AlgorithmComparison:
    """Run every variant with `seeds` seeds, counting up from that of `options`.

    The cases go seed by seed, so after Stop the variants have about as many runs each.
    """
    if not 1 <= seeds <= MAX_SEEDS or seeds != int(seeds):
        raise InputError(f"The number of seeds is {seeds}. Give a whole number, 1 to {MAX_SEEDS}.")
    monitor, objective, variants = monitor or Monitor(), options.objective, variants_of(options)
    monitor.report(Progress(0.0, "Proving a bound with the exact method"))
    limit = options.time_limit or BOUND_SECONDS
    exact = Options(method="exact", objective=objective, time_limit=limit)
    bound = optimise(model_of(mine), exact, monitor.quiet()).bound
    _warm_up(mine, monitor)

    cases = [
        replace(variant, seed=(options.seed + offset) % (MAX_SEED + 1))
        for offset in range(int(seeds))
        for variant in variants.values()
    ]
    answers = run_all(partial(_traces_of, mine), cases, monitor=monitor, workers=workers)
    found = []
    for position, name in enumerate(variants):
        if runs := [traces for traces in answers[position :: len(variants)] if traces]:
            found.append(summarise(name, runs, options, bound))
    return AlgorithmComparison(objective, bound, tuple(found), stopped=not all(answers))


def _warm_up(mine: Mine, monitor: Monitor) -> None:
    """Compile once, here, so that the workers find the kernel in the cache."""
    (SCHEDULER if is_sequenced(model_of(mine)) else SWARM).get_ready(monitor)


def _traces_of(mine: Mine, options: Options, monitor: Monitor) -> tuple[Trace, ...] | None:
    from planner_core.solvers.stockpiles.swarm import search

    result = search(model_of(mine), options, monitor)
    return result.traces if result.ending == "finished" else None


def summarise(
    name: str, runs: list[tuple[Trace, ...]], options: Options, bound: float | None
) -> Variant:
    """A variant from the traces of its runs, which all have the same steps."""
    objective = options.objective
    maximise = OBJECTIVES[objective].maximise
    evaluations = (np.array(runs[0][0].steps) + 1) * options.swarm_settings.particles
    apart = np.array([[trace.values for trace in run] for run in runs])
    feasible = np.array([[trace.feasible for trace in run] for run in runs])
    joined = apart.sum(axis=1) if maximise else apart.mean(axis=1)
    values = np.where(feasible.all(axis=1), joined, np.nan)

    gaps = np.full(values.shape, np.nan)
    if bound is not None:
        gaps = np.array([[gap_between(objective, own, bound) for own in run] for run in values])
    gaps[np.isnan(values)] = np.inf

    ranked = np.where(np.isnan(values), -np.inf if maximise else np.inf, values)
    low, high = np.quantile(ranked, [0.1, 0.9], axis=0, method="nearest")
    band = np.array([np.median(ranked, axis=0), low, high])
    median, low, high = np.where(np.isinf(band), np.nan, band)

    final = apart[:, :, -1:]
    there = (np.abs(apart - final) <= SETTLED * np.abs(final)) & (feasible == feasible[:, :, -1:])
    stays = np.logical_and.accumulate(there[:, :, ::-1], axis=2)[:, :, ::-1]
    settled = evaluations[stays.argmax(axis=2)].mean(axis=1)
    return Variant(name, evaluations, values, gaps, median, low, high, settled)

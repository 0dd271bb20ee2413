"""What a search promises: good, level, repeatable plans, under every rule, on any mine."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from planner_core.mine.problems import InputError
from planner_core.model.model import model_of
from planner_core.model.objectives import OBJECTIVES
from planner_core.model.rows import FlowRule
from planner_core.solvers.monitor import Monitor
from planner_core.solvers.options import Options
from planner_core.solvers.swarm.search import search
from planner_core.solvers.swarm.settings import PRESETS, SwarmSettings
from planner_core.solvers.warming import SWARM
from tests.generate import FEATURES, UNSEQUENCED, generate, generate_mine
from tests.mines import sample, small_mine
from tests.seeds import seeds

SHORT = SwarmSettings(iterations=150)
ENDLESS = SwarmSettings(particles=2000, iterations=200_000)


def solved(mine, monitor=None, locks=None, **options):
    return search(model_of(mine, locks), Options(**options), monitor or Monitor())


@pytest.mark.parametrize(
    ("name", "right", "allowance"), [("hunan", 1.20423, 0.01), ("tight", 0.26870, 0.03)]
)
@pytest.mark.slow
def test_tuned_plans_are_feasible_near_the_best_level_and_free_of_slivers(name, right, allowance):
    results = [solved(sample(name), seed=seed) for seed in range(20)]
    assert all(result.feasible for result in results)
    assert np.median([result.value for result in results]) == approx(right, rel=allowance)
    for result in results:
        periods = result.audit.periods
        for figure in (periods.ore, periods.revenue, *periods.grade.T):
            assert np.ptp(figure) < 0.02 * figure.mean()
        tonnes = result.plan.quantities * result.plan.mine.ore_per_quantity
        assert tonnes[tonnes > 0].min() > 0.5


@pytest.mark.parametrize(
    ("name", "objective", "right"),
    [
        ("hunan", "revenue", 154_646_876.56),
        ("hunan", "ore", 104_168.95),
        ("tight", "revenue", 34_108_334.10),
    ],
)
def test_linear_objectives_come_close_to_the_right_answers_with_level_plans(name, objective, right):
    result = solved(sample(name), objective=objective)
    assert result.feasible
    assert right * 0.999 < result.value < right * (1 + 1e-7)
    assert np.ptp(result.audit.periods.ore) < 0.02 * result.audit.periods.ore.mean()


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_trace_never_worsens_once_feasible_and_ends_at_the_plans_value(objective):
    result = solved(generate_mine(1, features=["money"]), objective=objective)
    (trace,) = result.traces
    assert (trace.method, trace.period, trace.steps[-1]) == ("nampso", None, 1500)
    assert len(trace.steps) == len(trace.values) == len(trace.feasible) <= 600
    assert list(trace.feasible) == sorted(trace.feasible)
    values = np.array(trace.values)[list(trace.feasible)].tolist()
    assert values == sorted(values, reverse=not OBJECTIVES[objective].maximise)
    assert values[-1] == approx(result.value)


@pytest.mark.parametrize("method", ["nampso", "pso"])
def test_the_paper_preset_plans_each_period_in_turn_and_so_drifts(method):
    result = solved(sample("hunan"), method=method, preset="paper")
    scores = result.audit.periods.score
    assert [(t.method, t.period) for t in result.traces] == [(method, f"Q{q}") for q in range(1, 5)]
    assert [trace.values[-1] for trace in result.traces] == approx(scores)
    assert 0.4322 <= scores[0] < 0.55 < 1.5 < scores[3]


@pytest.mark.parametrize("seed", range(6))
def test_period_by_period_carries_every_rule_from_one_period_to_the_next(seed):
    mine = generate_mine(seed, 16, 4, 2, UNSEQUENCED)
    result = solved(mine, swarm=replace(SHORT, period_by_period=True))
    broken = {breach.period for breach in result.audit.breaches}
    assert broken == {trace.period for trace in result.traces if not trace.feasible[-1]}


def test_a_seed_gives_one_plan_whatever_the_threads_or_watchers():
    def plan(seed, monitor=None):
        return solved(sample("tight"), monitor, seed=seed, swarm=SHORT).plan.quantities.tolist()

    with ThreadPoolExecutor(4) as threads:
        together = list(threads.map(plan, [5, 5, 5, 6]))
    assert together[:3] == [plan(5, Monitor(lambda progress: None))] * 3
    assert together[3] != together[0]


@pytest.mark.parametrize(
    "change",
    [
        {"nonlinear_inertia": False},
        {"dynamic_learning": False},
        {"scout_share": 0.0},
        {"inertia_decay": 9.0},
    ],
)
def test_switching_a_strategy_changes_the_search(change):
    usual, changed = (solved(sample("tight"), swarm=s) for s in (SHORT, replace(SHORT, **change)))
    assert usual.value != changed.value


@pytest.mark.parametrize("seed", seeds(10))
def test_it_finds_a_feasible_plan_under_every_rule(seed):
    mine, objective = generate_mine(seed, 20, 4, 3, FEATURES), list(OBJECTIVES)[seed % 5]
    assert solved(mine, objective=objective, swarm=SwarmSettings(iterations=600)).feasible


@pytest.mark.parametrize(
    ("name", "objective"), [("levels", "npv"), ("levels", "balanced"), ("monthly", "balanced")]
)
@pytest.mark.slow
def test_it_finds_a_feasible_plan_for_the_large_samples(name, objective):
    assert solved(sample(name), objective=objective, swarm=SwarmSettings(iterations=250)).feasible


@pytest.mark.parametrize("seed", seeds(6, 1))
def test_locks_are_kept_exactly_and_the_rest_is_planned_around_them(seed):
    known = generate(seed, 16, 4, 2, FEATURES)
    locked = np.random.default_rng(seed).random(known.mine.shape) < 0.2
    locks = np.where(locked, known.quantities, np.nan)
    result = solved(known.mine, locks=locks, swarm=SwarmSettings(iterations=600))
    assert result.feasible
    assert result.plan.quantities[locked].tolist() == locks[locked].tolist()


def test_a_lock_that_cannot_be_kept_is_never_traced_as_feasible():
    locks = np.full((2, 4), np.nan)
    locks[:, 0] = 800  # Room A holds 1,000 t.
    result = solved(small_mine(), locks=locks, swarm=SHORT)
    assert not result.feasible
    assert not any(result.traces[0].feasible)


def test_a_rule_added_to_the_model_is_obeyed():
    model = model_of(sample("hunan"))
    cap = FlowRule(
        name="Cap",
        sentence="",
        field="",
        unit="t",
        used=model.flows.only(0),
        limit=np.array([np.nan, 50_000, np.nan, 100_000]),
        cumulative=True,
    )
    result = search(model.with_rules(cap), Options(objective="ore"), Monitor())
    assert result.feasible
    assert result.value == approx(100_000)


NO_TARGETS = {"ore target (t)": [None, None], "Au minimum (g)": [None, None]}
DEGENERATE = {
    "no blocks": {"blocks": None},
    "no targets": {
        "targets": NO_TARGETS | {"hoist capacity (t)": [None, None]},
        "metals": {"target grade": [None]},
    },
    "one unit": {
        "rooms": {"name": ["A"], "reserve (t)": [5000], "Au (g/t)": [5]},
        "pillars": None,
        "blocks": None,
    },
    "nothing to mine": {
        "rooms": {"reserve (t)": [0, 0]},
        "pillars": {"reserve (t)": [0]},
        "blocks": {"length (m)": [0]},
        "targets": NO_TARGETS,
    },
    "a shutdown": {"targets": {"hoist capacity (t)": [0, 1500], "Au minimum (g)": [0, 3600]}},
    "a vast reserve": {"rooms": {"reserve (t)": [1e11, 1e11]}},
    "a fixed grade": {
        "targets": {"Au grade minimum (g/t)": [4.4, 4.4], "Au grade maximum (g/t)": [4.4, 4.4]}
    },
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("case", DEGENERATE)
def test_degenerate_mines_get_feasible_plans(case):
    mine = small_mine(**DEGENERATE[case])
    for objective in OBJECTIVES:
        result = solved(mine, objective=objective, swarm=SHORT)
        assert result.feasible, objective
        assert result.traces[0].values[-1] == approx(result.value)


def test_the_smallest_swarm_runs():
    result = solved(small_mine(), swarm=SwarmSettings(particles=2, iterations=1, scout_share=0.9))
    assert result.traces[0].steps == (0, 1)


def test_impossible_targets_give_a_plan_that_is_marked_as_breaking_them():
    result = solved(small_mine(targets={"Au minimum (g)": [9000, 9000]}), swarm=SHORT)
    assert result.status == "not found"
    assert "Au minimum" in {breach.rule for breach in result.audit.breaches}
    assert not any(result.traces[0].feasible)


@pytest.mark.parametrize("preset", PRESETS)
def test_even_a_short_run_reports_a_growing_trace(preset):
    SWARM.get_ready()
    reports = []
    result = solved(small_mine(), Monitor(reports.append), preset=preset)
    fractions = [report.fraction for report in reports]
    assert len(reports) >= 20
    assert fractions == sorted(fractions)
    assert fractions[-1] == 1
    points = [sum(len(trace.steps) for trace in report.traces) for report in reports]
    assert len(set(points)) >= 20
    assert [trace.values for trace in reports[-1].traces] == [t.values for t in result.traces]


def test_stop_keeps_the_best_plan_so_far():
    seen = []

    def stop_once_feasible(progress):
        if progress.traces and progress.traces[0].feasible[-1]:
            seen.append(progress.traces[0].values[-1])
            monitor.stop.set()

    monitor = Monitor(stop_once_feasible)
    result = solved(sample("hunan"), monitor, swarm=ENDLESS)
    assert (result.ending, result.feasible) == ("stopped", True)
    assert [result.value] == approx(seen)


@pytest.mark.parametrize("by_period", [False, True])
def test_a_time_limit_ends_the_search_with_every_period_planned(by_period):
    swarm = replace(ENDLESS, period_by_period=by_period)
    result = solved(sample("hunan"), swarm=swarm, time_limit=0.1)
    assert result.ending == "time limit"
    assert result.audit.periods.ore.min() > 0


def test_a_swarm_too_large_to_hold_is_refused_with_a_remedy():
    with pytest.raises(InputError, match="at most 1,984 particles, or plan period by period"):
        solved(generate_mine(0, 2000, 100), swarm=SwarmSettings(particles=2000))


@pytest.mark.parametrize(
    "bad", [{"particles": 1}, {"iterations": 2.5}, {"scout_share": 1}, {"inertia_min": 1.2}]
)
def test_settings_out_of_range_are_refused(bad):
    with pytest.raises(InputError):
        SwarmSettings(**bad)


def test_settings_and_schedules_do_not_load_numba():
    code = "import sys, planner_core.solvers.swarm.steps.schedules; exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_kernel_does_without_a_cache_where_no_folder_can_hold_one():
    code = (
        "from planner_core.solvers import compiling;"
        "from planner_core.solvers.swarm import kernel;"
        "from planner_core.solvers.swarm.steps import formulas;"
        "print(compiling.entry_point(formulas.next_position.py_func)(1.0, 2.0),"
        "kernel.advance.stats.cache_path)"
    )
    nowhere = os.environ | {"NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator"}
    nowhere.pop("NUMBA_CACHE_DIR", None)
    output = subprocess.check_output([sys.executable, "-c", code], env=nowhere, text=True)
    assert output.split() == ["3.0", "None"]

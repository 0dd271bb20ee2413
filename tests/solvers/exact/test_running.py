"""Progress, Stop and the time limit."""

import highspy
import numpy as np
import pytest

from planner_core import InputError, solve
from planner_core.model.model import model_of
from planner_core.solvers.exact.diagnosis.feasibility import is_feasible
from planner_core.solvers.exact.formulation import sizes
from planner_core.solvers.exact.formulation.formulation import Formulation
from planner_core.solvers.exact.highs import calls as highs
from planner_core.solvers.monitor import Monitor
from tests.generate import FEATURES, LINEAR_FEATURES, generate_mine
from tests.mines import sample
from tests.solvers.exact.helpers import exact, with_target


@pytest.mark.parametrize("objective", ["balanced", "revenue"])
def test_progress_rises_to_the_end_and_carries_the_bound_and_the_trace(objective):
    seen = []
    result = exact(sample("hunan"), objective, monitor=Monitor(seen.append))
    fractions = [progress.fraction for progress in seen]
    assert fractions == sorted(fractions)
    assert (fractions[0] < 0.1, fractions[-1]) == (True, 1)
    assert seen[-2].bound == pytest.approx(result.bound)
    (trace,) = result.traces
    assert list(trace.steps) == sorted(trace.steps)
    assert (trace.method, trace.values[-1]) == ("exact", result.value)


def test_a_stop_keeps_the_best_plan_so_far():
    def stop_at_a_plan(progress):
        if progress.traces:
            monitor.stop.set()

    monitor = Monitor(stop_at_a_plan)
    result = exact(sample("levels"), "npv", monitor=monitor)
    assert (result.status, result.feasible) == ("stopped", True)
    assert result.value > 0
    assert result.bound is None or result.bound > result.value


@pytest.mark.parametrize("objective", ["balanced", "npv"])
@pytest.mark.parametrize("features", [(), FEATURES])
def test_a_stop_or_a_time_limit_before_any_plan_proves_nothing(objective, features):
    mine, monitor = generate_mine(0, features=features), Monitor()
    monitor.stop.set()
    stopped, late = exact(mine, objective, monitor=monitor), exact(mine, objective, time_limit=1e-9)
    assert (stopped.status, late.status) == ("stopped", "out of time")
    for result in (stopped, late):
        assert (result.feasible, result.bound, result.diagnosis) == (False, None, None)
        assert not result.plan.quantities.any()


class Fuse:
    """A stop event that is set once it has been read so many times."""

    def __init__(self, reads):
        self._left = iter(range(reads))

    def is_set(self):
        return next(self._left, None) is None


@pytest.mark.parametrize("objective", ["balanced", "npv"])
@pytest.mark.parametrize("features", [LINEAR_FEATURES, FEATURES])
@pytest.mark.slow
def test_wherever_a_stop_falls_the_bound_holds(objective, features):
    mine = generate_mine(2, features=features)
    best = exact(mine, objective).value
    for reads in np.unique(np.geomspace(1, 400, 12).astype(int)):
        result = exact(mine, objective, monitor=Monitor(stop=Fuse(reads)))
        assert result.ending != "infeasible"
        if result.bound is not None:
            assert (
                result.bound <= best + 1e-9 if objective == "balanced" else result.bound >= best - 1
            )


@pytest.mark.parametrize("reads", [3, 10, 30, 100])
def test_a_stop_during_the_diagnosis_still_says_infeasible(reads):
    result = exact(
        with_target(sample("hunan"), "hoist capacity (t)", 12000), monitor=Monitor(stop=Fuse(reads))
    )
    assert (result.status, result.feasible, result.bound) == ("infeasible", False, None)
    assert result.diagnosis.conflicts


def test_only_on_off_rules_make_a_milp():
    assert not Formulation(model_of(generate_mine(0, features=LINEAR_FEATURES))).is_milp
    assert not Formulation(model_of(with_target(sample("hunan"), "max active", 21))).is_milp
    assert Formulation(model_of(with_target(sample("hunan"), "max active", 20))).is_milp


def test_feasibility_is_yes_no_or_unknown():
    hunan = sample("hunan")
    assert is_feasible(model_of(with_target(hunan, "WO3 minimum (t)", 29.7))) is True
    assert is_feasible(model_of(with_target(hunan, "WO3 minimum (t)", 29.8))) is False
    assert is_feasible(model_of(with_target(hunan, "max active", 1))) is False
    assert is_feasible(model_of(sample("levels")), Monitor(), 60) is True
    assert is_feasible(model_of(hunan), Monitor(), 1e-9) is None


def test_a_programme_too_large_to_build_is_scheduled_under_a_true_bound(monkeypatch):
    monkeypatch.setattr(sizes, "MOST_ENTRIES", 100)
    result = exact(sample("hunan"), "revenue")
    assert result.feasible
    assert 0.99 * 154_646_876.56 < result.value <= 154_646_876.57 <= result.bound + 0.02


def test_a_mine_too_large_to_solve_is_told_how_many_periods_fit(monkeypatch):
    monkeypatch.setattr(sizes, "MAX_QUANTITIES", 100)
    with pytest.raises(InputError, match=r"30 units × 4 periods.* until 3 are left"):
        solve(sample("hunan"))


def test_an_error_code_from_highs_is_raised():
    with pytest.raises(highs.SolverError):
        highs.configure(highspy.Highs(), no_such_option=1)

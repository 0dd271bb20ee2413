"""A failure of HiGHS is never a finding about the mine."""

from concurrent.futures import ThreadPoolExecutor
from itertools import count

import highspy
import pytest
from pytest import approx

from planner_core import Options, solve
from planner_core.solvers.exact.highs.calls import SolverError
from tests.mines import small_mine

REVENUE = Options(method="exact", objective="revenue")
MINES = {"linear": {}, "with switches": {"targets": {"max active": [2, 2]}}}


def fail_from(monkeypatch, first):
    """HiGHS returns an error from its run number `first` on. Gives the count of runs."""
    runs, run = count(), highspy.Highs.run

    def failing(highs):
        return run(highs) if next(runs) < first else highspy.HighsStatus.kError

    monkeypatch.setattr(highspy.Highs, "run", failing)
    return runs


@pytest.mark.parametrize("changes", MINES.values(), ids=MINES)
def test_a_caller_may_have_run_highs_with_another_thread_count(changes):
    def run_on(threads):
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("threads", threads)
        highs.addVar(0, 1)
        return highs.run()

    def after_the_caller():
        assert run_on(3) == highspy.HighsStatus.kOk and run_on(1) == highspy.HighsStatus.kError
        result = solve(small_mine(**changes), REVENUE)
        assert run_on(3) == highspy.HighsStatus.kOk
        return result

    with ThreadPoolExecutor(1) as thread:  # The count lasts as long as the thread.
        result = thread.submit(after_the_caller).result()
    assert result.status == "optimal"
    assert result.value == approx(solve(small_mine(**changes), REVENUE).value)


@pytest.mark.parametrize("objective", ["revenue", "balanced"])
@pytest.mark.parametrize("changes", MINES.values(), ids=MINES)
def test_wherever_highs_fails_there_is_a_true_plan_or_an_error(monkeypatch, changes, objective):
    mine, options = small_mine(**changes), Options(method="exact", objective=objective)
    best, outcomes = solve(mine, options), set()
    sign = 1 if objective == "revenue" else -1
    for first in (0, 1, 2, 3, 5, 8, 13, 21):
        with monkeypatch.context() as patch:
            fail_from(patch, first)
            try:
                result = solve(mine, options)
            except SolverError as error:
                assert "not known whether a plan exists" in str(error)
                outcomes.add("error")
                continue
        assert result.feasible
        assert result.bound is None or sign * (result.bound - best.value) > -1e-6 * (1 + best.value)
        outcomes.add("plan")
    assert outcomes == {"error", "plan"}


def test_a_swarms_plan_outlasts_the_failure_of_its_bound(monkeypatch):
    fail_from(monkeypatch, 0)
    result = solve(small_mine(), Options(method="nampso"))
    assert (result.status, result.bound) == ("feasible", None)

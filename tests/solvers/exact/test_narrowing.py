import numpy as np
import pytest
from pytest import approx

from tests.mines import small_mine
from tests.seeds import seeds
from tests.solvers.exact.helpers import exact, tiny_mine, whole_plans

NO_MINIMUM = {"Au minimum (g)": [None] * 2}


def test_a_shut_period_is_bounded_as_idle():
    targets = NO_MINIMUM | {"hoist capacity (t)": [0, 1500], "max active": [1, 1]}
    result = exact(small_mine(targets=targets, blocks=None), "balanced")
    # Q1 misses ore and grade by 100 %. Q2 does best on room B: on its ore, at half the grade.
    assert result.value == approx((2 + 0.5) / 2)
    assert result.gap <= 0.01


def test_a_trickle_cannot_blend_units_that_may_not_work_together():
    mine = small_mine(targets=NO_MINIMUM | {"max active": [1, 1]}, blocks=None)
    result = exact(mine, "grade")
    # The pillar alone, at 5 g/t, is nearest to 4 g/t.
    assert result.value == approx(0.25)
    assert result.gap <= 0.01


def test_a_period_that_waits_for_development_is_bounded_as_idle():
    mine = small_mine(
        {"continuity basis": "cumulative"},
        blocks={"earliest period": ["Q2"]},
        targets=NO_MINIMUM,
    )
    result = exact(mine, "grade")
    assert result.value == approx(0.5, abs=1e-4)
    assert result.gap <= 0.01


@pytest.mark.parametrize("objective", ["balanced", "grade"])
@pytest.mark.parametrize("seed", seeds(8))
def test_tiny_mines_have_a_true_bound_and_balanced_ends_within_one_per_cent(seed, objective):
    mine = tiny_mine(seed)
    result, values = exact(mine, objective), [own.value(objective) for own in whole_plans(mine)]
    assert result.feasible == bool(values)
    if values:
        assert result.bound <= min(values) + 1e-7
    if values and objective == "balanced":
        assert result.gap <= 0.01
        assert np.array_equal(result.plan.quantities, exact(mine, objective).plan.quantities)

import numpy as np
import pytest
from pytest import approx

from tests.generate import LINEAR_FEATURES, generate_mine
from tests.mines import sample, small_mine
from tests.solvers.exact.helpers import exact


@pytest.mark.parametrize("objective", ["balanced", "revenue", "ore", "npv"])
def test_hunan_is_level_in_all_four_quarters(objective):
    periods = exact(sample("hunan"), objective).audit.periods
    for figure in (periods.score, periods.ore, periods.revenue, *periods.grade.T):
        assert figure == approx(figure.mean(), rel=1e-4)


def test_without_the_tie_break_an_equally_good_plan_swings():
    raw, steady = exact(sample("hunan"), steady=False), exact(sample("hunan"))
    assert raw.value == approx(steady.value, rel=1e-6)
    assert np.ptp(raw.audit.periods.grade[:, 0]) > 0.5


def test_ore_follows_uneven_targets_in_proportion():
    targets = {
        "ore target (t)": [1000, 2500],
        "Au minimum (g)": [None] * 2,
        "hoist capacity (t)": [None] * 2,
    }
    result = exact(small_mine(targets=targets), "revenue")
    assert result.audit.periods.ore == approx(np.array([1000, 2500]) * 3700 / 3500)


def test_the_grade_objective_mines_its_ore_target_where_that_costs_nothing():
    result = exact(small_mine(targets={"Au minimum (g)": [None] * 2}), "grade")
    assert result.audit.periods.ore == approx([1000, 1000])


def test_switches_move_too_if_that_steadies_the_plan():
    rooms = {"name": list("ABCD"), "reserve (t)": [500] * 4, "Au (g/t)": [6, 6, 2, 2]}
    targets = {"Au minimum (g)": [None] * 2, "max active": [2, 2]}
    result = exact(small_mine(rooms=rooms, targets=targets, pillars=None, blocks=None), "revenue")
    assert result.audit.periods.grade[:, 0] == approx([4, 4])


@pytest.mark.parametrize("objective", ["balanced", "grade", "revenue", "ore"])
@pytest.mark.parametrize("name", ["hunan", "tight"])
def test_the_samples_have_no_slivers(name, objective):
    mine = sample(name)
    tonnes = exact(mine, objective).plan.quantities * mine.ore_per_quantity
    assert tonnes[tonnes > 0].min() > 0.5


@pytest.mark.parametrize("seed", range(5))
def test_steadying_keeps_an_optimal_plan_optimal(seed):
    mine = generate_mine(seed, units=40, periods=6, features=LINEAR_FEATURES)
    for objective in ("revenue", "ore", "npv"):
        assert exact(mine, objective).status == "optimal"


def two_rooms(hoists, **targets):
    """Rooms of 1,000 t at 5 and 3 g/t, whose even blend is on target, and 500 t a period."""
    count = len(hoists)
    return small_mine(
        pillars=None,
        blocks=None,
        rooms={"reserve (t)": [1000, 1000], "Au (g/t)": [5, 3]},
        targets={
            "period": [f"P{period}" for period in range(count)],
            "ore target (t)": [500] * count,
            "Au minimum (g)": [None] * count,
            "hoist capacity (t)": hoists,
        }
        | targets,
    )


@pytest.mark.parametrize("objective", ["grade", "balanced"])
@pytest.mark.parametrize(
    "hoists", [[800, 0], [800, 0, 800, 800], [800, 20], [20, 800, 20, 0], [800, 450]]
)
def test_a_period_that_cannot_follow_its_target_leaves_the_others_on_theirs(hoists, objective):
    periods = exact(two_rooms(hoists), objective).audit.periods
    assert periods.ore == approx(np.minimum(hoists, 500), abs=0.01)


def test_a_small_revenue_target_does_not_pull_the_ore_from_its_target():
    mine = two_rooms([800, 0], **{"revenue target": [100, 100]})
    assert exact(mine, "grade").audit.periods.ore == approx([500, 0], abs=0.01)


@pytest.mark.parametrize("objective", ["revenue", "ore", "npv"])
@pytest.mark.parametrize("low", [0, 20])
def test_the_free_periods_are_level_when_most_others_are_held_down(low, objective):
    periods = exact(two_rooms([low, 1800, low, 1800, low]), objective).audit.periods
    free = (2000 - 3 * low) / 2
    assert periods.ore == approx([low, free, low, free, low], abs=0.01)
    assert periods.grade[[1, 3], 0] == approx([4, 4], abs=0.07)

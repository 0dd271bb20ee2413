"""Answers from a separate SciPy model, from published problems and from hand arithmetic."""

import numpy as np
import pytest
from pytest import approx

from planner_core.mine.edits import Edit, edited
from tests.generate import generate_mine
from tests.mines import sample, small_mine
from tests.seeds import seeds
from tests.solvers.exact.helpers import exact, reference_value, tiny_mine, whole_plans, with_target

NO_TARGETS = {"ore target (t)": [None] * 2, "Au minimum (g)": [None] * 2}


@pytest.mark.parametrize(
    ("name", "objective", "value"),
    [
        ("hunan", "revenue", 154_646_876.56),
        ("hunan", "ore", 104_168.95),
        ("tight", "revenue", 34_108_334.10),
    ],
)
def test_linear_objectives_reach_the_known_optimum_and_prove_it(name, objective, value):
    result = exact(sample(name), objective)
    assert (result.status, result.ending) == ("optimal", "finished")
    assert result.value == approx(value, rel=1e-6)
    assert result.bound == approx(value, rel=1e-8)


@pytest.mark.parametrize(("name", "score"), [("hunan", 1.20423), ("tight", 0.26870)])
def test_balanced_meets_the_known_score_within_a_proven_gap(name, score):
    result = exact(sample(name))
    assert result.value == approx(score, rel=1e-3)
    assert result.status == "within gap"
    assert 0 < result.gap < 0.005
    assert result.bound < score


@pytest.mark.parametrize("objective", ["revenue", "ore"])
@pytest.mark.parametrize("seed", range(4))
def test_generated_mines_match_scipy(seed, objective):
    mine = generate_mine(seed, units=30, periods=4, metals=3)
    assert exact(mine, objective).value == approx(reference_value(mine, objective), rel=1e-6)


def sources(rooms, targets, price, settings=None):
    """Ore that sells by the tonne, with a quality that earns nothing."""
    count, periods = len(rooms["name"]), len(targets["period"])
    metals = {
        "metal": ["Ore", "Au"],
        "grade unit": ["%", "g/t"],
        "recovery (%)": [100, 100],
        "price": [price, 0],
        "price per": ["t", "g"],
        "target grade": [None, None],
    }
    blank = dict.fromkeys([*NO_TARGETS, "hoist capacity (t)"], [None] * periods)
    rooms = rooms | {"Ore (%)": [100] * count}
    return small_mine(
        settings, rooms=rooms, pillars=None, blocks=None, metals=metals, targets=blank | targets
    )


def test_the_xpress_ore_blend_is_the_published_one():
    rooms = {
        "name": ["1", "2"],
        "reserve (t)": [60, 45],
        "Au (g/t)": [2.1, 6.3],
        "cost (per t)": [85, 93],
    }
    band = {"period": ["1"], "Au grade minimum (g/t)": [4], "Au grade maximum (g/t)": [5]}
    result = exact(sources(rooms, band, 125), "npv")
    assert result.status == "optimal"
    assert result.plan.quantities[0] == approx([54.4737, 45], abs=1e-4)


@pytest.mark.parametrize(("active", "npv"), [(None, 254.381108e6), (3, 218.504485e6)])
@pytest.mark.parametrize("reserve", [1e8, 1e14])
def test_williams_mining_problem_has_its_known_npv(active, npv, reserve):
    rooms = {
        "name": ["1", "2", "3", "4"],
        "reserve (t)": [reserve] * 4,
        "Au (g/t)": [1.0, 0.7, 1.5, 0.5],
        "max rate (t)": [2e6, 2.5e6, 1.3e6, 3e6],
    }
    blend = [0.9, 0.8, 1.2, 0.6, 1.0]
    targets = {
        "period": list("12345"),
        "Au grade minimum (g/t)": blend,
        "Au grade maximum (g/t)": blend,
        "max active": [active] * 5,
    }
    mine = sources(rooms, targets, 10, {"discount rate (%)": 10, "periods per year": 1})
    result = exact(mine, "npv")
    assert result.status == "optimal"
    assert result.value == approx(npv, rel=1e-6)


@pytest.mark.parametrize("seed", seeds(24, 3))
def test_on_off_rules_agree_with_brute_force(seed):
    mine = tiny_mine(seed)
    plans, result = whole_plans(mine), exact(mine, "npv", explain=False)
    assert result.status == ("optimal" if plans else "infeasible")
    if plans:
        # The audit lets a gram or two stay behind in an exhausted unit.
        assert result.value == approx(max(plan.npv for plan in plans), abs=2)
    for objective in ("balanced", "grade") if plans else ():
        best, result = min(plan.value(objective) for plan in plans), exact(mine, objective)
        assert result.feasible
        assert result.bound <= best + 1e-7
        assert result.value <= 1.02 * best + 1e-7


def test_a_mine_that_can_meet_all_its_targets_scores_zero():
    result = exact(small_mine())
    assert result.status == "optimal"
    assert result.audit.periods.ore == approx([1000, 1000])
    assert result.audit.periods.grade[:, 0] == approx([4, 4])


def test_blank_targets_leave_only_the_grade_term():
    mine = small_mine(targets=NO_TARGETS, metals={"target grade": [10]}, blocks=None)
    result = exact(mine)
    assert (result.status, result.value) == ("optimal", approx(1 - 8 / 10))
    assert result.audit.periods.ore == approx([500, 500])


def test_without_any_target_every_plan_is_optimal():
    result = exact(small_mine(targets=NO_TARGETS, metals={"target grade": [None]}))
    assert (result.status, result.value) == ("optimal", 0)


def test_a_period_that_cannot_mine_misses_each_target_in_full():
    targets = {"hoist capacity (t)": [0, 1500], "Au minimum (g)": [None, 3600]}
    result = exact(small_mine(targets=targets))
    assert result.status == "optimal"
    assert result.audit.periods.score == approx([2, 0], abs=1e-6)


def test_mining_nothing_wins_when_all_ore_is_far_too_rich():
    mine = small_mine(targets=NO_TARGETS, metals={"target grade": [0.1]})
    result = exact(mine, "grade")
    assert (result.status, result.value, result.audit.ore) == ("optimal", 1, 0)


def test_units_that_do_not_pay_are_left():
    mine = small_mine(rooms={"cost (per t)": [1000, 1000]}, pillars=None, targets=NO_TARGETS)
    result = exact(edited(mine, [Edit("blocks", "D", "cost (per m)", 1000)]), "npv")
    assert (result.status, result.value, result.audit.ore) == ("optimal", 0, 0)


def test_a_crumb_left_behind_does_not_hold_up_the_sequence():
    rooms = {"max rate (t)": [499.9995, None], "after": ["", "A"]}
    result = exact(small_mine(rooms=rooms, targets=NO_TARGETS, pillars=None, blocks=None), "ore")
    assert (result.status, result.value) == ("optimal", approx(2000))


def test_locks_that_overdraw_by_rounding_alone_are_feasible():
    mine = small_mine(blocks=None)
    locks = np.full(mine.shape, np.nan)
    locks[:, 0] = 500.0001
    result = exact(mine, "ore", locks=locks, on_infeasible=pytest.fail)
    assert (result.feasible, result.value) == (True, approx(3000))
    locks[:, 0] = 500.001
    assert exact(mine, "ore", locks=locks).status == "infeasible"


def test_locked_quantities_stay_and_the_rest_is_optimised():
    mine = with_target(small_mine(blocks=None), "Au minimum (g)", None)
    locks = np.full(mine.shape, np.nan)
    locks[:, 0], locks[0, 1] = [100, 0], 1400
    result = exact(mine, "revenue", locks=locks)
    assert result.plan.quantities == approx(np.array([[100, 1400, 0], [0, 600, 500]]))

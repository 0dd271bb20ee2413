from statistics import NormalDist

import numpy as np
import pytest
from pytest import approx

from planner_core import InputError, Options, solve
from planner_core.mine.edits import Edit, edited
from planner_core.studies.confidence import plan_for_confidence
from planner_core.studies.risk import Uncertainty, simulate
from planner_core.studies.workers import Workers
from tests.mines import plan_of, sample, small_mine
from tests.model.sites import site, stope

NORMAL = NormalDist()
Z90 = NORMAL.inv_cdf(0.9)


def two_rooms():
    """3,600 g from A and 900 g from B in Q1, against a minimum of 3,600 g."""
    return plan_of(small_mine(), {("Q1", "room", "A"): 500, ("Q1", "room", "B"): 500})


def test_grade_risk_matches_its_closed_form():
    risk = simulate(two_rooms(), Uncertainty((20,), (10,), (0,)), draws=100_000)
    deviation = np.sqrt(720**2 + 180**2 + 450**2)
    assert risk.chance[:, 0] == approx([NORMAL.cdf(900 / deviation), 0], abs=0.004)
    gold = risk.percentiles().set_index("Figure").loc["Au (g)"]
    assert gold.tolist() == approx(
        [4500 - Z90 * deviation, 4500, 4500 + Z90 * deviation], rel=0.005
    )


def test_price_risk_moves_revenue_and_not_metal():
    risk = simulate(two_rooms(), Uncertainty((0,), (0,), (10,)), draws=50_000)
    assert risk.revenue.std() == approx(45_000, rel=0.02)
    assert np.ptp(risk.metal) == 0 and risk.chance[0, 0] == 1


def test_one_unit_can_have_its_own_uncertainty():
    risk = simulate(two_rooms(), Uncertainty((0,), (0,), (0,), {1: 30}), draws=50_000)
    assert risk.metal.std() == approx(270, rel=0.02)


def test_draws_do_not_depend_on_the_number_of_workers():
    one, three = (
        simulate(two_rooms(), Uncertainty((20,), (5,), (9,)), draws=4500, workers=Workers(count))
        for count in (1, 3)
    )
    assert len(one.revenue) == 4500 and np.array_equal(one.revenue, three.revenue)


def test_an_uncertainty_out_of_range_is_refused():
    with pytest.raises(InputError, match="0 to 50 %"):
        Uncertainty((80,), (0,), (0,))


def test_the_safe_plan_matches_its_closed_form():
    """Ore is mined at a loss, so the best plan takes just what the minimum needs."""
    rooms = {"reserve (t)": [5000, 0], "cost (per t)": [1000, 0]}
    mine = small_mine(rooms=rooms, pillars=None, blocks=None)
    options = Options(objective="npv")
    found = plan_for_confidence(mine, Uncertainty((12,), (5,), (0,)), 0.9, options)
    needed = 500 / (1 - Z90 * 0.13)
    assert found.base.plan.quantities[:, 0] == approx([500, 500], rel=1e-4)
    assert (found.safe.plan.quantities[:, 0] >= needed).all()
    assert found.safe.plan.quantities[:, 0] == approx([needed] * 2, rel=0.01)
    assert "NPV goes from" in found.cost


def test_hunans_safe_plan_holds_on_fresh_draws():
    mine, uncertainty = sample("hunan"), Uncertainty((15,) * 3, (5,) * 3, (15,) * 3)
    assert simulate(solve(mine, Options(method="exact")).plan, uncertainty).chance.min() < 0.6
    found = plan_for_confidence(mine, uncertainty, 0.9, Options())
    chance = simulate(found.safe.plan, uncertainty, draws=100_000, seed=5).chance
    assert found.safe.feasible and found.safe.value > found.base.value
    assert 0.897 < chance.min() < 0.93


def test_confidence_that_the_ore_cannot_give_is_explained():
    uncertainty = Uncertainty((30,) * 3, (30,) * 3, (0,) * 3)
    found = plan_for_confidence(sample("hunan"), uncertainty, 0.99, Options(objective="ore"))
    assert found.safe is None and "99 % confidence" in found.reason
    assert found.proven and found.reason.startswith("No plan can")


def test_a_safe_plan_that_was_only_missed_is_not_ruled_out():
    """All of room A just gives 90 % confidence, but the rounds aim a little higher."""
    mine = site(stope("A", 1000), periods=1, targets={"Au minimum (g)": 999.9 * (1 - Z90 * 0.1)})
    doubt, costly = Uncertainty((10,), (0,), (0,)), [Edit("rooms", "A", "cost (per t)", 150)]
    found = plan_for_confidence(edited(mine, costly), doubt, 0.9, Options(objective="npv"))
    assert not found.proven and "one may exist" in found.reason and "Au in P1" in found.reason

import numpy as np
import pytest
from pytest import approx

from planner_core import InputError, Options, Plan, audit, solve
from planner_core.studies.forecast.actuals import Actuals
from planner_core.studies.forecast.joining import open_part
from planner_core.studies.forecast.remaining import remaining_mine
from planner_core.studies.forecast.replan import replan
from planner_core.studies.forecast.variance import plan_against_actual
from tests.generate import FEATURES, generate
from tests.mines import plan_of, small_mine

REVENUE = Options(method="exact", objective="revenue")
THREE = {
    "period": ["Q1", "Q2", "Q3"],
    "ore target (t)": [1000, 1000, 3000],
    "Au minimum (g)": [1800] * 3,
    "hoist capacity (t)": [1500] * 3,
}


def actuals(mine, closed=1, **taken):
    kinds = {"A": "room", "B": "room", "P": "pillar", "D": "block"}
    return Actuals(plan_of(mine, {("Q1", kinds[n], n): q for n, q in taken.items()}), closed)


def left_by(record, carry):
    return remaining_mine(record.plan, record.closed, carry=carry)


def test_reserves_shrink_by_what_was_mined_after_loss_and_dilution():
    mine = small_mine({"ore loss (%)": 20}, rooms={"dilution (%)": [50, 0]})
    rest, _ = left_by(actuals(mine, A=300, D=10), carry=False)
    assert rest.periods.names == ("Q2",)
    assert rest.units.mineable == approx([1200 - 300, 1600, 400, 30])


def test_the_shortfall_is_carried_only_when_asked():
    record = actuals(small_mine(targets=THREE), A=150, D=10)  # 200 t, and 1,125 g recovered.
    assert left_by(record, carry=False)[0].periods.ore_target.tolist() == [1000, 3000]
    periods = left_by(record, carry=True)[0].periods
    assert periods.ore_target == approx([1200, 3600])
    assert periods.metal_minimum[:, 0] == approx([1800 + 675 / 2] * 2)


def test_a_measured_grade_counts_in_the_shortfall():
    record = actuals(small_mine(), A=500, D=5)
    poor = Actuals(Plan(record.plan.mine, record.plan.quantities, {(0, 0, 0): 4.0}), 1)
    rest, _ = left_by(poor, carry=True)
    assert rest.periods.metal_minimum[0, 0] == approx(7200 - 0.9 * 2025)


def test_a_lag_that_began_in_a_closed_period_still_runs():
    mine = small_mine(targets=THREE, pillars={"after": ["A"], "lag (periods)": [2]})
    done = replan(actuals(mine, A=1000, D=10), REVENUE, carry=False)
    assert done.result.audit.plan.quantities[:, 2] == approx([0, 0, 500])
    assert audit(done.result.plan).feasible


def test_broken_rules_are_reported_and_the_rest_is_still_planned():
    record = actuals(small_mine(), A=1100, B=500, D=20)
    assert {(fact.rule, fact.size) for fact in record.facts()} == {
        ("Reserve", 100),
        ("Hoist capacity", 200),
    }
    done = replan(record, REVENUE, carry=False)
    assert open_part(done.result).feasible
    # Q2 hoists 1,500 t: the pillar, then B with the 1/100 m per tonne that continuity needs.
    assert open_part(done.result).plan.quantities[0] == approx(
        [0, 1500 / 1.05 - 500, 500, 15 / 1.05], abs=0.01
    )
    assert done.result.audit.plan.quantities[0].tolist() == [1100, 500, 0, 20]


def test_a_development_backlog_is_made_up_or_else_reported():
    settings = {"continuity basis": "cumulative"}
    done = replan(actuals(small_mine(settings), A=500), REVENUE, carry=False)
    assert [breach.period for breach in audit(done.result.plan).breaches] == ["Q1"]
    slow = small_mine(settings, targets={"development capacity (m)": [5, 5]})
    done = replan(actuals(slow, A=500), REVENUE, carry=False)
    assert open_part(done.result).feasible and "500 t of prepared ore behind" in done.notes[0]


def test_a_unit_whose_window_has_closed_is_named():
    rest, notes = left_by(actuals(small_mine(pillars={"latest period": ["Q1"]})), carry=False)
    assert rest.units.max_rate[2] == 0 and "pillar P" in notes[0]


def test_with_every_period_closed_there_is_nothing_to_plan():
    with pytest.raises(InputError, match="Every period is closed"):
        left_by(actuals(small_mine(), closed=2), carry=False)


def test_mined_but_not_planned_is_found():
    mine = small_mine()
    baseline = plan_of(
        mine, {("Q1", "room", "A"): 500, ("Q1", "block", "D"): 5, ("Q2", "room", "B"): 9}
    )
    rows = plan_against_actual(baseline, actuals(mine, A=450, B=30))
    assert rows[["Name", "Finding", "Difference"]].to_numpy().tolist() == [
        ["A", "planned and mined", -50],
        ["D", "planned, not mined", -5],
        ["B", "mined, not planned", 30],
    ]


@pytest.mark.parametrize("seed", range(8))
def test_re_planning_equals_locking_the_closed_periods(seed):
    witness, closed = generate(seed, units=10, periods=4, features=FEATURES), 1 + seed % 2
    past = np.arange(4)[:, None] < closed
    options = Options(method="exact", objective="npv")
    done = replan(Actuals(Plan(witness.mine, witness.quantities * past), closed), options)
    locked = solve(witness.mine, options, locks=np.where(past, witness.quantities, np.nan))
    assert audit(done.result.plan).feasible
    unproven = sum(result.bound - result.value for result in (open_part(done.result), locked))
    slack = 1e-5 * abs(locked.value) + unproven
    assert done.result.audit.npv == approx(locked.value, abs=slack)

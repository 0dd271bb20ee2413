"""The reforecast, by hand arithmetic. Ore is worth 100 a tonne, and periods last 10 days."""

import json
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from pytest import approx

from planner_core import Monitor, Options, Plan, Result, audit, export, load_plan, solve
from planner_core.mine.build import build_mine
from planner_core.mine.edits import Edit, edited
from planner_core.model.schedule import schedule_table
from planner_core.solvers.verdict import doubts
from planner_core.store.errors import StoreError
from planner_core.store.exchange import export_scenario, import_scenario
from planner_core.store.scenarios import Content
from planner_core.store.store import Store
from planner_core.studies.forecast.actuals import Actuals
from planner_core.studies.forecast.joining import open_part, solve_open_periods
from planner_core.studies.forecast.moves import count_moved, moves
from planner_core.studies.forecast.replan import AFRESH, CHOSEN, LEAST_CHANGE, Steadiness, replan
from planner_core.studies.forecast.roll_forward import rolled_forward
from planner_core.studies.forecast.variance import Variance
from tests.generate_sites import any_shape, site_tables
from tests.model.sites import GOLD, site, stope, worked
from tests.reference.simulation import dispatched
from tests.reference.site import Site
from tests.seeds import seeds

ORE, NPV = (Options(method="exact", objective=own, time_limit=120) for own in ("ore", "npv"))
DATED = {"start": ["2027-01-01", None, None, None]}
HOIST = {"hoist capacity (t)": 1000}


def mined(mine, closed=1, finished=None, **quantities):
    return Actuals(replace(worked(mine, **quantities), finished=finished or {}), closed)


def optimised(actuals, options, locks=None):
    def solver(mine, own, monitor):
        return solve(mine, options, locks=own, monitor=monitor)

    return solve_open_periods(actuals, options.objective, solver, locks, Monitor())


def test_a_small_remainder_is_offered_and_once_written_off_holds_up_nothing():
    mine = site(
        stope("A", 1000, 100), stope("B", 9000, 100, "A", {"lag (periods)": 1}), targets=DATED
    )
    assert mined(mine, A=[970]).small_remainders() == {0: 30}
    assert not mined(mine, A=[900]).small_remainders()
    assert optimised(mined(mine, A=[970]), ORE).value == approx(3000)
    done = mined(mine, finished={0: 0}, A=[970])
    assert (done.small_remainders(), done.written_off()) == ({}, {0: 30})
    assert (mined(mine, A=[970]).left().tolist(), done.left().tolist()) == ([30, 9000], [0, 9000])
    forecast = optimised(done, ORE)
    assert forecast.value == approx(3970) and forecast.audit.remaining[-1, 0] == 0
    assert schedule_table(forecast.plan)["finish"][0] == date(2027, 1, 10)


def test_a_stope_that_is_given_up_needs_no_fill():
    mine = site(stope("A", more={"fill (m3)": 300}), stope("B", 9000, 100, "A"), targets=DATED)
    forecast = optimised(mined(mine, finished={0: 0}), ORE)
    assert forecast.value == approx(3000) and not forecast.audit.periods.fill.any()
    assert schedule_table(forecast.plan)["start"].tolist() == [date(2027, 1, 11)]


@pytest.mark.parametrize("objective", ["npv", "revenue", "ore", "balanced"])
def test_a_forecast_is_proven_for_all_periods_together(objective):
    targets, settings = HOIST | {"ore target (t)": 800, "fixed cost": 50}, {"discount rate (%)": 40}
    mine = site(stope("A", 2500), targets=targets, settings=settings)
    options = Options(method="exact", objective=objective)
    forecast = optimised(mined(mine, A=[600]), options)
    locks = np.array([[600], *[[np.nan]] * 3])
    assert forecast.value == approx(solve(mine, options, locks=locks).value)
    assert forecast.bound == approx(forecast.value, abs=1e-4, rel=1e-6)
    rest = open_part(forecast)
    assert rest.plan.mine.periods.names[0] == "P2" and rest.bound == approx(
        rest.value, abs=1e-4, rel=1e-6
    )


def test_a_forecast_is_approved_whatever_closed_periods_did_but_not_if_open_ones_break_rules(
    tmp_path,
):
    mine, store = site(stope("A", 1100), stope("B", 9000), targets=HOIST), Store(tmp_path)
    actuals = mined(mine, finished={1: 0}, A=[1200], B=[50])
    assert {fact.rule for fact in actuals.facts()} == {"Reserve", "Hoist capacity"}
    scenario = store.scenarios.create("Site", Content(mine), "")
    store.runs.review(store.runs.add(scenario, optimised(actuals, ORE)), True, "", "Ada")
    copy = import_scenario(store.database, export_scenario(store.database, scenario))
    kept = store.runs.solved(store.runs.baseline(copy).id)
    assert kept.audit.verdict == "This plan keeps every rule from P2 on." and actuals.are_in(
        kept.plan
    )
    assert not mined(mine, A=[1200], B=[50]).are_in(kept.plan)
    back = actuals.audit(worked(mine, B=[0, 10]))
    with pytest.raises(StoreError, match="breaks rules"):
        store.runs.review(
            store.runs.add(scenario, Result(back, ORE, "finished", 0)), True, "", "Ada"
        )


def test_a_forecast_is_exported_with_its_closed_periods_and_last_days(tmp_path):
    mine = site(stope("A", 1500), stope("B", 1000), targets=HOIST | DATED)
    forecast = optimised(mined(mine, finished={1: 0}, A=[1000], B=[900]), ORE)
    export(forecast, tmp_path, also=["xlsx", "html", "wide", "parquet"])
    record = json.loads((tmp_path / "run.json").read_text())
    assert (record["closed_periods"], record["feasible"]) == (["P1"], True)
    assert load_plan(tmp_path / "plan.csv", mine).quantities == approx(forecast.plan.quantities)
    assert schedule_table(worked(mine, A=[1000, 500]))["finish"][0] == date(2027, 1, 11)


def test_a_remedy_for_the_open_periods_applies_to_the_whole_mine():
    mine = site(stope("A", 9000, 100), targets={"ore minimum (t)": [900, 900, 1200, 900]})
    first = optimised(mined(mine, A=[100]), ORE).diagnosis.remedies[0]
    assert first.edits == (Edit("targets", "P3", "ore minimum (t)", 1000),)


def test_variance_is_split_into_tonnes_grade_and_price():
    mine = site(stope("A", 9000))
    dearer = edited(mine, [Edit("targets", "P1", "Au price", 110)])
    actuals = Actuals(Plan(dearer, worked(dearer, A=[800, 1000]).quantities, {(0, 0, 0): 1.5}), 2)
    variance = Variance(audit(worked(mine, A=[1000] * 4)), actuals)
    row = variance.revenue_split().loc["Au"].tolist()
    assert row == approx([200_000, -20_000, 40_000, 0, 12_000, 232_000])
    assert variance.figures().iloc[0].tolist() == ["Ore (t)", 2000, 1800, -200, -10]


def test_variance_is_for_the_current_year_and_the_same_in_any_unit():
    years = ["2027", "2028", "2029"]
    mine = site(stope("A", 9000), periods=years)
    by_the_kilo = site(
        stope("A", 9000), periods=years, metals=[GOLD | {"price": 1e5, "price per": "kg"}]
    )
    variance = Variance(audit(worked(mine, A=[5, 0, 5])), mined(by_the_kilo, 2, A=[9, 7]))
    assert variance.periods == ["2028"]
    assert variance.revenue_split().loc["Au"].tolist() == approx([0, 700, 0, 0, 0, 700])


def test_variance_runs_on_through_rolling_forward_until_the_year_ends():
    mine = site(stope("A", 90_000), periods=["FY27 Q1", "FY27 Q2", "FY27 Q3", "FY27 Q4"])
    budget = audit(worked(mine, A=[1000] * 4))
    first = Actuals(Plan(mine, worked(mine, A=[800, 900]).quantities, {(0, 0, 0): 1.5}), 2)
    rolled = edited(rolled_forward(first, 2), [Edit("targets", "FY27 Q3", "Au price", 110)])
    variance = Variance(budget, first, mined(rolled, A=[1100]))
    assert variance.periods == ["FY27 Q1", "FY27 Q2", "FY27 Q3"]
    figures = variance.figures().set_index("Figure")["Actual"]
    assert (figures["Ore (t)"], figures["Au grade (g/t)"]) == (2800, approx(3200 / 2800))
    row = variance.revenue_split().loc["Au"].tolist()
    assert row == approx([300_000, -20_000, 40_000, 0, 11_000, 331_000])
    assert variance.by_unit()["Difference"].tolist() == [-200, -100, 100]
    later = audit(worked(rolled, A=[700] * 4))
    assert Variance(later, first, mined(rolled, A=[1100])).left_out == ["FY27 Q1", "FY27 Q2"]
    assert Variance(later, first, mined(rolled, 3, A=[1, 1, 1])).periods == ["FY28 Q1"]


def four_stopes():
    """One fits a period, of 100 days. The approved plan takes the poorest first."""
    rooms = [stope(name, 1000, more={"Au (g/t)": at + 1}) for at, name in enumerate("ABCDE")]
    mine = site(
        *rooms, periods=5, targets=HOIST | {"days": 100}, settings={"discount rate (%)": 100}
    )
    return mine, Plan(mine, 1000 * np.eye(5))


@pytest.mark.parametrize(
    ("steadiness", "order"),
    [
        (Steadiness(0, 0), "BCDE"),
        (Steadiness(0, 1), "CBED"),
        (Steadiness(1, None), "BEDC"),
        (Steadiness(), "EDCB"),
    ],
)
def test_the_new_plan_moves_only_as_far_as_it_may(steadiness, order):
    mine, approved = four_stopes()
    done = replan(mined(mine, A=[1000]), NPV, approved=approved, steadiness=steadiness)
    assert "".join("ABCDE"[at] for at in done.result.plan.quantities[1:].argmax(axis=1)) == order
    discount = 2 ** -(np.arange(1, 5) * 100 / 365)
    cost = 1e5 * discount @ ([5, 4, 3, 2] - np.array(["ABCDE".index(own) + 1 for own in order]))
    assert not doubts(done.result)
    table = done.choices(approved).set_index("Plan")
    assert table["Gives up"][done.chosen] == approx(cost, abs=1)
    assert table["Units moved"][done.chosen] == sum(
        a != b for a, b in zip(order, "BCDE", strict=True)
    )


def test_a_delay_moves_only_what_waits_for_it_and_shows_both_dates():
    rooms = stope("A", 1000, 100), stope("B", 1000, 100, "A"), stope("C", 1000, 100)
    mine = site(*rooms, targets=DATED)
    approved = worked(mine, A=[1000], B=[0, 1000], C=[0, 0, 1000])
    done = replan(mined(mine, A=[700]), NPV, approved=approved, steadiness=Steadiness(0, 0))
    assert done.result.plan.quantities == approx(
        worked(mine, A=[700, 300], B=[0, 700, 300], C=[0, 0, 1000]).quantities, abs=0.01
    )
    assert moves(approved, done.result.plan).iloc[:, 1:8].to_numpy().tolist() == [
        ["A", "later", date(2027, 1, 1), date(2027, 1, 1), date(2027, 1, 10), date(2027, 1, 13), 3],
        [
            "B",
            "later",
            date(2027, 1, 11),
            date(2027, 1, 14),
            date(2027, 1, 20),
            date(2027, 1, 23),
            3,
        ],
    ]


def test_rolling_forward_carries_the_state_and_windows_beyond_the_old_horizon():
    fill = {"fill (m3)": 300, "fill rate (m3/d)": 100, "cure (days)": 14}
    late = (
        stope("C", more={"earliest period": "Apr-27"}),
        stope("D", more={"latest period": "Mar-27"}),
    )
    rooms = stope("A", 2000, 100, more=fill), stope("B", 9000, 100, "A"), *late
    mine = site(*rooms, periods=["Jan-27", "Feb-27", "Mar-27"], targets=HOIST)
    rolled = rolled_forward(mined(mine, A=[2000], A_fill=[300], D=[400]), 2)
    assert rolled.periods.names == ("Feb-27", "Mar-27", "Apr-27", "May-27")
    assert rolled.units.mineable.tolist() == [0, 9000, 1000, 600]
    assert rolled.units.wait[1] == approx(20 + 3 + 14 - 31)
    assert (rolled.units.earliest[2], rolled.units.latest[3]) == (2, 1)
    assert rolled.periods.hoist_capacity.tolist() == [1000] * 4


def test_after_rolling_forward_only_the_new_periods_are_free():
    mine, approved = four_stopes()
    mine = edited(mine, [Edit("rooms", "E", "reserve (t)", 1600)])
    rolled = rolled_forward(mined(mine, A=[1000]), 1)
    done = replan(
        rolled, NPV, approved=Plan(mine, approved.quantities), steadiness=Steadiness(0, 0)
    )
    assert done.result.plan.quantities[:4] == approx(approved.quantities[1:])
    assert done.result.plan.quantities[4, 4] == approx(600)


def test_a_minimum_in_a_new_period_moves_nothing_that_was_approved():
    rooms = [
        stope(f"S{at}", 500, 100, more={"min rate (t)": 100, "Au (g/t)": at + 1})
        for at in range(40)
    ]
    mine = site(*rooms, periods=5, targets=HOIST | {"ore minimum (t)": 500})
    approved = Plan(mine, 500 * np.eye(5, 40))
    rolled = rolled_forward(mined(mine, S0=[500]), 2)
    done = replan(
        rolled, replace(NPV, time_limit=5), approved=approved, steadiness=Steadiness(0, 0)
    )
    assert done.result.feasible and moves(approved, done.result.plan).empty


@pytest.mark.parametrize("seed", seeds(6, 1))
def test_on_any_site_more_freedom_never_gives_less_and_going_to_plan_moves_nothing(seed):
    tables = site_tables(seed, 30, 8, **any_shape(seed))
    mine, past = build_mine(tables), np.arange(8)[:, None] < 2
    options = replace(NPV, time_limit=1.5)
    approved = solve(
        mine, options, start=Plan(mine, dispatched(Site(tables), np.random.default_rng(seed)))
    ).plan
    actuals = Actuals(Plan(mine, approved.quantities * past), 2)
    done = replan(actuals, options, approved=approved, steadiness=Steadiness(2, 1))
    least, chosen, afresh = (done.forecasts[name] for name in (LEAST_CHANGE, CHOSEN, AFRESH))
    assert least.feasible and chosen.feasible and afresh.feasible
    assert np.diff([least.value, chosen.value, afresh.value]).min() >= -1e-8 * abs(afresh.value)
    assert count_moved(moves(approved, least.plan)) == 0
    assert chosen.plan.quantities[:4] == approx(approved.quantities[:4], abs=0.01)

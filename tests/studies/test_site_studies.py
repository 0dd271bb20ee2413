"""The studies on a site. Periods last 10 days unless they have names."""

from datetime import date

import numpy as np
import pytest
from pytest import approx

from planner_core import Options, Plan, audit, solve
from planner_core.mine.build import build_mine
from planner_core.model.model import model_of
from planner_core.studies.bottlenecks import find_bottlenecks
from planner_core.studies.compare import input_differences, moved_units
from planner_core.studies.confidence import plan_for_confidence
from planner_core.studies.forecast.actuals import Actuals
from planner_core.studies.forecast.joining import open_part
from planner_core.studies.forecast.remaining import remaining_mine
from planner_core.studies.forecast.replan import replan
from planner_core.studies.forecast.variance import plan_against_actual
from planner_core.studies.inputs import CHANGE, changed, levers
from planner_core.studies.risk import Uncertainty, simulate
from planner_core.studies.sweep import parse_axis, sweep
from planner_core.studies.tradeoffs import find_tradeoffs
from planner_core.studies.usage import binding_rules
from tests.generate_sites import EVERYTHING, any_shape, generate_site, site_tables
from tests.model.sites import GOLD, heading, site, stope, worked
from tests.reference.simulation import dispatched
from tests.reference.site import Site
from tests.seeds import seeds

ORE, NPV = (Options(method="exact", objective=own, time_limit=120) for own in ("ore", "npv"))
FILL = {"fill (m3)": 300, "fill rate (m3/d)": 100, "fill cost (per m3)": 20, "cure (days)": 14}
CONTINUOUS = {"continuous work": "all"}


def rest_of(mine, closed=1, **quantities):
    return remaining_mine(worked(mine, **quantities), closed)


def test_fill_still_to_place_and_curing_still_running_hold_up_the_rest():
    mine = site(stope("A", 800, 100, more=FILL), stope("B", 9000, 100, "A"))
    for placed, ready in ((200, 25), (0, 27)):
        done = replan(Actuals(worked(mine, A=[800], A_fill=[placed]), 1), ORE, carry=False)
        assert audit(done.result.plan).feasible and open_part(done.result).value == approx(
            100 * (40 - ready), abs=0.01
        )
    assert done.notes == ("No fill is recorded for room A, so it is still to be placed.",)
    cured, _ = rest_of(mine, 2, A=[800], A_fill=[200, 100])
    assert cured.units.wait.tolist() == [0, 5]


def test_a_start_to_start_lag_runs_on():
    mine = site(stope("A", 9000, 100), stope("B", 9000, 100, "A SS+13d"))
    done = replan(Actuals(worked(mine, A=[500]), 1), ORE, carry=False)
    assert audit(done.result.plan).feasible and open_part(done.result).plan.quantities[
        :, 1
    ] == approx([700, 1000, 1000])


def test_what_is_left_keeps_its_costs_pace_and_use_of_resources():
    tasks = [
        {"name": "T", "duration (days)": 16, "total cost": 800, "uses rig (h)": 32},
        {"name": "Q", "quantity": 600, "duration (days)": 30, "total cost": 60},
        {"name": "R", "duration (days)": 4},
        {"name": "M", "duration (days)": 0},
    ]
    room = stope("A", more=FILL | {"uses rig (h)": 50})
    mine = site(room, tasks=tasks, targets={"rig available (h)": 99})
    rest, _ = rest_of(mine, A=[250], T=[10], Q=[200], R=[4], M=[1])
    assert rest.units.mineable == approx([750, 6, 400, 0, 0, 300])
    assert rest.units.daily_max[1:3] == approx([1, 20]) and rest.units.uses[:2, 0] == approx(
        [0.05, 2]
    )
    assert audit(worked(rest, A=[750], T=[6], Q=[0, 200])).cost == approx(4500 + 300 + 20)


@pytest.mark.parametrize("rate", [None, 100])
def test_work_under_way_goes_on_at_its_old_floor(rate):
    loss = {"cost (per t)": 150}
    mine = site(stope("A", 1000, rate, more=loss), settings=CONTINUOUS)
    done = replan(Actuals(worked(mine, A=[600]), 1), NPV, carry=False)
    assert audit(done.result.plan).feasible and open_part(done.result).plan.quantities[
        :, 0
    ] == approx([100] * 3)


@pytest.mark.parametrize(("settings", "goes_on"), [({}, False), (CONTINUOUS, True)])
def test_work_begun_out_of_turn_waits_unless_it_is_continuous(settings, goes_on):
    mine = site(stope("A", 9000, 100), stope("B", 9000, 100, "A"), settings=settings)
    done = replan(Actuals(worked(mine, B=[500]), 1), ORE, carry=False)
    assert open_part(done.result).plan.quantities[:, 1].any() == goes_on == bool(done.notes)


@pytest.mark.parametrize(
    ("names", "targets", "first", "days", "years"),
    [
        (["Dec-26", "Jan-27", "Feb-27"], {}, date(2027, 1, 1), [31, 28], 1 / 12),
        (["2027-01-31", "2027-02-28"], {}, date(2027, 2, 1), [28], 0),
        (["31/01/2027", "01/02/2027", "02/02/2027"], {}, date(2027, 2, 1), [1, 1], 1 / 365),
        (3, {"start": ["2027-01-01", None, None]}, date(2027, 1, 11), [10, 10], 10 / 365),
    ],
)
def test_the_open_periods_keep_their_calendar(names, targets, first, days, years):
    mine = site(stope("A"), periods=names, targets=targets, settings={"fixed cost (per month)": 73})
    rest, _ = rest_of(mine)
    for calendar in (rest.calendar, build_mine(rest.tables()).calendar):
        assert (calendar.first_date, calendar.days.tolist()) == (first, days)
    assert rest.calendar.years[-1] == approx(years)
    assert rest.periods.fixed_cost == approx(mine.periods.fixed_cost[1:])


@pytest.mark.parametrize("seed", seeds(14, 3))
def test_actuals_and_the_new_plan_pass_the_audit_and_lose_nothing(seed):
    tables, closed = site_tables(seed, 9 + seed % 4, 6, **any_shape(seed)), 1 + seed % 4
    mine, past = build_mine(tables), np.arange(6)[:, None] < closed
    done_so_far = dispatched(Site(tables), np.random.default_rng(seed)) * past
    actuals = Actuals(Plan(mine, done_so_far), closed)
    done = replan(actuals, NPV, carry=False)
    assert open_part(done.result).feasible and audit(done.result.plan).breaches == actuals.facts()
    later = done.result.audit.periods.discounted_cash_flow[closed:].sum()
    assert later == approx(open_part(done.result).value * model_of(mine).discount[closed])
    if not actuals.facts():
        locked = solve(mine, NPV, locks=np.where(past, done_so_far, np.nan))
        assert done.result.audit.npv == approx(locked.value, abs=3e-4 * locked.audit.revenue + 10)


def test_tasks_and_fill_are_compared_in_their_own_measures():
    tasks = [{"name": "T", "duration (days)": 4}]
    base = site(stope("A", more=FILL), tasks=tasks, links=[{"from": "T", "to": "A"}])
    other = site(stope("A", more=FILL), tasks=[tasks[0] | {"duration (days)": 5}])
    rows = input_differences([base, other], ["1", "2"]).to_numpy().tolist()
    assert rows == [
        ["tasks", "T", "duration (days)", "4", "5"],
        ["links", "T → A", "(whole row)", "present", ""],
    ]
    before, after = worked(base, T=[4], A_fill=[300]), worked(other, T=[5])
    assert moved_units(before, after)["Unit"].tolist() == ["m3", "d"]
    assert plan_against_actual(before, Actuals(after, 1))["Unit"].tolist() == ["d", "m3"]


def test_every_lever_moves_a_site_both_ways():
    mine = generate_site(3, 16, 4, **EVERYTHING)
    new = {"loader available", "fill capacity", "waste capacity", "stoping rates", "curing time"}
    new |= {"task durations", "task cost", "fill cost", "royalty", "fixed cost", "fill rates"}
    assert new <= set(levers(mine))
    for name in levers(mine):
        assert len({mine, *(changed(mine, {name + CHANGE: by}) for by in (-90, 50))}) == 3


def test_costs_that_come_from_settings_and_terms_move_with_their_levers():
    settings = {"mining cost (per t)": 30, "fixed cost (per month)": 100}
    metals = [GOLD | {"refining charge": 4}]
    mine = site(stope("A", more=FILL), metals=metals, periods=["2027"], settings=settings)
    for name, rise in (
        ("mining and development cost", 3000),
        ("fill cost", 600),
        ("treatment and refining charges", 400),
        ("fixed cost", 120),
    ):
        dearer = changed(mine, {name + CHANGE: 10})
        assert audit(worked(dearer, A=[1000])).cost == approx(41_200 + rise)


@pytest.mark.parametrize(("closed", "ore"), [(0, 0), (1, 0), (2, 1000), (3, 0)])
def test_any_kind_of_unit_can_be_unavailable(closed, ore):
    room = stope("A", 1000, 100, "D", FILL | {"min rate (t/d)": 10})
    mine = site(room, blocks=[heading("D", 10)], tasks=[{"name": "T", "duration (days)": 3}])
    assert solve(changed(mine, {}, [closed]), ORE).value == approx(ore)


def test_a_resource_is_swept_and_valued():
    room = stope("A", 9000, 100, more={"uses loader (h)": 450})
    mine = site(room, periods=2, targets={"loader available (h)": 30})
    table = sweep(mine, [parse_axis("loader available (h)=10,40,90", mine)], ORE)
    assert table["ore"].tolist() == approx([400, 1600, 2000])
    [worth] = find_bottlenecks(solve(mine, ORE).plan, "ore").worth
    assert worth.sentence == "loader available: 1 h more in every period raises the ore by 40 t."


def test_what_binds_names_daily_rates_curing_and_continuous_work():
    rooms = stope("A", 1000, 100, more={"cure (days)": 14}), stope("B", 9000, 100, "A")
    mine = site(*rooms, stope("C", 9000, 100, "A"), settings=CONTINUOUS)
    plan = worked(mine, A=[1000], B=[0, 0, 600, 100], C=[0, 0, 0, 500])
    assert binding_rules(model_of(mine), plan) == (
        "Reserve: the plan exhausts room A.",
        "Maximum rate: the plan goes as fast as it may in room A.",
        "Sequence: work starts as soon as the wait is over in room B.",
        "Curing holds up room B.",
        "Continuous work: the plan does only the least that it must in room B.",
    )


def test_risk_takes_off_charges_royalty_and_overheads():
    metals = [GOLD | {"refining charge": 20, "royalty (%)": 10}]
    mine = site(stope("A"), metals=metals, periods=1, targets={"fixed cost": 7000})
    plan = worked(mine, A=[1000])
    assert simulate(plan, Uncertainty((0,), (0,), (0,)), draws=3).npv == approx([65_000] * 3)
    risk = simulate(plan, Uncertainty((0,), (0,), (50,)), draws=500)
    net = risk.revenue - 20_000
    assert (net < 0).any() and risk.npv == approx(np.minimum(net, 0.9 * net) - 7000)


def test_confidence_and_trade_offs_keep_a_sites_rules():
    rooms = stope("A", 800, 100, more=FILL), stope("B", 9000, 100, "A", {"cost (per t)": 150})
    targets = {"Au minimum (g)": [None, None, None, 500], "fixed cost": 9, "ore target (t)": 500}
    mine = site(*rooms, targets=targets)
    safe = plan_for_confidence(mine, Uncertainty((10,), (0,), (0,)), 0.9, NPV).safe
    assert safe.feasible and safe.audit.periods.metal[3, 0] > 540
    [plan] = find_tradeoffs(mine, points=3)
    assert plan.feasible and plan.audit.ore == approx(800 + 1500, abs=0.1)

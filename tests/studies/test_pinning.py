"""Pins, on mines whose best pinned plans can be worked out by hand."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from planner_core import Options
from planner_core.mine.build import build_mine
from planner_core.model.pins import (
    NOT_BEFORE,
    OUT,
    START,
    WHOLE,
    Pin,
    pins_in,
    placed,
    strays,
)
from planner_core.model.plan import Plan
from planner_core.solvers.monitor import Monitor
from planner_core.store.extras import rolled, stored_pins, with_pins
from planner_core.store.scenarios import Content
from planner_core.store.store import Store
from planner_core.studies.forecast.actuals import Actuals
from planner_core.studies.forecast.joining import solve_open_periods
from planner_core.studies.forecast.replan import AFRESH, Steadiness, replan
from planner_core.studies.pinning import (
    first_affected,
    kept_until,
    last_to_keep,
    possible_periods,
    solve_pinned,
)
from tests.mines import small_mine
from tests.model.sites import site, stope, worked
from tests.worked_site import worked_plan

NPV = Options(method="exact", objective="npv", time_limit=20)


def two_rooms():
    """A holds 1,000 t of rich ore and B 2,000 t of poor. Each period can hoist 1,000 t."""
    targets = {"hoist capacity (t)": [1000, 1000], "Au minimum (g)": [None, None]}
    return small_mine({"discount rate (%)": 20}, blocks=None, pillars=None, targets=targets)


@pytest.mark.parametrize(
    ("pin", "expected"),
    [
        (Pin("room", "A", NOT_BEFORE, "Q2"), [[0, 1000], [1000, 0]]),
        (Pin("room", "A", WHOLE, "Q2"), [[0, 1000], [1000, 0]]),
        (Pin("room", "A", OUT), [[0, 1000], [0, 1000]]),
        # A poor start takes the least that counts, which is a quarter of the period's most.
        (Pin("room", "B", START, "Q1"), [[750, 250], [250, 750]]),
    ],
)
def test_the_best_plan_around_a_pin_is_found_and_its_locks_tell_the_pin(pin, expected):
    result = solve_pinned(two_rooms(), NPV, [pin], Monitor())
    assert result.feasible and pin.is_kept(result.plan)
    assert result.plan.quantities == approx(np.array(expected), abs=0.01)
    assert pins_in(result.plan, result.locks)[0 if pin.name == "A" else 1].period == (
        "" if pin.how == OUT else pin.period
    )


def test_a_pinned_start_takes_all_that_pays_and_is_stored_as_it_was_solved(tmp_path):
    mine, store = two_rooms(), Store(tmp_path)
    result = solve_pinned(mine, NPV, [Pin("room", "A", START, "Q2")], Monitor())
    assert result.plan.quantities[:, 0] == approx([0, 1000])
    run = store.runs.start(store.scenarios.create("S", Content(mine), ""), "", mine, NPV)
    store.runs.finish(run, result)
    kept = store.runs.solved(run)
    assert kept.feasible and kept.locks[:, 0] == approx([0, 1000])


def test_pins_that_cannot_both_be_kept_give_no_feasible_plan():
    pins = [Pin("room", "A", WHOLE, "Q1"), Pin("room", "B", START, "Q1")]
    result = solve_pinned(two_rooms(), NPV, pins, Monitor())
    assert not result.feasible and any(remedy.unlock for remedy in result.diagnosis.remedies)


def test_a_pin_for_the_whole_unit_overrules_its_later_locks():
    locks = np.array([[np.nan, np.nan], [400, np.nan]])
    result = solve_pinned(two_rooms(), NPV, [Pin("room", "A", WHOLE, "Q1")], Monitor(), locks=locks)
    assert result.feasible and result.plan.quantities[:, 0] == approx([1000, 0])


def test_pins_that_an_edit_left_behind_are_found_and_rolling_forward_leaves_none():
    kept = [Pin("room", "A", START, "Q1"), Pin("room", "B", OUT)]
    lost = [Pin("room", "renamed", OUT), Pin("room", "B", START, "Q9")]
    assert strays([*kept, *lost], two_rooms()) == lost
    assert stored_pins(rolled(with_pins({}, kept), "earlier", 1, ["Q2", "Q3"])) == kept[1:]


@pytest.mark.parametrize("objective", ["npv", "balanced"])
@pytest.mark.parametrize("has_approved", [True, False])
@pytest.mark.parametrize("after", [None, "A"])
def test_every_reforecast_keeps_a_pin_that_the_approved_plan_goes_against(
    objective, has_approved, after
):
    stopes = stope("A", 1000, 100), stope("B", 1000, 100, after), stope("C", 2000, 100)
    mine = site(*stopes, targets={"hoist capacity (t)": 1000, "ore target (t)": 1000})
    approved = worked(mine, A=[1000], B=[0, 1000], C=[0, 0, 1000, 1000])
    actuals, pin = Actuals(worked(mine, A=[1000]), 1), Pin("room", "B", NOT_BEFORE, "P4")
    done = replan(
        actuals,
        Options(method="exact", objective=objective),
        approved=approved if has_approved else None,
        steadiness=Steadiness(1, 1),
        pins=[pin],
    )
    assert len(done.forecasts) == (3 if has_approved else 1)
    for forecast in done.forecasts.values():
        assert forecast.feasible and pin.is_kept(forecast.plan)
        assert pins_in(forecast.plan, forecast.locks) == {1: pin}
    assert done.forecasts[AFRESH].audit.ore == approx(4000)


def test_only_periods_that_the_links_allow_are_offered():
    mine = worked_plan().mine
    secondary = mine.units.positions["pillar", "secondary"]
    # It is ready on 22 February, and takes ten days.
    assert possible_periods(mine, secondary, START) == ["Feb-27", "Mar-27"]
    assert possible_periods(mine, secondary, WHOLE) == ["Mar-27"]


def test_a_replan_keeps_closed_and_earlier_periods():
    plan = worked_plan()
    pins = [Pin("pillar", "secondary", START, "Mar-27")]
    assert (first_affected(plan, pins), last_to_keep(plan, pins)) == (1, 1)
    kept = solve_pinned(plan.mine, NPV, pins, Monitor(), locks=kept_until(plan, 1), start=plan)
    actuals = Actuals(Plan(plan.mine, plan.quantities * [[1], [0], [0]]), 1)

    def solver(rest, locks, monitor):
        return solve_pinned(rest, NPV, pins, monitor, locks=locks)

    for result in (kept, solve_open_periods(actuals, "npv", solver, None, Monitor())):
        assert result.feasible and result.plan.quantities[0] == approx(plan.quantities[0])
        assert result.plan.quantities[:, 1] == approx([0, 0, 1000])
        assert [own.period for own in pins_in(result.plan, result.locks).values()] == ["Mar-27"]


def test_bringing_a_unit_forward_frees_every_period():
    late = {("Feb-27", "pillar", "secondary"): 0, ("Mar-27", "pillar", "secondary"): 1000}
    plan, pins = worked_plan(changes=late), [Pin("pillar", "secondary", START, "Feb-27")]
    assert (first_affected(plan, pins), last_to_keep(plan, pins)) == (0, 1)


def test_a_pin_lapses_with_its_unit_or_period_or_once_work_has_begun():
    plan = worked_plan()
    rest = Actuals(Plan(plan.mine, plan.quantities * [[1], [1], [0]]), 2).rest
    for pin in (
        Pin("room", "gone", OUT),
        Pin("room", "primary", OUT),
        Pin("pillar", "secondary", START, "Feb-27"),
        Pin("pillar", "secondary", START, "Mar-27"),
    ):
        assert not placed([pin], rest)


def test_a_unit_keeps_its_last_pin():
    first, last = Pin("room", "A", OUT), Pin("room", "A", START, "Q2")
    extras = with_pins({"other": 1}, [first, last])
    assert stored_pins(extras) == [last] and with_pins(extras, []) == {"other": 1}


def test_kept_periods_keep_what_they_stockpile():
    piles = pd.DataFrame({"name": ["low"], "opening (t)": [0]})
    mine = build_mine(two_rooms().tables() | {"stockpiles": piles})
    routing = np.zeros((2, 2, 1))
    routing[0, 1] = 0.4
    plan = Plan(mine, [[0, 1000], [1000, 0]], routing=routing)
    pins, locks = [Pin("room", "B", START, "Q1"), Pin("room", "A", OUT)], kept_until(plan, 1)
    result = solve_pinned(mine, NPV, pins, Monitor(), locks=locks, start=plan)
    assert result.feasible and result.plan.sent[0].sum() == approx(400)
    assert result.plan.quantities == approx(np.array([[0, 1000], [0, 1000]]))

"""Why a unit starts no sooner, on mines whose answers can be read off their tables."""

import numpy as np
import pytest

from planner_core.model.holdups import chain_to, ties_of, waiting_for, why_not_sooner
from tests.mines import plan_of, small_mine
from tests.worked_site import hurried_plan, worked_plan


def why(plan, kind, name, locks=None):
    return " ".join(why_not_sooner(plan, plan.mine.units.positions[kind, name], locks))


def test_a_link_is_told_with_its_fill_curing_and_lag():
    plan = worked_plan()
    assert why(plan, "pillar", "secondary") == (
        "It is ready on 22 Feb 2027, after the fill of primary and 28 days of curing."
    )
    assert why(plan, "room", "primary") == (
        "It is ready on 11 Jan 2027, after task drilling and a lag of 1 day."
    )
    assert why(plan, "block", "decline") == "It starts as soon as the plan's open periods do."


def test_a_unit_that_is_not_worked_names_what_is_not_finished():
    unfilled = {("Jan-27", "fill", "primary"): 100}
    idle = {(period, "pillar", "secondary"): 0 for period in ("Feb-27", "Mar-27")}
    assert why(worked_plan(changes=unfilled | idle), "pillar", "secondary") == (
        "It waits for the fill of primary, which this plan does not finish."
    )


def test_a_start_before_the_unit_is_ready_is_not_explained_away():
    assert why(hurried_plan("time"), "pillar", "secondary").startswith("It starts too soon")


@pytest.mark.parametrize(
    ("first", "changes", "expected"),
    [
        (1500, {}, "No room for it in Q1: Hoist capacity is used up."),
        (900, {}, "No link or full capacity stops it in Q1: that is the plan's choice."),
        (900, {"rooms": {"min rate (t)": [700, 0]}}, "Hoist capacity is used up."),
        (900, {"targets": {"max active": [1, 1]}}, "as many stopes are active as may be."),
        (900, {"rooms": {"earliest period": ["Q2", None]}}, "Its earliest period rules out Q1."),
    ],
)
def test_a_ready_unit_is_held_by_what_is_full_or_else_by_choice(first, changes, expected):
    mine = small_mine(blocks=None, **changes)
    plan = plan_of(mine, {("Q1", "room", "B"): first, ("Q2", "room", "A"): 1000})
    assert why(plan, "room", "A").endswith(expected)


def test_a_pin_is_named_as_the_reason():
    mine = small_mine(blocks=None)
    locks = np.full(mine.shape, np.nan)
    locks[0, 0] = 0
    plan = plan_of(mine, {("Q2", "room", "A"): 1000})
    assert why(plan, "room", "A", locks) == "A pin or a lock keeps it out of Q1."


def test_chains_and_links_pass_through_fill_to_its_stope():
    plan = worked_plan()
    names, at = plan.mine.units.names, plan.mine.units.positions
    chain = chain_to(plan, at["pillar", "secondary"])
    assert [names[unit] for unit in chain] == ["primary", "drilling", "drive", "decline"]
    after = waiting_for(plan, at["block", "drive"])
    assert {names[unit] for unit in after} == {"drilling", "primary", "secondary"}
    ties = ties_of(plan, at["room", "primary"])
    assert {(names[tie.earlier], names[tie.later], tie.lag) for tie in ties} == {
        ("drilling", "primary", "1 d"),
        ("primary", "secondary", ""),
    }

import numpy as np
import pytest
from pytest import approx

from planner_core.charts.schedule.colouring import BY, STATES, colouring_of, states_of
from planner_core.charts.schedule.solids import located, solids_of, zone_section
from planner_core.charts.space import long_section, view_3d
from planner_core.model.plan import Plan
from tests.generate_sites import generate_site
from tests.mines import plan_of, sample, small_mine
from tests.worked_site import worked_plan


def story(plan, kind, name):
    return [list(STATES)[at] for at in states_of(plan)[:, plan.mine.units.positions[kind, name]]]


def test_a_stope_is_mined_then_filled_then_cured():
    plan = worked_plan()
    assert story(plan, "room", "primary") == ["Being worked", "Curing", "Done"]
    assert story(plan, "pillar", "secondary") == ["To come", "Being worked", "Being worked"]
    late = {("Jan-27", "fill", "primary"): 0, ("Mar-27", "fill", "primary"): 400}
    late |= {(period, "pillar", "secondary"): 0 for period in ("Feb-27", "Mar-27")}
    plan = worked_plan(changes=late)
    assert story(plan, "room", "primary") == ["Being worked", "Open, awaiting fill", "Being filled"]
    assert story(plan, "pillar", "secondary") == ["Not in the plan"] * 3


def test_each_grade_lies_in_the_class_that_its_colour_names():
    plan = plan_of(small_mine(), {("Q2", "room", "A"): 1})
    colouring = colouring_of(plan, "Grade", 0)
    lowest, *_, highest, _ = colouring.names
    assert [colouring.names[at] for at in colouring.codes[0, [3, 0]]] == [lowest, highest]
    assert 1 < float(lowest.split()[-1]) <= 2 and 5 < float(highest.split()[0]) <= 8
    assert colouring.faint[:, 0].tolist() == [True, False]


def test_what_loses_money_has_a_colour_of_its_own():
    # A tonne earns 90 for each g/t, so B earns 180.
    plan = plan_of(small_mine(rooms={"cost (per t)": [181, 181]}), {})
    colouring = colouring_of(plan, "Value", 0)
    assert [colouring.names[at] == "under 0" for at in colouring.codes[0]] == [0, 1, 0, 0]


def test_a_long_section_follows_a_strike_that_is_not_a_grid_line():
    places = {"x (m)": [100, 112], "y (m)": [200, 216], "z (m)": [-50, -50]}
    section = solids_of(small_mine(rooms=places)).section
    assert section.units.tolist() == [0, 1] and "37°" in section.title
    assert section.middle == approx(np.array([[0, -50], [20, -50]]))


@pytest.mark.parametrize("name", ["site", "levels"])
def test_the_sequenced_samples_are_located_and_their_stopes_do_not_overlap(name):
    mine = sample(name)
    assert len(located(mine)) == (mine.units.filled < 0).sum()
    solids = solids_of(mine)
    stopes = mine.units.is_stope[solids.section.units]
    assert solids.corners[stopes].mean(axis=1) == approx(mine.units.centre[mine.units.is_stope])
    low, high = solids.corners[stopes].min(axis=1), solids.corners[stopes].max(axis=1)
    assert ((low[:, None] < high) & (high[:, None] > low)).all(axis=2).sum() == stopes.sum()


def test_without_coordinates_each_zone_is_a_level_in_the_order_of_its_names():
    rooms = {"name": ["S10", "S2"], "zone": ["Upper", "Upper"]}
    section = zone_section(small_mine(rooms=rooms, pillars={"zone": ["Lower"]}, blocks=None))
    assert [name for _, name in section.levels] == ["Upper", "Lower"]
    assert section.units.tolist() == [1, 0, 2] and section.middle[2, 1] < section.middle[0, 1]


@pytest.mark.parametrize("by", BY)
def test_both_views_carry_a_frame_for_each_period_and_a_shape_for_each_unit(by):
    mine = generate_site(2, 20, 4)
    plan = Plan(mine, np.eye(*mine.shape))
    flat, solid = long_section(plan, by), view_3d(plan, by)
    assert [len(frame.data[0].marker.color) for frame in flat.frames] == [20] * 4
    assert [len(frame.data[0].intensity) for frame in solid.frames] == [8 * 20] * 4
    assert list(flat.frames[0].data[0].marker.color) != list(flat.frames[3].data[0].marker.color)


def test_one_located_heading_is_enough_to_draw():
    plan = plan_of(small_mine(blocks={"x (m)": [1], "y (m)": [2], "z (m)": [3]}), {})
    assert np.mean(view_3d(plan).data[0].z) == approx(3) and len(long_section(plan).data[0].x) == 1

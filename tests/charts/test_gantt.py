"""The Gantt chart, against the days of `worked_site`, which are worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from planner_core.charts.gantt import gantt, gantt_pages, gantt_rows
from planner_core.charts.schedule.zones import zone_gantt
from planner_core.mine.build import build_mine
from planner_core.mine.edits import Edit, edited
from planner_core.model.pins import NOT_BEFORE, OUT, START, Pin
from planner_core.model.plan import Plan
from tests.generate_sites import generate_site
from tests.mines import plan_of, small_mine
from tests.worked_site import worked_plan, worked_tables

A_DAY = 86_400_000


def named(figure, name):
    [trace] = [trace for trace in figure.data if trace.name == name]
    return trace


def bars(figure, name):
    """Each bar's row label, first date and days."""
    trace, labels = named(figure, name), figure.layout.yaxis.ticktext
    return [
        (labels[round(row)], base[:10], length / A_DAY)
        for row, base, length in zip(trace.y, trace.base, trace.x, strict=True)
    ]


def written(figure):
    return {text for trace in figure.data for text in trace.text or ()} - {""}


def test_each_kind_of_work_lies_on_its_dates_with_fill_and_curing_on_the_stopes_row():
    figure = gantt(worked_plan())
    assert figure.layout.yaxis.ticktext == ("decline", "drive", "drilling", "primary", "secondary")
    assert bars(figure, "Waste development") == [("decline", "2027-01-01", 4)]
    assert bars(figure, "Ore development") == [("drive", "2027-01-05", 2)]
    assert bars(figure, "Tasks") == [("drilling", "2027-01-07", 3)]
    assert bars(figure, "Rooms") == [("primary", "2027-01-11", 10)]
    assert bars(figure, "Fill") == [("primary", "2027-01-21", 4)]
    assert bars(figure, "Curing") == [("primary", "2027-01-25", 28)]
    # The last week of February, and then 400 t at 100 t a day.
    assert bars(figure, "Pillars") == [("secondary", "2027-02-22", 7 + 4)]


def test_quantities_and_grades_are_written_once_and_what_is_left_is_said():
    figure = gantt(worked_plan(changes={("Mar-27", "pillar", "secondary"): 0}))
    assert {"1 kt · 10.0 % Zn", "20 m", "10 m · 4.0 % Zn", "600 t of 1 kt · 5.0 % Zn"} <= written(
        figure
    )
    assert "10.0 % Zn" not in written(figure)


def test_a_measured_grade_replaces_the_estimate_for_its_tonnes():
    plan = worked_plan()
    secondary = plan.mine.units.positions["pillar", "secondary"]
    figure = gantt(replace(plan, measured_grades={(1, secondary, 0): 8.0}, closed=2))
    assert "1 kt · 6.8 % Zn" in written(figure)  # 600 t at 8 and 400 t at 5.
    [closed] = [shape for shape in figure.layout.shapes if shape.name == "Closed: actuals"]
    assert closed.x1.startswith("2027-03-01")


def test_rows_go_by_zone_and_then_by_start_and_names_stay_text():
    mine = small_mine(rooms={"zone": ["<i>N", "S"]}, pillars={"zone": ["<i>N"], "name": ["B"]})
    plan = plan_of(mine, {("Q2", "room", "A"): 1, ("Q1", "room", "B"): 1, ("Q1", "pillar", "B"): 1})
    labels = ("<b>&lt;i&gt;N</b>", "pillar B", "A", "<b>S</b>", "room B")
    assert gantt(plan).layout.yaxis.ticktext == labels


def test_the_shadow_keeps_its_dates_when_the_plan_starts_later_and_shows_what_was_dropped():
    tables = worked_tables()
    tables["targets"] = tables["targets"].iloc[1:]
    later = plan_of(build_mine(tables), {("Feb-27", "block", "decline"): 20})
    figure = gantt(later, approved=worked_plan())
    assert bars(figure, "Approved plan") == [("secondary", "2027-02-22", 11)]
    assert "not in this plan" in written(figure)


def test_a_chosen_unit_has_arrows_from_what_it_waits_for_and_to_what_waits_for_it():
    plan = worked_plan()
    figure = gantt(plan, chosen=plan.mine.units.positions["room", "primary"])
    arrows = named(figure, "Link that holds it up")
    ends = {(arrows.y[at], arrows.x[at][:10]) for at in (0, 3, 5, 8)}
    assert ends == {(2, "2027-01-10"), (3, "2027-01-11"), (3, "2027-02-22"), (4, "2027-02-22")}


def test_pins_are_marked_on_their_rows():
    plan = worked_plan()
    pins = [
        Pin("room", "primary", START, "Feb-27"),
        Pin("task", "drilling", NOT_BEFORE, "Mar-27"),
        Pin("pillar", "secondary", OUT),
    ]
    figure = gantt(plan, pins={plan.mine.units.positions[p.kind, p.name]: p for p in pins})
    assert bars(figure, "Pinned") == [("primary", "2027-02-01", 28)]
    assert named(figure, "Not before").x == ("2027-03-01 00:00",)
    assert named(figure, "Left out").y == (4,)


def test_on_the_period_basis_bars_fill_their_periods():
    plan = worked_plan()
    mine = edited(plan.mine, [Edit("settings", "sequence basis", "value", "period")])
    figure = gantt(Plan(mine, plan.quantities))
    assert [days for _, _, days in bars(figure, "Pillars")] == approx([28, 31], rel=0.03)
    assert "Curing" not in [trace.name for trace in figure.data]


@pytest.mark.parametrize("rows", [2, 7, 30])
def test_pages_hold_every_unit_once_and_fit_with_their_headings(rows):
    mine = generate_site(1, 90)
    plan = Plan(mine, np.ones(mine.shape))
    units = gantt_rows(plan)
    pages = gantt_pages(plan, units, rows)
    assert [unit for page in pages for unit in page] == units and len(units) == 90
    assert all(len(page) + len({mine.units.zones[u] for u in page}) <= rows for page in pages)


def test_the_overview_sums_each_zone():
    mine = small_mine(rooms={"zone": ["N", "S"]}, pillars={"zone": ["N"]})
    taken = {("Q1", "room", "A"): 900, ("Q1", "pillar", "P"): 300, ("Q2", "room", "B"): 50}
    plan = plan_of(mine, taken)
    figure = zone_gantt(plan, gantt_rows(plan))
    assert named(figure, "Mining (t)").text == ("1,200", "50")
    assert figure.layout.yaxis.ticktext[0] == "<b>N</b><br>2 units · 1.2 kt"
    assert "N, Q1<br>Mining: 1.2 kt at 7.2 g/t Au" in figure.data[-2].hovertext


def test_a_plan_that_works_nothing_can_be_drawn():
    assert gantt(plan_of(small_mine(), {})).layout.yaxis.ticktext == ()


def test_fill_without_a_rate_takes_no_time_so_curing_follows_the_mining():
    plan = worked_plan()
    mine = edited(plan.mine, [Edit("rooms", "primary", "fill rate (m3/d)", None)])
    figure = gantt(Plan(mine, plan.quantities))
    assert bars(figure, "Fill") == [("primary", "2027-01-21", approx(0, abs=0.3))]
    assert bars(figure, "Curing") == [("primary", "2027-01-21", 28)]


def test_a_narrowed_scale_draws_only_what_reaches_into_it():
    figure = gantt(worked_plan(), periods=range(1, 2))
    assert bars(figure, "Curing") == [("primary", "2027-02-01", 21)]
    assert bars(figure, "Pillars") == [("secondary", "2027-02-22", 7)]
    assert not {"Rooms", "Fill"} & {trace.name for trace in figure.data}

import numpy as np
import pytest
from pytest import approx

from planner_core import audit
from planner_core.charts.limits import capacity_use
from planner_core.charts.targets import against_target, cash_flow
from planner_core.charts.units import MOST_BARS, extraction, gantt, gantt_order
from planner_core.mine.edits import Edit, edited
from planner_core.model.plan import Plan
from planner_core.model.summary import performance
from planner_core.studies.usage import usage_of
from tests.generate import generate
from tests.mines import plan_of, published_plan, small_mine


@pytest.mark.parametrize("units", [12, 2000])
def test_stacked_bars_stay_few_and_add_up_to_the_reserves(units):
    audited = audit(generate(1, units))
    mine = audited.plan.mine
    chosen = np.flatnonzero(~mine.units.is_block).tolist()
    figure = extraction(audited, chosen)
    assert [trace.name for trace in figure.data] == ["P1", "P2", "P3", "Remaining"]
    assert len(figure.data[0].x) <= MOST_BARS and figure.layout.xaxis.type == "category"
    assert sum(sum(trace.y) for trace in figure.data) == approx(mine.units.mineable[chosen].sum())


def test_the_years_grade_is_weighted_by_ore():
    audited = audit(published_plan())
    gold = performance(audited).grades[0]
    _, year, _, target = against_target([("Plan", audited.plan.mine, gold)]).data
    assert (year.x, year.y, target.y) == (("Year",), approx([5.755], abs=5e-4), approx([3.75]))


def test_a_plan_of_several_years_has_a_total_for_each():
    plan = generate(1, periods=4)
    mine = edited(plan.mine, [Edit("settings", "periods per year", "value", 2)])
    ore = performance(audit(Plan(mine, plan.quantities))).ore
    years = against_target([("Plan", mine, ore)]).data[1]
    assert years.x == ("Year 1", "Year 2")
    assert years.y == approx([ore.values[:2].sum(), ore.values[2:].sum()])


def test_the_gantt_chart_goes_by_zone_and_then_by_start():
    mine = small_mine(rooms={"zone": ["N", "S"]}, pillars={"zone": ["N"]})
    taken = {("Q2", "room", "A"): 1, ("Q1", "room", "B"): 1, ("Q1", "pillar", "P"): 1}
    plan = plan_of(mine, taken)
    figure = gantt(plan, gantt_order(plan))
    assert figure.layout.yaxis.ticktext == ("N · P", "N · A", "S · B")
    rooms = figure.data[0]
    assert sorted(zip(rooms.y, map(round, rooms.base), strict=True)) == [(1, 1), (2, 0)]


def test_cash_flow_ends_at_the_npv():
    audited = audit(generate(1, features=["money"]))
    assert cash_flow(audited).data[2].y[-1] == approx(audited.npv)


def test_capacity_use_tells_slack_from_binding_from_broken():
    mine = small_mine(blocks=None)
    plan = plan_of(mine, {("Q1", "room", "A"): 500, ("Q2", "room", "B"): 1600})
    cells = capacity_use(plan, usage_of(plan)).data[0]
    assert cells.y == ("Au minimum", "Hoist capacity")
    assert cells.z.tolist() == [[1, 2], [0, 2]]

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from planner_core import audit
from planner_core.charts.limits import capacity_use
from planner_core.charts.targets import against_target, cash_flow
from planner_core.charts.units import MOST_BARS, extraction, gantt, gantt_order
from planner_core.mine.build import build_mine
from planner_core.mine.edits import Edit, edited
from planner_core.model.plan import Plan
from planner_core.model.summary import performance
from planner_core.studies.usage import usage_of
from tests.generate import generate
from tests.mines import plan_of, published_plan, small_mine
from tests.worked_site import worked_plan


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


def test_the_gantt_chart_draws_work_on_its_days_and_fill_on_its_stopes_row():
    plan = worked_plan()
    figure = gantt(plan, gantt_order(plan))
    assert figure.layout.yaxis.ticktext == ("decline", "drive", "drilling", "primary", "secondary")
    bars = {bar.name: bar for bar in figure.data}
    for name, row, days in (("Tasks", 2, [6, 3]), ("Rooms", 3, [10, 10]), ("Fill", 3, [20, 4])):
        bar = bars[name]
        assert [*bar.y, *31 * (bar.base + 0.5), *31 * bar.x] == approx([row, *days])
    assert bars["Pillars"].base == approx([0.5 + 21 / 28, 1.5])


def test_months_and_then_years_are_totalled_by_year():
    names = [*(f"2027-{month:02}" for month in range(1, 13)), "2028-H1", "2028-H2", "2029"]
    tables = small_mine().tables() | {"targets": pd.DataFrame({"period": names})}
    mine = build_mine(tables)
    ore = performance(audit(plan_of(mine, {(name, "room", "A"): 1 for name in names}))).ore
    assert list(against_target([("Plan", mine, ore)]).data[1].y) == [12, 2, 1]


def test_itemised_bars_add_up_to_the_cash_flow():
    *bars, _ = cash_flow(audit(worked_plan())).data
    assert len(bars) == 6 and sum(bar.y[0] for bar in bars) == approx(55_649.6)


def test_cash_flow_ends_at_the_npv():
    audited = audit(generate(1, features=["money"]))
    assert cash_flow(audited).data[2].y[-1] == approx(audited.npv)


def test_capacity_use_tells_slack_from_binding_from_broken():
    mine = small_mine(blocks=None)
    plan = plan_of(mine, {("Q1", "room", "A"): 500, ("Q2", "room", "B"): 1600})
    cells = capacity_use(plan, usage_of(plan)).data[0]
    assert cells.y == ("Au minimum", "Hoist capacity")
    assert cells.z.tolist() == [[1, 2], [0, 2]]

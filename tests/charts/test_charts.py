import numpy as np
import pandas as pd
import pytest
from pytest import approx

from planner_core import audit
from planner_core.charts.limits import capacity_use
from planner_core.charts.targets import against_target, cash_flow
from planner_core.charts.units import MOST_BARS, extraction
from planner_core.mine.build import build_mine
from planner_core.mine.edits import Edit, edited
from planner_core.model.plan import Plan
from planner_core.model.summary import performance
from planner_core.studies.usage import usage_of
from tests.generate import generate
from tests.generate_sites import generate_site
from tests.mines import plan_of, published_plan, sample, small_mine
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


def test_bars_by_unit_name_their_units_or_their_zones():
    def labels(mine):
        stopes = np.flatnonzero(mine.units.is_stope).tolist()
        return set(extraction(audit(Plan(mine, np.zeros(mine.shape))), stopes).data[0].x)

    large = generate_site(1, 200)
    assert "400-P6" in labels(sample("levels"))
    assert labels(large) == set(large.units.zones)
    assert "R1 and 4 more" in labels(sample("monthly"))

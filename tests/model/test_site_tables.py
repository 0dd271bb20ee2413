import numpy as np
import pytest
from pytest import approx

from planner_core import audit
from planner_core.mine.edits import Edit, edited
from planner_core.model.basis import overruns
from planner_core.model.inventory import after_links_table, totals_table, unit_values_table
from planner_core.model.money import money_figures
from planner_core.model.plan import Plan
from planner_core.model.summary import (
    cash_table,
    headline_table,
    other_work_tables,
    quantities_table,
    results_table,
    units_in_words,
    work_list,
)
from tests.mines import plan_of, published_plan, small_mine
from tests.worked_site import hurried_plan, worked_plan

# January recovers 96 t of zinc, February 24 t and March 16 t. A tonne of it earns 85 % of 2,000,
# and bears 2 t of concentrate at 100 and 0.85 t of refining at 20.
LINES = {
    "Revenue": [163_200, 40_800, 27_200],
    "Treatment and refining": [-20_832, -5_208, -3_472],
    "Royalty": [-7_118.4, -1_779.6, -1_186.4],
    "Operating cost": [-(30_000 + 4_000 + 5_000 + 600 + 15_000), -24_000, -16_000],
    "Capital cost": [-20_000, 0, 0],
    "Fixed cost": [-5_000, -5_000, -5_000],
    "Cash flow": [55_649.6, 4_812.4, 1_541.6],
}
NPV = 55_649.6 + 4_812.4 / 1.12 ** (1 / 12) + 1_541.6 / 1.12 ** (2 / 12)


@pytest.fixture(scope="module")
def audited():
    return audit(worked_plan())


def test_cash_goes_from_revenue_to_npv(audited):
    assert audited.feasible
    cash = cash_table(audited).set_index("Money (USD)")
    assert list(cash.index) == [*LINES, "Discounted cash flow", "NPV so far"]
    for label, amounts in LINES.items():
        assert cash.loc[label].tolist() == approx([sum(amounts), *amounts])
    assert cash.loc["NPV so far", ["Whole plan", "Mar-27"]].tolist() == approx([NPV, NPV])


def test_every_summary_has_the_same_lines(audited):
    totals = [abs(sum(amounts)) for amounts in LINES.values()]
    titles = [f"{label} (USD)" for label in LINES]
    assert results_table(audited).iloc[-1][titles].tolist() == approx(totals)
    headline = headline_table(audited).tail(8)
    assert headline["Figure"].tolist() == [*titles, "NPV (USD)"]
    assert headline["Plan"].tolist() == approx([*totals, NPV])
    assert list(money_figures(audited).values()) == approx(totals[1:])


def test_a_mine_without_such_terms_gains_no_lines():
    costly = audit(plan_of(small_mine({"processing cost (per t)": 30}), {}))
    assert list(results_table(costly))[5:-2] == [
        *("Development (m)", "By-product ore (t)"),
        *("Cost", "Cash flow", "Discounted cash flow"),
    ]
    assert money_figures(costly) == {} and other_work_tables(audit(published_plan())) == {}


def test_a_stopes_net_smelter_return_stands_beside_its_cost(audited):
    values = unit_values_table(audited.plan.mine).set_index("Name")
    assert list(values.index) == ["secondary", "primary", "decline", "drive"]
    assert values.loc["primary"].iloc[2:6].to_dict() == approx(
        {
            "Net smelter return (USD/t)": 0.08 * (1700 - 217),
            "Cost (USD/t)": 30 + 4 + 10,
            "Royalty (USD/t)": 5.932,
            "Value (USD/t)": 68.708,
        }
    )
    assert values.loc["decline", "Value of the whole unit (USD)"] == -20_000


def test_tonnes_metres_fill_and_tasks_are_never_added_together(audited):
    def whole(table):
        return dict(zip(table["Name"], table.iloc[:, -2], strict=True))

    mining, development = (quantities_table(audited, blocks=each) for each in (False, True))
    assert whole(mining) == {"primary": 1000, "secondary": 1000, "Total": 2000}
    assert whole(development) == {
        "decline": 20,
        "drive": 10,
        "Total": 30,
        "By-product ore (t)": 500,
        "Waste (t)": 1200,
    }
    fill, tasks = other_work_tables(audited).values()
    assert whole(fill) == {"primary": 400, "Total": 400} and "Jan-27 (m3)" in fill
    assert whole(tasks) == {"drilling": 300} and tasks["Unit"].tolist() == ["drill m"]
    everything = totals_table(audited.plan.mine).iloc[-1].tolist()
    assert everything == ["All", 5, 2000, 30, 2500, approx(6.8), 1200, 400]
    assert (
        units_in_words(audited.plan.mine) == "1 room (1 with fill), 1 pillar, 2 blocks and 1 task"
    )


def test_the_work_list_gives_each_unit_its_measure_and_only_ore_a_grade(audited):
    works = work_list(audited, 0)
    assert works["Unit"].tolist() == ["t", "m", "m", "drill m", "m3"]
    assert works["Ore (t)"].tolist() == [1000, 0, 500, 0, 0]
    assert works["Zn grade (%)"].tolist() == approx([10, np.nan, 4, np.nan, np.nan], nan_ok=True)


def test_links_in_the_after_column_are_listed_apart_from_the_table(audited):
    links = after_links_table(audited.plan.mine)
    assert sorted(zip(links["from"], links["to"], strict=True)) == [
        ("block decline", "block drive"),
        ("block drive", "task drilling"),
        ("room primary", "pillar secondary"),
    ]


def test_periods_may_be_called_as_the_other_columns_are(audited):
    names = {"Jan-27": "Whole plan", "Feb-27": "Unit", "Mar-27": "Name"}
    mine = edited(audited.plan.mine, [Edit("targets", a, "period", b) for a, b in names.items()])
    renamed = audit(Plan(mine, audited.plan.quantities))
    for table in (cash_table(renamed), *other_work_tables(renamed).values()):
        assert table.columns.is_unique


def test_a_plan_on_the_period_basis_is_told_what_has_no_time():
    hurried = audit(hurried_plan())
    [late] = overruns(hurried)
    assert hurried.feasible and (late.name, late.limit) == ("secondary", approx(8 * 40))
    assert overruns(audit(worked_plan({"sequence basis": "period"}))) == []
    on_time_basis = audit(hurried_plan("time"))
    assert not on_time_basis.feasible and overruns(on_time_basis) == []

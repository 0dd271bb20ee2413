from pytest import approx

from planner_core import audit
from planner_core.model.conflicts import aimless, conflicts
from planner_core.model.inventory import grade_tonnage, totals_table, unit_values_table
from planner_core.model.summary import (
    caveat,
    headline_table,
    quantities_table,
    results_table,
    work_list,
)
from tests.mines import plan_of, published_plan, sample, small_mine


def test_tables_3_and_4_have_the_papers_totals():
    audited = audit(published_plan())
    mining = quantities_table(audited, blocks=False).set_index("Name")
    development = quantities_table(audited, blocks=True).set_index("Name")
    table_3 = [22_297.1, 21_082.3, 20_751.3, 22_305.4, 86_436.1]
    assert mining.loc["Total"].iloc[1:6].tolist() == approx(table_3, abs=0.6)
    assert mining.loc["508-1", "Year (t)"] == approx(16_806.8)
    assert development.loc["Total"].iloc[2:6].tolist() == approx([179.4, 134.3, 72.1, 560.1])
    assert development.loc["By-product ore (t)", "Q1 (m)"] == approx(731.9, abs=0.2)


def test_the_headline_gives_the_papers_gains():
    difference = headline_table(audit(published_plan())).set_index("Figure")["Difference (%)"]
    assert difference["Ore (t)"] == approx(10.98, abs=0.01)
    assert difference["Revenue (CNY)"] == approx(100 * (127_692_747.3 / 89_955_000 - 1), abs=1e-3)


def test_hunans_tungsten_targets_conflict():
    [sentence] = [line for line in conflicts(sample("hunan")) if "WO3" in line]
    assert "25 t of WO3 from 20,000 t" in sentence
    assert "0.179 %" in sentence and "0.125 %" in sentence


def test_targets_that_agree_raise_no_conflict():
    assert conflicts(small_mine()) == []


def test_targets_beyond_capacity_or_reserves_conflict():
    found = conflicts(small_mine(targets={"ore target (t)": [1000, 3000]}))
    assert found == [
        "In Q2, the ore target of 3,000 t is above the hoist capacity of 1,500 t.",
        "The ore targets add up to 4,000 t, but the mine holds 3,700 t of mineable ore.",
    ]


def test_totals_and_grade_tonnage_match_hand_arithmetic():
    mine = small_mine()
    everything = totals_table(mine).iloc[-1]
    assert everything.tolist() == ["All", 4, 3500, 40, 3700, approx(14_700 / 3700)]
    cutoffs, tonnes, grades = grade_tonnage(mine, 0)
    assert (cutoffs.tolist(), tonnes.tolist()) == ([1, 2, 5, 8], [3700, 3500, 1500, 1000])
    assert grades[2:] == approx([7, 8])


def test_units_that_do_not_pay_are_marked():
    mine = small_mine({"processing cost (per t)": 30}, rooms={"cost (per t)": [200, 200]})
    values = unit_values_table(mine).set_index("Name")
    assert values.loc["A", ["Pays", "Value (per t)"]].tolist() == ["Yes", approx(720 - 230)]
    assert values.loc["B", ["Pays", "Value (per t)"]].tolist() == ["No", approx(180 - 230)]


def test_the_work_list_says_what_starts_and_finishes():
    taken = {("Q1", "room", "A"): 400, ("Q2", "room", "A"): 600, ("Q2", "block", "D"): 10}
    works = work_list(audit(plan_of(small_mine(), taken)), 1)
    assert works[["Name", "Work", "Left after", "Ore (t)"]].to_numpy().tolist() == [
        ["A", "finishes", 0, 600],
        ["D", "starts", 30, 50],
    ]


def test_only_a_mine_with_synthetic_units_carries_the_caveat():
    assert "21 of 30 units" in caveat(sample("hunan"))
    assert caveat(small_mine()) == ""


def test_a_metal_called_ore_does_not_hide_the_ore():
    rooms = {"Au (g/t)": [None] * 2, "Ore (%)": [100, 100]}
    metals = {"metal": ["Ore"], "grade unit": ["%"], "price per": ["t"]}
    targets = {"Au minimum (g)": [None] * 2}
    mine = small_mine(rooms=rooms, metals=metals, targets=targets, pillars=None, blocks=None)
    results = results_table(audit(plan_of(mine, {("Q1", "room", "A"): 100}))).iloc[0]
    assert (results["Ore (t)"], results["Ore recovered (t)"]) == approx((100, 90))


def test_an_objective_without_targets_is_a_warning():
    mine = small_mine(metals={"target grade": [None]})
    assert [bool(aimless(mine, goal)) for goal in ("grade", "balanced", "ore")] == [
        True,
        False,
        False,
    ]

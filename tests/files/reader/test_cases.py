"""Planners' ordinary files, whose meaning is easily changed or dropped."""

import numpy as np
import pytest
from pytest import approx

from planner_core import InputError, Options, ReadOptions, load_mine, load_plan, solve
from tests.files.messy import CASES


def case(name, **answers):
    return load_mine(CASES / name, ReadOptions(**answers))


def asked(name, **answers):
    """The one question that a case raises."""
    with pytest.raises(InputError) as caught:
        case(name, **answers)
    (problem,) = caught.value.problems
    return str(problem)


def best(mine, objective="revenue"):
    return solve(mine, Options(method="exact", objective=objective)).audit


def test_cents_per_pound():
    assert best(case("cents-per-pound")).revenue == approx(102 / 0.45359237e-3 * 4.20)


def test_chain_through_backfill():
    assert "Backfill=tasks" in asked("chain-through-backfill")
    mine = case("chain-through-backfill", tables={"Backfill": "ignore"})
    assert (mine.units.names, mine.units.after) == (("ST1", "ST2"), ((), (0,)))
    assert "became a wait for what that row waited for" in str(mine.warnings)
    units = case("chain-through-backfill", tables={"Backfill": "tasks"}).units
    assert (units.after, units.reserve[2], units.measures[2]) == (((), (2,), (0,)), 7000, "t")


def test_comma_predecessors():
    assert case("comma-predecessors").units.after == ((), (), (0, 1))


@pytest.mark.parametrize("columns", [{}, {"rooms:Rate (t/d)": "max rate (t)"}])
def test_daily_rate(columns):
    mine = case("daily-rate", columns=columns)
    assert mine.units.daily_max.tolist() == [400, 500]
    assert best(mine).ore == approx(20_000)


def test_date_inside_period():
    units = case("date-inside-period").units
    assert (units.earliest.tolist(), units.latest.tolist()) == ([0, 2], [11, 11])


def test_dependency_table():
    plan = best(case("dependency-table-dropped"), "npv").plan
    assert plan.quantities.argmax(axis=0).tolist() == [0, 1, 2]


def test_diluted_twice():
    assert "would then count twice" in asked("diluted-twice")
    units = case("diluted-twice", choices={"rooms:figures": "as mined"}).units
    assert units.mineable == approx([11_400, 11_400])
    assert units.mined_grades[:, 0] == approx([2.5, 5])
    assert case(
        "diluted-twice", choices={"rooms:figures": "in place"}
    ).units.mineable.sum() == approx(25_992)


def test_dilution_and_cost_for_the_whole_mine():
    mine = case("dilution-offered-as-discount")
    assert (mine.units.mineable.sum(), mine.settings.discount_rate) == (approx(34_500), 0)
    assert mine.units.cost.tolist() == [85] * 3


def test_lag_in_days():
    assert "could be in days or in periods" in asked("lag-in-days")
    mine = case("lag-in-days", columns={"Lag": "lag (days)"})
    assert (mine.links.days.tolist(), mine.units.daily_max.tolist()) == ([14, 28], [250] * 3)
    assert best(mine).ore == approx(30_000)


def test_many_predecessors():
    units = case("many-predecessors").units
    assert (len(units), units.mineable.sum(), units.after[0]) == (30, 30_000, tuple(range(1, 9)))


def test_mined_tonnes_are_no_reserve():
    assert case("mined-tonnes-as-reserve").units.mineable.tolist() == [0, 7000, 12_000]


def test_month_headers_plan():
    mine = load_mine(CASES / "month-headers-plan" / "mine.xlsx")
    assert mine.periods.names == ("Jan-27", "Feb-27", "Mar-27")
    plan = load_plan(CASES / "month-headers-plan" / "plan.csv", mine)
    assert plan.quantities.sum(axis=1).tolist() == [3000, 3000, 3100]


def test_months_are_discounted_as_months():
    assert best(case("months-discounted-as-quarters"), "npv").npv == approx(8_955_079, abs=1)


def test_project_predecessors():
    mine = case("project-predecessors")
    assert mine.units.after == ((), (0,), (0, 1), (2,))
    assert mine.links.days.tolist() == [0, 0, 0, 3]


@pytest.mark.parametrize("columns", [{}, {"settings:Mining recovery (%)": "ore loss (%)"}])
def test_recovery_is_never_a_loss(columns):
    assert case("recovery-offered-as-loss", columns=columns).units.mineable.sum() == 28_500


@pytest.mark.parametrize("columns", [{}, {"targets:Revenue target ($M)": "revenue target"}])
def test_revenue_in_millions(columns):
    assert case("revenue-in-millions", columns=columns).periods.revenue_target[0] == 1_500_000


def test_space_separated():
    assert case("space-separated").units.mineable.sum() == 28_000


def test_stope_in_several_rows():
    assert "add them up" in asked("stope-in-several-rows")
    units = case("stope-in-several-rows", choices={"rooms:repeated names": "join"}).units
    assert (units.reserve.tolist(), units.grades.tolist()) == ([10_000, 9000], [[3.8], [4]])


def test_unrecognised_file():
    assert '--table "mso_results.csv=rooms"' in asked("unrecognised-file-unnamed")
    units = case("unrecognised-file-unnamed", tables={"mso_results.csv": "rooms"}).units
    assert (units.names, units.mineable.sum()) == (("1", "2"), 19_000)


@pytest.mark.parametrize("columns", [{}, {"Volume (m3)": "reserve (t)"}])
def test_volume_is_never_tonnes(columns):
    assert case("volume-as-tonnes", columns=columns).units.mineable.sum() == approx(19_900)


def test_waste_development():
    units = case("waste-development").units
    assert units.reserve[units.is_block].sum() == 180
    assert not units.ore[units.is_block].any()


def test_waste_heading_yields_no_ore():
    units = case("waste-heading-yields-ore").units
    np.testing.assert_equal((units.reserve * units.ore)[units.is_block], [0, 3600])


def test_year_over_quarters():
    periods = case("year-over-quarters").periods
    assert periods.names == ("FY27 Q1", "FY27 Q2", "FY27 Q3", "FY27 Q4", "FY28 Q1", "FY28 Q2")
    assert periods.ore_target[-1] == 4100

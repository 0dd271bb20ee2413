import numpy as np
import pandas as pd
import pytest
from pytest import approx

from planner_core import InputError, audit
from planner_core.mine import restructure
from planner_core.mine.build import build_mine
from planner_core.mine.mine import Metal, Resource
from tests.mines import plan_of, small_tables
from tests.worked_site import TAKEN, worked_plan, worked_tables


def with_periods(count, **targets):
    tables = small_tables() | {"targets": pd.DataFrame(targets)}
    for _ in range(count):
        tables = restructure.add_period(tables)
    return tables


@pytest.mark.parametrize(
    ("given", "added"),
    [
        ("Nov-27, Dec-27", "Jan-28, Feb-28"),
        ("April 2027, May 2027", "June 2027, July 2027"),
        ("APR-27, MAY-27", "JUN-27, JUL-27"),
        ("2027-Q3, 2027-Q4", "2028-Q1, 2028-Q2"),
        ("Q4 27", "Q1 28, Q2 28"),
        ("FY27 Q3, FY27 Q4", "FY28 Q1, FY28 Q2"),
        ("2027 H2", "2028 H1, 2028 H2"),
        ("2027-11, 2027-12", "2028-01, 2028-02"),
        ("2027年9月, 2027年10月, 2027年11月", "2027年12月, 2028年1月"),
        ("Dec-27, 2028", "2029, 2030"),
        ("2027-11-01, 2027-12-01", "2028-01-01, 2028-02-01"),
        ("2027-12-31, 2028-01-31", "2028-02-29, 2028-03-31"),
        ("2027-12-20, 2027-12-27", "2028-01-03, 2028-01-10"),
        ("20/12/2027, 27/12/2027", "03/01/2028, 10/01/2028"),
        ("Oct, Nov", "Dec, Jan"),
        ("Y1 Q3, Y1 Q4", "Y2 Q1, Y2 Q2"),
        ("Q3, Q4", "Q5, Q6"),
        ("Week 08, Week 09", "Week 10, Week 11"),
        ("Spring", "Period 2, Period 3"),
    ],
)
def test_a_new_period_continues_the_names(given, added):
    tables = with_periods(2, period=given.split(", "))
    assert tables["targets"]["period"].tolist() == f"{given}, {added}".split(", ")
    calendar = build_mine(tables).calendar
    assert calendar.begin[1:] == approx(calendar.end[:-1])


@pytest.mark.parametrize(
    ("period", "start", "days", "starts", "lengths"),
    [
        ("P1 P2", "2027-12-01 2028-01-01", None, "2028-02-01 2028-03-01", [29, 31]),
        ("P1 P2", "2027-12-01 2028-01-01", [31, 31], "2028-02-01 2028-03-01", [29, 31]),
        ("P1 P2", "2027-11-01 2027-12-01", [30, 31], "2028-01-01 2028-02-01", [31, 29]),
        ("P1 P2", "2027-01-04 2027-02-01", [28, 28], "2027-03-01 2027-03-29", [28, 28]),
        ("Dec-27 Jan-28", "2027-12-01 2028-01-01", [31, 31], "2028-02-01 2028-03-01", [29, 31]),
        ("FY27 FY28", "2026-07-01 2027-07-01", None, "2028-07-01 2029-07-01", [365, 365]),
    ],
)
def test_a_new_period_starts_where_the_last_ends(period, start, days, starts, lengths):
    tables = with_periods(2, period=period.split(), start=start.split(), days=days or np.nan)
    assert tables["targets"]["start"].tolist()[2:] == starts.split()
    assert build_mine(tables).calendar.days[2:].tolist() == lengths


def test_a_total_is_spread_by_days():
    mine = worked_plan().mine
    tables = restructure.spread(mine.tables(), "loader available (h)", 900, days=mine.calendar.days)
    assert build_mine(tables).periods.available[:, 0].tolist() == [310, 280, 310]


def test_a_resource_is_added_and_removed_whole():
    before = worked_plan().mine
    tables = restructure.add_resource(before.tables(), Resource("jumbo", "h"), 400)
    assert build_mine(tables).periods.available.tolist() == [[50, 400]] * 3
    assert "uses jumbo (h)" in [column.name for column in restructure.columns_in(tables, "tasks")]
    assert build_mine(restructure.remove_resource(tables, Resource("jumbo", "h"))) == before
    assert not build_mine(restructure.remove_resource(worked_tables(), *before.resources)).resources
    for name in ("Loader", "", "drill (big)"):
        with pytest.raises(InputError, match="resource"):
            restructure.add_resource(tables, Resource(name, "h"), 1)


def test_another_price_unit_leaves_the_money_as_it_was():
    plan, by_pound = worked_plan(), Metal("Zinc", "ppm", np.nan, np.nan, "lb")
    tables = restructure.redefine_metal(plan.mine.tables(), "Zn", by_pound, convert=True)
    assert audit(plan_of(build_mine(tables), TAKEN)).npv == approx(audit(plan).npv)


def test_a_grade_that_becomes_a_value_a_tonne_is_taken_at_face_value():
    tables, value = worked_plan().mine.tables(), restructure.value_metal("NSR")
    with pytest.raises(InputError, match="cannot be converted"):
        restructure.redefine_metal(tables, "Zn", value, convert=True)
    mine = build_mine(restructure.redefine_metal(tables, "Zn", value, convert=False))
    figures = audit(plan_of(mine, TAKEN)).periods
    assert figures.revenue.tolist() == approx([1000 * 10 + 500 * 4, 600 * 5, 400 * 5])
    assert not figures.charges.any() and not figures.royalty.any()

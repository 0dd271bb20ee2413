"""The calendar, and what a planner is told about a site's bad input."""

from datetime import date

import pytest
from pytest import approx

from planner_core import InputError
from planner_core.model.model import model_of
from tests.model.sites import GOLD, heading, site, stope

JANUARY = date(2027, 1, 1)


@pytest.mark.parametrize(
    ("names", "days", "first"),
    [
        (["Jan-27", "Feb-27", "Mar-27"], [31, 28, 31], JANUARY),
        (["January 2028", "2028-02", "03/2028"], [31, 29, 31], date(2028, 1, 1)),
        (["2027年1月", "2027年2月"], [31, 28], JANUARY),
        (["2027-Q1", "Q2 2027", "3Q27"], [90, 91, 92], JANUARY),
        (
            ["Dec-26", "2027-Q1", "2027 Q2", "H2 2027", "2028"],
            [31, 90, 91, 184, 366],
            date(2026, 12, 1),
        ),
        (["FY27 Q4", "FY28"], [91.25, 365], None),
        (["2027-01-01", "2027-02-01", "2027-03-01"], [31, 28, 31], JANUARY),
        (["2027-01-31", "2027-02-28"], [31, 28], JANUARY),
        (["04/01/2027", "11/01/2027", "18/01/2027"], [7, 7, 7], date(2027, 1, 4)),
        (["Jan", "Feb"], [31, 28], None),
        (["Week 1", "Week 2"], [7, 7], None),
        (["early", "late"], [91.25, 91.25], None),
    ],
)
def test_names_give_lengths_and_dates(names, days, first):
    calendar = site(stope("A"), periods=names).calendar
    assert (calendar.days.tolist(), calendar.first_date) == (days, first)


def test_start_and_days_overrule_the_names():
    targets = {"start": ["2027-01-04", None, None], "days": [28, 28, 35]}
    calendar = site(stope("A"), periods=["Jan", "Feb", "Mar"], targets=targets).calendar
    assert (calendar.begin.tolist(), calendar.end[-1]) == ([0, 28, 56], 91)
    assert calendar.find("2027-02-28") == 1 and calendar.find("2027-03-01") == 2


@pytest.mark.parametrize("text", ["Feb-27", "feb-27", "2027-02", "February 2027", "2027-02-17"])
def test_any_spelling_finds_a_period_which_keeps_its_own(text):
    mine = site(stope("A", more={"earliest period": text}), periods=["Jan-27", "Feb-27", "Mar-27"])
    assert mine.calendar.find(text) == mine.units.earliest[0] == 1
    assert mine.periods.names[1] == "Feb-27"


@pytest.mark.parametrize(
    ("names", "per_year", "years"),
    [
        (["Nov-26", "Dec-26", "2027-Q1", "2027-Q2"], None, [0, 1 / 12, 2 / 12, 5 / 12]),
        (["2027", "2028", "2029"], None, [0, 1, 2]),
        (["Jan-27", "Feb-27"], 4, [0, 0.25]),
        (["early", "late"], None, [0, 0.25]),
        (["early", "late"], 12, [0, 1 / 12]),
    ],
)
def test_the_calendar_discounts_unless_periods_per_year_is_set(names, per_year, years):
    settings = {"discount rate (%)": 10, "periods per year": per_year}
    mine = site(stope("A"), periods=names, settings=settings)
    assert model_of(mine).discount == approx([1.1**-own for own in years])


def link(**cells):
    return {"links": [{"from": "A", "to": "B"} | cells]}


@pytest.mark.parametrize(
    ("after", "changes", "place", "words"),
    [
        (
            "A",
            link(**{"from": "B", "to": "A"}),
            ("links", 1, "to"),
            "room A after room B after room A",
        ),
        ("B", {}, ("rooms", 2, "after"), "room B after room B"),
        ("Z", {}, ("rooms", 2, "after"), "no unit 'Z'"),
        ("Z FS+3d", {}, ("rooms", 2, "after"), "no unit 'Z'"),
        ("Z SS", {}, ("rooms", 2, "after"), "no unit 'Z"),
        (None, link(to="Z"), ("links", 1, "to"), "no unit 'Z'"),
        ("A FF", {}, ("rooms", 2, "after"), "FF (finish to finish)"),
        (None, link(type="SF"), ("links", 1, "type"), "SF (start to finish)"),
        ("A FS-2d", {}, ("rooms", 2, "after"), "negative lag"),
        ("A FS+2", {}, ("rooms", 2, "after"), "not in days, weeks or whole periods"),
        ("A FS+99999999999999999999p", {}, ("rooms", 2, "after"), "too long"),
        (None, {"periods": ["Feb-27", "Jan-27"]}, ("targets", 2, "period"), "begins before Feb-27"),
        (None, {"periods": ["2027-Q1", "Mar-27"]}, ("targets", 2, "period"), "2027-Q1 has ended"),
        (
            None,
            {"periods": 2, "targets": {"start": ["2027-01-01", "2027-01-08"]}},
            ("targets", 2, "start"),
            "P1 has ended",
        ),
        (
            None,
            {"periods": ["Jan", "Feb"], "targets": {"start": ["01/02/2027", None]}},
            ("targets", 1, "start"),
            "could be two",
        ),
        (None, {"tasks": [{"name": "T"}]}, ("tasks", 1, "quantity"), "no size"),
        (
            None,
            {"blocks": [heading("D", 9, more={"ore (t/m)": 50})]},
            ("blocks", None, "Au (g/t)"),
            "missing",
        ),
        (
            None,
            {"metals": [GOLD | {"treatment charge (per t)": 90}]},
            ("metals", 1, "concentrate grade (%)"),
            "grade is not given",
        ),
        (
            None,
            {
                "blocks": [heading("D", 9, more={"uses loaders (h)": 5})],
                "targets": {"loader available (h)": 9},
            },
            ("blocks", None, "uses loaders (h)"),
            "nothing uses 'loader available (h)'",
        ),
    ],
)
def test_a_fault_is_placed_and_explained(after, changes, place, words):
    with pytest.raises(InputError) as caught:
        site(stope("A"), stope("B", after=after), **changes)
    [problem] = caught.value.problems
    assert (problem.table, problem.row, problem.column) == place
    assert words in problem.message and problem.remedy


@pytest.mark.parametrize(
    ("more", "changes", "words"),
    [
        ({"uses loader (h)": 5}, {}, "Nothing limits loader"),
        ({}, {"targets": {"jumbo available (h)": 5}}, "No unit uses jumbo"),
        ({"after": "A+41d"}, {}, "A lag of 41 days after room A is longer than the plan"),
        ({"after": "A", "lag (periods)": 4}, {}, "room B can never start"),
        ({}, link(**{"lag (days)": 50}), "A lag of 50 days"),
        ({"cure (days)": 280}, {}, "Curing for 280 days"),
        ({}, {"periods": ["Jan-27", "Mar-27"]}, "28 days lie between Jan-27 and this period"),
    ],
)
def test_a_doubt_is_a_warning(more, changes, words):
    [warning] = site(stope("A"), stope("B", more=more), **changes).warnings
    assert words in warning.message and warning.remedy

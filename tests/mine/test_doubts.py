"""Suggestions are close, and warnings are few and true."""

import numpy as np
import pandas as pd
import pytest

from planner_core.mine.build import build_mine
from planner_core.mine.problems import InputError, suggestion
from tests.mines import small_mine
from tests.model.sites import heading, site, stope


@pytest.mark.parametrize(
    ("name", "known", "meant"),
    [
        ("1040 S01", ["1040-S01", "1040-S02"], "1040-S01"),
        ("1040-S1", ["1040-S01", "1040-S11"], "1040-S01"),
        ("Esat", ["East", "West"], "East"),
        ("1040-S14", ["1040-S13", "1040-S04"], None),
        ("Mar-28", ["Mar-27"], None),
        ("East", ["West"], None),
        ("S1, S2", ["S1", "S2"], None),
        ("1020-OD", ["1020-ODN", "1020-ODS"], None),
    ],
)
def test_a_name_is_suggested_only_if_a_slip_could_explain_it(name, known, meant):
    remedy = suggestion(name, known)
    assert remedy == f"Did you mean '{meant}'?" if meant else "Did you mean" not in remedy


def test_a_rows_own_name_is_never_suggested():
    with pytest.raises(InputError) as caught:
        small_mine(rooms={"name": ["North", "B"], "after": ["Nortth", None]})
    assert "North" not in caught.value.problems[0].remedy


def warnings(reserves=1000.0, grades=3.0, count=8, **columns):
    names = [f"R{row}" for row in range(count)]
    rooms = pd.DataFrame({"name": names, "reserve (t)": reserves, "Au (g/t)": grades, **columns})
    return build_mine(small_mine().tables() | {"rooms": rooms}).warnings


def test_skewed_grades_raise_no_warning_but_a_slip_among_them_does():
    grades = np.random.default_rng(0).lognormal(0.5, 1.3, 20_000)
    assert not warnings(grades=grades, count=len(grades))
    grades[7] = 5 * grades.max()
    assert [own.subject for own in warnings(grades=grades, count=len(grades))] == ["R7"]


def test_warnings_of_one_kind_are_capped():
    *_, last = found = warnings(grades=[3.0] * 60 + [3000.0] * 40, count=100)
    assert (len(found), last.message.endswith("37 more rows.")) == (3, True)


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"reserves": [12.0] + [12_000.0] * 7}, "12 t is 1/1,000 of"),
        ({"ore loss (%)": 0.05}, "Write 5 if 5 % is meant"),
        ({"ore loss (%)": 95.0}, "If this is the recovery"),
        ({"max rate (t)": 20.0}, "If it is by the day"),
        ({"fill (m3)": 1000.0}, "Check that this is a volume"),
    ],
)
def test_a_column_that_suits_another_unit_gets_one_warning(columns, words):
    (warning,) = warnings(**columns)
    assert words in str(warning)


def test_a_setting_that_looks_like_a_fraction_gets_a_warning():
    assert "Write 8 if" in str(small_mine({"discount rate (%)": 0.08}).warnings)


@pytest.mark.parametrize(
    ("names", "is_odd"),
    [
        (["Q2", "Q1"], True),
        (["Mar", "Feb"], True),
        (["Week 9", "Week 2"], True),
        (["P3", "P2"], True),
        (["Q4", "Q1"], False),
        (["Dec", "Jan"], False),
        (["Y1 Q4", "Y2 Q1"], False),
        (["L9", "L2"], False),
    ],
)
def test_periods_that_are_counted_out_of_order_get_a_warning(names, is_odd):
    assert ("time order" in str(small_mine(targets={"period": names}).warnings)) == is_odd


@pytest.mark.parametrize(("per_year", "rate", "warned"), [(4, 8, 1), (12, 8, 0), (4, 0, 0)])
def test_months_that_are_discounted_as_quarters_get_a_warning(per_year, rate, warned):
    settings = {"periods per year": per_year, "discount rate (%)": rate}
    mine = small_mine(settings, targets={"period": ["Jan-27", "Feb-27"]})
    assert sum("as if a year had 4 periods" in str(own) for own in mine.warnings) == warned


def test_continuity_is_asked_about_only_where_no_link_makes_mining_wait_for_development():
    def is_asked(after=None, **tables):
        mine = site(stope("A", after=after), blocks=[heading("drive", 10)], **tables)
        return any("continuity" in own.message for own in mine.warnings)

    assert is_asked()
    assert not is_asked(after="drive")
    assert not is_asked(links=[{"from": "drive", "to": "A"}])

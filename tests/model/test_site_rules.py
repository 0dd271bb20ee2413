"""Each rule of a site, against hand arithmetic."""

from datetime import date

import numpy as np
import pytest
from pytest import approx

from planner_core import Options, audit, solve
from planner_core.model.filling import with_fill
from tests.model.sites import GOLD, broken, dates, heading, site, stope, worked

MONTHS = ["Jan-27", "Feb-27", "Mar-27"]
CONTINUOUS = {"continuous work": "rooms and pillars"}
FILL = {"fill (m3)": 300, "fill rate (m3/d)": 100, "cure (days)": 7}


def best(mine, objective="ore"):
    result = solve(mine, Options(method="exact", objective=objective))
    assert result.feasible
    return result


def test_daily_rates_follow_the_length_of_the_month():
    mine = site(stope("A", 20_000, 100, more={"min rate (t/d)": 10}), periods=MONTHS)
    assert not broken(mine, A=[3100, 280, 3100])
    assert broken(mine, A=[3100, 2900, 300]) == [
        ("Maximum rate", "Feb-27", "A", 2800),
        ("Minimum rate", "Mar-27", "A", 310),
    ]


def test_work_begins_when_it_is_ready_and_must_end_within_the_period():
    mine = site(stope("A", 1400, 100), stope("B", 1000, 50, "A"))
    assert dates(mine, A=[1000, 400], B=[0, 300, 500, 200]) == {
        "A": (0, 14, ""),
        "B": (14, 34, "link"),
    }
    assert broken(mine, A=[1000, 400], B=[0, 301]) == [("Sequence", "P2", "B", 300)]
    assert broken(mine, A=[1000, 400], B=[1]) == [("Sequence", "P1", "B", 0)]


def test_a_unit_without_a_rate_takes_no_time_and_passes_on_its_wait():
    mine = site(stope("A", 600, 100), stope("B", after="A"), stope("C", 1000, 100, "B"))
    assert dates(mine, A=[600], B=[1000], C=[400])["B"] == (6, 6, "link")
    assert broken(mine, A=[600], B=[1000], C=[500]) == [("Sequence", "P1", "C", 400)]


@pytest.mark.parametrize(("basis", "first"), [("time", 11), ("period", 1)])
def test_a_decline_of_1000_m_at_100_m_a_month_gives_ore_in_month_11(basis, first):
    rate = {"max rate (m)": 100}
    lengths = [heading(f"D{n}", 50, None, f"D{n - 1}" if n else None, rate) for n in range(20)]
    mine = site(
        stope("S", 10_000, None, "D19", {"max rate (t)": 10_000}),
        blocks=lengths,
        periods=[f"M{n + 1}" for n in range(12)],
        settings={"sequence basis": basis, "discount rate (%)": 10},
    )
    assert np.argmax(best(mine, "npv").audit.periods.ore > 1) + 1 == first


@pytest.mark.parametrize(
    ("after", "listed", "ready"),
    [
        ("A", {}, 14),
        ("A FS+3d", {"lag (days)": 3}, 17),
        ("A+1w", {"type": "FS", "lag (days)": 7}, 21),
        ("A SS", {"type": "SS"}, 0),
        ("A SS+2d", {"type": "ss", "lag (days)": 2}, 2),
        ("A SS+2w", {"type": "SS", "lag (days)": 14}, 14),
        ("A FS+1p", {"lag (periods)": 1}, 20),
        ("A SS+1p", {"type": "SS", "lag (periods)": 1}, 10),
    ],
)
def test_each_link_in_both_spellings(after, listed, ready):
    link = {"from": "A", "to": "B"} | listed
    for mine in (
        site(stope("A", 1400, 100), stope("B", 9000, 100, after)),
        site(stope("A", 1400, 100), stope("B", 9000, 100), links=[link]),
    ):
        most = 100 * np.clip(np.arange(10, 50, 10) - ready, 0, 10)
        assert dates(mine, A=[1000, 400], B=most)["B"][0] == ready
        assert best(mine).value == approx(1400 + 100 * (40 - ready), abs=0.01)


def test_commas_separate_links_unless_they_are_in_a_name():
    rooms = stope("A"), stope("B, north"), stope("C", after="A SS+1d, B, north FS+2d")
    links = site(*rooms).links
    assert (links.earlier.tolist(), links.days.tolist()) == ([0, 1], [1, 2])
    assert links.from_start.tolist() == [True, False]


def test_a_token_does_not_start_a_start_to_start_link():
    mine = site(stope("A", 9000, 100), stope("B", after="A SS"))
    assert not broken(mine, A=[30], B=[1000])  # 1 % of 30 days' work.
    assert broken(mine, A=[29], B=[1000]) == [("Sequence", "P1", "B", 0)]


def test_a_lag_runs_on_through_a_shutdown_between_periods():
    targets = {"start": ["2027-01-01", "2027-01-21"], "days": 10}
    mine = site(stope("A", 800, 100), stope("B", 9000, 100, "A+15d"), periods=2, targets=targets)
    assert dates(mine, A=[800], B=[0, 700])["B"][0] == date(2027, 1, 24)
    assert best(mine).value == approx(1500, abs=0.01)


def test_dates_are_the_first_and_last_day_of_work():
    late = stope("C", 100, 100, more={"earliest period": "2027-03-15"})
    mine = site(stope("A", 3100, 100), stope("B", 450, 100, "A"), late, periods=MONTHS)
    assert dates(mine, A=[3100], B=[0, 450], C=[0, 0, 100]) == {
        "A": (date(2027, 1, 1), date(2027, 1, 31), ""),
        "B": (date(2027, 2, 1), date(2027, 2, 5), "link"),
        "C": (date(2027, 3, 1), date(2027, 3, 1), "window"),
    }


def test_ready_after_holds_a_unit_back_and_under_way_frees_it():
    going = stope("B", 9000, 100, "A", {"under way": "yes"})
    mine = site(stope("A", 9000, 100, more={"ready after (days)": 13}), going)
    assert dates(mine, A=[0, 700], B=[1000])["A"][::2] == (13, "window")
    assert best(mine).value == approx(2700 + 4000)


def test_continuous_work_goes_on_at_the_min_rate_or_a_tenth_of_full_pace():
    rooms = stope("A", 3000, 100), stope("B", 3000, 100, more={"min rate (t)": 250}), stope("C")
    mine = site(*rooms, periods=3, settings=CONTINUOUS)
    assert not broken(mine, A=[0, 5, 100], B=[250] * 3, C=[950, 50])
    assert broken(mine, A=[500, 99, 100], B=[250, 0, 250], C=[500, 100, 1]) == [
        ("Continuous work", "P2", "A", 100),
        ("Continuous work", "P2", "B", 250),
        ("Continuous work", "P3", "C", 100),
    ]


@pytest.mark.parametrize(
    ("which", "names"), [("none", ""), ("rooms and pillars", "A"), ("all", "AD")]
)
def test_the_setting_chooses_which_work_is_continuous(which, names):
    settings = {"continuous work": which}
    mine = site(stope("A"), blocks=[heading("D", 50)], periods=2, settings=settings)
    assert "".join(name for _, _, name, _ in broken(mine, A=[500], D=[20])) == names


def test_a_period_without_capacity_is_no_break():
    targets = {"plant capacity (t)": [500, 0, 500]}
    mine = site(stope("A", 3000, 100), periods=3, targets=targets, settings=CONTINUOUS)
    assert broken(mine, A=[500]) == [("Continuous work", "P3", "A", 50)]
    assert best(mine).value == approx(1000)


def test_each_heading_has_its_own_ore_and_waste():
    blocks = [
        heading("W", 50, more={"waste (t/m)": 80}),
        heading("O", 50, more={"ore (t/m)": 60, "waste (t/m)": 5, "Au (g/t)": 2}),
        heading("S", 50, more={"ore (t/m)": None, "Au (g/t)": 3}),
    ]
    targets = {"waste capacity (t)": 850, "development minimum (m)": 25}
    mine = site(blocks=blocks, periods=2, targets=targets, settings={"development ore (t/m)": 7})
    plan = {"W": [10, 11], "O": [10], "S": [10]}
    figures = audit(worked(mine, **plan)).periods
    assert (figures.ore.tolist(), figures.waste.tolist()) == ([670, 0], [850, 880])
    assert figures.revenue == approx([100 * (600 * 2 + 70 * 3), 0])
    assert broken(mine, **plan) == [
        ("Waste capacity", "P2", None, 850),
        ("Development minimum", "P2", None, 25),
    ]


def test_what_waits_for_a_stope_waits_for_its_fill_and_cure():
    mine = site(stope("A", 800, 100, more=FILL), stope("B", 9000, 100, "A+1d"))
    assert dates(mine, A=[800], A_fill=[200, 100], B=[0, 100])["A_fill"] == (8, 11, "link")
    assert dates(mine, A=[800], A_fill=[200, 100], B=[0, 100])["B"][::2] == (19, "curing")
    assert broken(mine, A=[800], A_fill=[300]) == [("Sequence", "P1", "A", 200)]
    assert broken(mine, A=[800], B=[0, 0, 0, 100]) == [("Sequence", "P4", "B", 0)]
    assert best(mine).value == approx(800 + 2100, abs=0.01)


def test_a_stope_cures_even_without_fill():
    mine = site(stope("A", 800, 100, more={"cure (days)": 7}), stope("B", 500, 100, "A"))
    assert dates(mine, A=[800], B=[0, 500])["B"] == (15, 20, "curing")


def test_fill_is_placed_as_early_as_capacity_allows():
    mine = site(stope("A", 800, 100, more=FILL), targets={"fill capacity (m3)": [500, 0, 60, 60]})
    assert with_fill(worked(mine, A=[800])).quantities[:, 1] == approx([200, 0, 60, 40])
    assert broken(mine, A=[800], A_fill=[0, 0, 70]) == [("Fill capacity", "P3", None, 60)]


def test_fill_does_not_come_back_for_a_crumb():
    capacity = {"fill capacity (m3)": [300 - 1e-5, 0, 60, 60]}
    mine = site(stope("A", 700, 100, more=FILL), targets=capacity)
    plan = with_fill(worked(mine, A=[700]))
    assert plan.quantities[:, 1].tolist() == [300 - 1e-5, 0, 0, 0] and audit(plan).feasible
    mine = site(stope("A", 700, 100, more=FILL))
    assert not with_fill(worked(mine, A=[700], A_fill=[300 - 1e-12, 1e-12])).quantities[1:].any()


def test_fill_is_paid_with_the_ore_whether_it_is_placed_or_not():
    mine = site(stope("A", more=FILL | {"fill cost (per m3)": 20}), periods=2)
    assert audit(worked(mine, A=[250, 750])).periods.cost == approx([1500, 4500])
    assert audit(worked(mine, A=[1000], A_fill=[300])).cost == approx(6000)


def test_tasks_take_time_and_cost_money_but_give_no_ore():
    tasks = [
        {"name": "T", "quantity": 600, "unit": "m", "max rate (per d)": 200, "cost (per unit)": 2},
        {"name": "R", "duration (days)": 9, "total cost": 900, "after": "T"},
        {"name": "M", "duration (days)": 0, "after": "R"},
    ]
    mine = site(stope("A", 9000, 100, "M"), tasks=tasks)
    plan = {"T": [600], "R": [7, 2], "M": [0, 1]}
    assert dates(mine, **plan) == {"T": (0, 3, ""), "R": (3, 12, "link"), "M": (12, 12, "link")}
    audited = audit(worked(mine, **plan))
    assert (audited.ore, audited.development) == (0, 0)
    assert audited.periods.cost == approx([1200 + 700, 200, 0, 0])
    assert best(mine).value == approx(2800, abs=0.2)


def test_a_resource_is_drawn_in_proportion_to_the_quantity_as_mined():
    room = stope("A", more={"dilution (%)": 25, "uses loader (h)": 50})
    drive = heading("D", 40, more={"uses loader (h)": 20})
    mine = site(room, blocks=[drive], periods=2, targets={"loader available (h)": [30, 10]})
    assert not broken(mine, A=[500, 250], D=[20])
    assert broken(mine, A=[500, 251], D=[20]) == [("loader available", "P2", None, 10)]
    assert best(mine).value == approx(1250 * 40 / 50)


def test_from_revenue_to_cash_flow():
    zinc = {"metal": "Zn", "grade unit": "%", "recovery (%)": 80, "price": 1.25, "price per": "lb"}
    zinc |= {"payable (%)": 85, "concentrate grade (%)": 50, "treatment charge (per t)": 200}
    gold = GOLD | {"payable (%)": 90, "refining charge": 2, "royalty (%)": 5}
    mine = site(
        stope("A", more={"Zn (%)": 10}),
        blocks=[heading("D", 10, more={"capital": "yes"})],
        metals=[gold, zinc | {"royalty (%)": 2}],
        periods=["2027", "2028"],
        targets={"fixed cost": [5000, None]},
        settings={
            "mining cost (per t)": 30,
            "development cost (per m)": 4000,
            "dilution (%)": 10,
            "processing cost (per t)": 20,
            "fixed cost (per month)": 500,
            "discount rate (%)": 25,
        },
    )
    audited = audit(worked(mine, A=[0, 1100], D=[10]))
    money, of_zinc = audited.periods, 80 * 0.85 * 1000 / 0.45359237 * 1.25
    royalty = 0.05 * (90_000 - 1800) + 0.02 * (of_zinc - 160 * 200)
    assert money.revenue == approx([0, 90_000 + of_zinc])
    assert money.charges == approx([0, 1800 + 160 * 200]) and money.royalty == approx([0, royalty])
    assert money.operating_cost == approx([0, 55_000]) and money.capital_cost == approx([40_000, 0])
    later = 90_000 + of_zinc - 33_800 - royalty - 55_000 - 6000
    assert money.cash_flow == approx([-45_000, later])
    assert audited.npv == approx(-45_000 + later / 1.25)


def test_a_net_smelter_return_is_its_own_revenue():
    room = {"name": "A", "reserve (t)": 1000, "NSR (value/t)": 150, "dilution (%)": 50}
    mine = site(room, metals=[{"metal": "NSR", "grade unit": "value/t"}])
    assert audit(worked(mine, A=[600])).revenue == approx(60_000)

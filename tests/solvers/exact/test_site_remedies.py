"""Remedies for a site's rules. Periods last 10 days, and each remedy is tried."""

import numpy as np
import pytest

from planner_core import Options, Plan, audit, solve
from planner_core.mine.build import build_mine
from planner_core.mine.edits import edited
from planner_core.model.audit import work_of
from planner_core.model.conflicts import conflicts
from planner_core.model.model import model_of
from planner_core.model.rows import SequenceRule
from planner_core.solvers.exact.diagnosis.rates import rate_changes
from planner_core.solvers.exact.diagnosis.waits import wait_changes
from tests.generate_sites import any_shape, site_tables
from tests.model.sites import heading, site, stope
from tests.reference.simulation import dispatched
from tests.reference.site import Site

ORE = Options(method="exact", objective="ore", time_limit=120)


def remedies(mine):
    """Each remedy's mine, by its text."""
    found = {own.text: edited(mine, own.edits) for own in solve(mine, ORE).diagnosis.remedies}
    assert all(solve(mended, ORE).feasible for mended in found.values())
    return found


def ore_in_p2(tonnes, *rooms, targets=None, **tables):
    targets = {"ore minimum (t)": [None, tonnes]} | (targets or {})
    return site(*rooms, periods=2, targets=targets, **tables)


def behind_a_drive(after, more=None, **tables):
    """The drive takes 8 days, and the ore minimum the last 5."""
    blocks = [heading("D", 80, 10, more=more), heading("E", 10, 10)]
    return ore_in_p2(500, stope("S", 9000, 100, after), blocks=blocks, **tables)


@pytest.mark.parametrize(
    ("more", "column", "text"),
    [
        ({"uses jumbo (h)": 40}, "jumbo available (h)", "jumbo available from 10 h to 20 h"),
        ({"waste (t/m)": 1}, "waste capacity (t)", "waste capacity from 10 t to 40 t"),
    ],
)
def test_a_limit_on_a_resource_or_waste_is_raised(more, column, text):
    blocks = [heading("D", 80, more=more)]
    mine = ore_in_p2(500, stope("S", after="D"), blocks=blocks, targets={column: 10})
    assert f"Raise the {text} in every period." in remedies(mine)


def test_a_development_minimum_is_lowered():
    mine = site(blocks=[heading("D", 500, 4)], periods=1, targets={"development minimum (m)": 50})
    assert set(remedies(mine)) == {
        "Lower the development minimum from 50 m to 40 m in P1.",
        "Raise the maximum rate from 4 m/d to 5 m/d for block D.",
    }


def test_a_daily_min_rate_is_lowered():
    targets = {"plant capacity (t)": 300}
    mine = ore_in_p2(300, stope("S", 9000, more={"min rate (t/d)": 50}), targets=targets)
    assert "Lower the minimum rate from 50 t/d to 30 t/d for room S." in remedies(mine)


def test_a_lag_in_after_is_shortened_and_the_other_links_stay():
    found = remedies(behind_a_drive("E SS+2d, D FS+9d"))
    mended = found["Shorten the lag after block D from 9 days to 7 for room S."]
    assert mended.table("rooms")["after"].tolist() == ["E SS+2d; D FS+7d"]


def test_a_lag_in_the_links_table_is_shortened():
    links = [{"from": "E", "to": "S", "type": "SS"}, {"from": "D", "to": "S", "lag (days)": 9}]
    found = remedies(behind_a_drive(None, links=links))
    mended = found["Shorten the lag after block D from 9 days to 7 for room S."]
    assert mended.links.days.tolist() == [0, 7]


@pytest.mark.parametrize("listed", [False, True])
def test_a_link_is_dropped_where_no_lag_is_to_blame(listed):
    links = [{"from": "D", "to": "S"}, {"from": "E", "to": "S", "type": "SS", "lag (days)": 2}]
    after = None if listed else "D; E SS+2d"
    mine = behind_a_drive(after, {"length (m)": 170}, links=links * listed)
    kept = remedies(mine)["Drop the wait on block D for room S."].links
    assert (kept.from_start.tolist(), kept.days.tolist()) == ([True], [2])


def test_ready_after_is_lowered():
    mine = ore_in_p2(500, stope("S", 9000, 100, more={"ready after (days)": 22}))
    assert "Lower the 'ready after' from 22 days to 15 days for room S." in remedies(mine)


def filled(fill, targets=None):
    first = stope("A", 100, more={"fill (m3)": 800, "latest period": "P1"} | fill)
    return ore_in_p2(500, first, stope("B", 9000, 100, "A"), targets=targets)


def test_curing_fill_rate_and_fill_capacity_are_eased():
    curing = remedies(filled({"fill rate (m3/d)": 100, "cure (days)": 14}))
    assert "Lower the curing time from 14 days to 7 days for room A." in curing
    [faster] = (mine for text, mine in curing.items() if "fill rate" in text)
    stoping, filling = faster.units.daily_max[1:]
    assert 5.9 < 800 / filling + 500 / stoping <= 6
    short = remedies(filled({}, {"fill capacity (m3)": 300}))
    assert "Raise the fill capacity from 300 m3 to 400 m3 in every period." in short


def test_a_chain_gets_the_rates_and_durations_that_fit_its_time():
    blocks = [heading(f"D{n}", 50, 10, f"D{n - 1}" if n else None) for n in range(4)]
    tasks = [{"name": "T", "duration (days)": 5, "after": "D3"}]
    mine = ore_in_p2(500, stope("S", after="T"), blocks=blocks, tasks=tasks)
    [faster] = (mine for text, mine in remedies(mine).items() if "duration" in text)
    units = faster.units  # 25 days of work must fit into 20.
    assert 19.6 < (units.mineable / units.daily_max)[1:].sum() <= 20


def test_continuous_work_is_given_up():
    room = stope("S", 9000, 100, more={"latest period": "P1"})
    settings, targets = {"continuous work": "all"}, {"ore minimum (t)": [500, None]}
    mine = site(room, periods=2, targets=targets, settings=settings)
    assert "Set continuous work to 'none'." in remedies(mine)


def mend_a_hasty_plan(seed):
    """Whether the plan broke rules before the changes. It must break none after them."""
    shape = any_shape(seed) | {"continuous": "none", "min_rates": False}
    mine = build_mine(tables := site_tables(seed, 25, 8, **shape))
    loose = Site(tables)
    rng = np.random.default_rng(seed)
    for job in loose.jobs:
        if seed % 2:
            job.rates = {key: rate * 1.5 for key, rate in job.rates.items()}
        elif job.kind != "fill":
            job.waits = [(*wait[:2], 0, 0) for wait in job.waits if rng.random() < 0.8]
    plan, model = Plan(mine, dispatched(loose, rng)), model_of(mine)
    work, [rule] = work_of(model, plan), model.shaped(SequenceRule)
    changes = rate_changes(model, work)[0] if seed % 2 else wait_changes(rule, work)
    mended = edited(mine, [edit for own in changes for edit in (own.edit, *own.further)])
    assert audit(
        Plan(mended, plan.quantities * mended.units.mineable / mine.units.mineable)
    ).feasible
    return not audit(plan).feasible


def test_the_changes_allow_any_plan_that_was_made_for_looser_waits_or_rates():
    assert sum(map(mend_a_hasty_plan, range(20))) >= 16


def test_targets_that_time_or_length_rule_out_are_found_by_arithmetic():
    targets = {"ore target (t)": 100, "development minimum (m)": 50, "development capacity (m)": 40}
    blocks = [heading("D", 120, 10)]
    assert conflicts(site(stope("S", after="D+9d"), blocks=blocks, periods=3, targets=targets)) == [
        "In P1 (likewise P2 and P3), the development minimum of 50 m is above the development "
        "capacity of 40 m.",
        "The development minimums add up to 150 m, but the blocks are 120 m long.",
        "In P1 (likewise P2), ore is asked for, but the links and rates let the first come on "
        "day 21 at the earliest.",
    ]

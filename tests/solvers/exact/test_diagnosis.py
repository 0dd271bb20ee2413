import numpy as np
import pytest
from pytest import approx

from planner_core.mine.edits import Edit, edited
from planner_core.model.model import model_of
from planner_core.solvers.exact.diagnosis.edits import tidy
from planner_core.solvers.exact.diagnosis.feasibility import is_feasible
from planner_core.solvers.monitor import Monitor
from tests.generate import FEATURES, LINEAR_FEATURES, generate_mine
from tests.mines import sample, small_mine
from tests.seeds import seeds
from tests.solvers.exact.helpers import exact, tiny_mine, with_target


def diagnosed(mine, locks=None):
    """The conflicts as one text and the remedies' texts, once each remedy is seen to work."""
    result = exact(mine, locks=locks)
    assert (result.status, result.feasible) == ("infeasible", False)
    assert result.diagnosis.remedies
    for remedy in result.diagnosis.remedies:
        kept = None if locks is None else locks.copy()
        for cell in remedy.unlock:
            kept[cell] = np.nan
        assert exact(edited(mine, remedy.edits), "ore", locks=kept, steady=False).feasible, remedy
    return " ".join(result.diagnosis.conflicts), [own.text for own in result.diagnosis.remedies]


def test_too_much_tungsten_is_explained_in_tonnes():
    conflicts, remedies = diagnosed(with_target(sample("hunan"), "WO3 minimum (t)", 40))
    assert conflicts == (
        "WO3 minimum: the year asks for 160 t and the mine can recover 118.9 t at most."
    )
    assert remedies == ["Lower the WO3 minimum from 40 t to 29.7 t in every period."]


def test_the_closest_plan_breaks_only_the_impossible_rule_and_evenly():
    result = exact(with_target(sample("hunan"), "WO3 minimum (t)", 40))
    assert {breach.rule for breach in result.audit.breaches} == {"WO3 minimum"}
    assert result.audit.periods.metal[:, 2] == approx([118.9 / 4] * 4, abs=0.02)


def test_infeasibility_is_announced_before_it_is_explained():
    mine, events = with_target(sample("hunan"), "WO3 minimum (t)", 40), []
    monitor = Monitor(lambda progress: events.append(progress.message))
    exact(mine, monitor=monitor, on_infeasible=lambda: events.append("told"))
    assert events.count("told") == 1
    assert "why" in events[events.index("told") + 1]
    assert exact(mine, explain=False).diagnosis is None
    assert exact(sample("hunan"), "ore", on_infeasible=pytest.fail).feasible


def test_separate_conflicts_are_all_named_and_mended_together():
    mine = with_target(with_target(sample("hunan"), "WO3 minimum (t)", 40), "Au minimum (kg)", 200)
    conflicts, (remedy,) = diagnosed(mine)
    assert "asks for 160 t" in conflicts and "asks for 800 kg" in conflicts
    assert "WO3 minimum" in remedy and "Au minimum" in remedy


# The small mine must recover 3,600 g a quarter at 90 %: 500 t of room A, which holds 1,000 t.
@pytest.mark.parametrize(
    ("changes", "conflict", "remedy"),
    [
        (
            {"targets": {"hoist capacity (t)": [400, 1500]}},
            "Q1 asks for 3,600 g and the mine can recover 2,880 g at most",
            "Raise the hoist capacity from 400 t to 500 t in Q1.",
        ),
        (
            {"targets": {"ore minimum (t)": [1800, 1800], "hoist capacity (t)": [None] * 2}},
            "the plan asks for 3,600 t and the mine can deliver 3,500 t at most",
            "Lower the ore minimum from 1,800 t to 1,750 t in every period.",
        ),
        (
            {"targets": {"Au grade minimum (g/t)": [None, 9]}},
            "Q2 asks for at least 9 g/t and the richest blend has 8 g/t",
            "Lower the Au grade minimum from 9 g/t to 8 g/t in Q2.",
        ),
        (
            {"targets": {"Au grade maximum (g/t)": [1.5, None], "hoist capacity (t)": [None] * 2}},
            "Q1 asks for at most 1.5 g/t and the cleanest blend has 2 g/t",
            "Raise the Au grade maximum from 1.5 g/t to 2 g/t in Q1.",
        ),
        (
            {"rooms": {"zone": ["N", "N"]}, "targets": {"N capacity (t)": [100, None]}},
            "N capacity and Au minimum",
            "Raise the N capacity from 100 t to 188 t in Q1.",
        ),
        (
            {"rooms": {"max rate (t)": [100, 100]}},
            "Maximum rate and Au minimum",
            "Raise the maximum rate from 100 t to 319 t for room A.",
        ),
        (
            {"rooms": {"earliest period": ["Q2", "Q2"]}},
            "Q1 asks for 3,600 g and the mine can recover 2,250 g at most",
            "Move the earliest period to Q1 for room A.",
        ),
        (
            {"rooms": {"latest period": ["Q1", "Q1"]}},
            "Q2 asks for 3,600 g and the mine can recover 2,250 g at most",
            "Move the latest period to Q2 for room A.",
        ),
        (
            {"rooms": {"after": ["P", "P"], "lag (periods)": [1, 1]}},
            "Sequence and Au minimum",
            "Lower the lag from 1 to 0 for room A.",
        ),
        (
            {
                "rooms": {"after": ["B", ""], "max rate (t)": [None, 100]},
                "pillars": {"after": ["B"]},
            },
            "Sequence and Au minimum",
            "Drop the wait on room B for room A.",
        ),
        (
            {
                "rooms": {"min rate (t)": [900, 1600]},
                "targets": {"hoist capacity (t)": [850, 850]},
            },
            "Minimum rate and Au minimum",
            "Lower the minimum rate from 900 t to 812 t for room A.",
        ),
        (
            {"targets": {"max active": [0, 3]}},
            "Most units active and Au minimum",
            "Raise the most units active from 0 to 1 in Q1.",
        ),
    ],
)
def test_each_rule_is_named_and_has_its_smallest_remedy(changes, conflict, remedy):
    conflicts, remedies = diagnosed(small_mine(blocks=None, **changes))
    assert conflict in conflicts
    assert remedy in remedies


def test_slow_development_can_be_mended_three_ways():
    conflicts, remedies = diagnosed(small_mine(targets={"development capacity (m)": [2, 2]}))
    assert "Development capacity, Continuity and Au minimum" in conflicts
    # 2 m give 10 g and prepare 200 t. The other 3,990 g take 498.75 t of room A.
    assert "Lower the continuity factor from 1 to 0.401." in remedies
    assert "Raise the development capacity from 2 m to 4.97 m in every period." in remedies
    assert "Lower the Au minimum from 3,600 g to 1,440 g in every period." in remedies


def test_a_backlog_that_cannot_be_caught_up_has_a_remedy():
    backlog = {"continuity basis": "cumulative", "opening prepared ore (t)": -9000}
    conflicts, remedies = diagnosed(small_mine(backlog))
    assert "Continuity" in conflicts
    assert remedies[0].startswith("Raise the opening prepared ore from -9,000 t to ")


def test_two_capacities_that_both_bind_are_raised_together():
    mine = small_mine(targets={"hoist capacity (t)": [400] * 2, "plant capacity (t)": [400] * 2})
    assert any("hoist" in text and "plant" in text for text in diagnosed(mine)[1])


@pytest.mark.parametrize(
    ("locked", "conflict", "remedy"),
    [
        ({(0, 0): 1200}, "Reserve of room A: 1,200 t against 1,000 t", "room A in Q1"),
        ({(1, 1): 1600}, "Hoist capacity in Q2: 1,600 t against 1,500 t", "room B in Q2"),
        ({(0, 0): 0, (0, 1): 0}, "Locked quantity and Au minimum", "room A in Q1"),
    ],
)
def test_a_lock_in_the_way_is_released(locked, conflict, remedy):
    mine = small_mine(blocks=None)
    locks = np.full(mine.shape, np.nan)
    for cell, quantity in locked.items():
        locks[cell] = quantity
    conflicts, remedies = diagnosed(mine, locks)
    assert conflict in conflicts
    assert f"Unlock 1 quantity: {remedy}." in remedies


@pytest.mark.parametrize("seed", seeds(8, 1))
def test_every_remedy_for_a_generated_mine_makes_it_feasible(seed):
    mine = generate_mine(seed, features=FEATURES if seed % 2 else LINEAR_FEATURES)
    column, factor = [
        ("Au minimum (g)", 3),
        ("hoist capacity (t)", 0.3),
        ("development capacity (m)", 0.2),
        ("Cu minimum (t)", 1.8),
    ][seed // 2]
    targets = mine.table("targets")
    rows = zip(targets["period"], targets[column] * factor, strict=True)
    assert diagnosed(edited(mine, [Edit("targets", p, column, value) for p, value in rows]))[0]


@pytest.mark.slow
def test_every_infeasible_tiny_mine_has_a_remedy():
    mines = [with_target(tiny_mine(seed), "ore minimum (t)", 300) for seed in range(8)]
    impossible = [mine for mine in mines if not is_feasible(model_of(mine))]
    assert len(impossible) >= 3
    assert all(diagnosed(mine)[0] for mine in impossible)


@pytest.mark.parametrize(
    ("old", "needed", "value"),
    [
        (40, 29.7299, 29.7),
        (12_000, 17_301, 17_400),
        (400, 500.0000000001, 500),
        (25.02, 25.0134, 25.013),
        (-50_000, -18_249, -18_200),
        (3, 0, 0),
    ],
)
def test_remedies_round_away_from_the_impossible_value(old, needed, value):
    assert tidy(old, needed) == value


# Even the whole mine, 14,500 g at 90 %, is short of the minimum, so the conflict needs no limit.
@pytest.mark.parametrize(
    ("changes", "most"),
    [
        ({}, "1,440 g at most, held back by Hoist capacity."),
        # 30 t of A and 70 t of the pillar a quarter.
        (
            {"rooms": {"max rate (t)": [30, None]}},
            "1,062 g at most, held back by Hoist capacity and Maximum rate.",
        ),
        # Neither room can give its minimum rate, which leaves the pillar.
        (
            {"rooms": {"min rate (t)": [300, 300]}},
            "900 g at most, held back by Hoist capacity and Minimum rate.",
        ),
    ],
)
def test_at_most_is_the_most_under_all_limits_and_names_them(changes, most):
    targets = {"Au minimum (g)": [9000] * 2, "hoist capacity (t)": [100] * 2}
    conflicts, _ = diagnosed(small_mine(targets=targets, blocks=None, **changes))
    assert conflicts == f"Au minimum: the plan asks for 18,000 g and the mine can recover {most}"


def test_the_richest_blend_is_one_that_the_limits_allow():
    rooms, targets = {"latest period": ["Q1", "Q2"]}, {"Au grade minimum (g/t)": [None, 9]}
    mine = small_mine(rooms=rooms, blocks=None, targets=targets | {"Au minimum (g)": [900, 900]})
    assert "the richest blend has 5 g/t, held back by Latest period." in diagnosed(mine)[0]

from dataclasses import replace

import pytest

from planner_core.files.report_text import quality
from planner_core.model.audit import audit
from planner_core.solvers.options import Options
from planner_core.solvers.result import Result
from planner_core.solvers.solve import solve
from planner_core.solvers.verdict import doubts
from tests.mines import plan_of, sample, small_mine

NO_MINIMUMS = {"Au minimum (g)": [None, None]}
FREE = {"prepared ore (t/m)": None}


def judged(tonnes, objective="ore", gap=0.0, room="A", mine=None, **changes):
    """A plan that takes `tonnes` from one room in Q1 and Q2, whose targets are 1,000 t at 4 g/t."""
    mine = mine or small_mine(
        FREE, targets=NO_MINIMUMS, rooms={"reserve (t)": [9000, 9000], "Au (g/t)": [4, 3]}
    )
    cells = {(period, "room", room): own for period, own in zip(("Q1", "Q2"), tonnes, strict=True)}
    audited = audit(plan_of(mine, cells))
    value = audited.value(objective)
    bound = None if gap is None else value * (1 + gap if objective == "ore" else 1 - gap)
    return replace(
        Result(audited, Options(objective=objective), "finished", 1.0, (), bound), **changes
    )


def said(result):
    return [(doubt.text, doubt.step) for doubt in doubts(result)]


@pytest.mark.parametrize("name", ["hunan", "tight", "monthly"])
def test_a_proven_plan_near_its_targets_is_not_doubted(name):
    assert doubts(solve(sample(name), Options(method="exact"))) == []


@pytest.mark.parametrize(("gap", "doubted"), [(0.049, False), (0.051, True), (None, True)])
def test_a_wide_or_unknown_gap_calls_for_more_search(gap, doubted):
    expected = [("A much better plan may exist.", "search on")] if doubted else []
    assert said(judged([1000, 1000], gap=gap)) == expected


def test_a_shortfall_is_not_made_good_by_another_period():
    assert said(judged([1400, 600])) == [
        ("It is far from its targets: ore falls 20 % short.", "balanced")
    ]
    assert said(judged([1400, 850])) == []


def test_a_plan_that_aimed_at_its_targets_points_to_its_limits():
    assert said(judged([1000, 1000], "balanced", room="B")) == [
        ("It is far from its targets: the Au grade is 25 % low.", "limits")
    ]


def test_a_contaminant_is_off_target_when_it_is_high():
    mine = small_mine(FREE, targets=NO_MINIMUMS, metals={"price": [0]})
    assert "the Au grade is 100 % high" in doubts(judged([500, 500], mine=mine))[0].text
    assert said(judged([1000, 1000], mine=mine, room="B")) == []


def test_mining_nothing_is_doubted_even_when_it_is_proven_best():
    assert said(judged([0, 0])) == [("It mines no ore.", "inputs")]


def test_a_plan_with_nothing_to_aim_at_is_not_called_optimal():
    blank = NO_MINIMUMS | {"ore target (t)": [None, None]}
    mine = small_mine(FREE, targets=blank, metals={"target grade": [None]})
    result = judged([100, 100], "balanced", mine=mine)
    assert [step for _, step in said(result)] == ["npv"]
    assert "optimal" not in result.summary
    assert "better" not in quality(result)


def test_a_plan_that_breaks_rules_is_left_to_its_audit():
    assert doubts(judged([2000, 0], gap=None)) == []


def test_a_score_near_zero_has_its_gap_in_points():
    near = judged([1000, 940], "balanced", gap=0.96)  # Its score is (0 + 0.06) ÷ 2.
    assert near.gap_text in ("0.0288 points", "0.0289 points")
    assert "%" not in near.summary + quality(near)
    assert doubts(near) == []
    assert judged([1000, 850], "balanced", gap=0.96).gap_is_wide

from functools import cache
from itertools import permutations

import numpy as np
import pytest
from pytest import approx

from planner_core.mine.problems import InputError
from planner_core.model.audit import audit
from planner_core.solvers.monitor import Monitor
from planner_core.studies.tradeoffs import find_tradeoffs
from planner_core.studies.workers import Workers
from tests.generate import FEATURES, generate_mine
from tests.mines import published_plan, sample, small_mine
from tests.solvers.exact.helpers import exact, with_target

ALONE = Workers(1)


def figures(own):
    return np.array([own.revenue, own.ore, -own.grade_deviation])


@cache
def hunan_set():
    return find_tradeoffs(sample("hunan"), points=16, workers=ALONE)


def check_pareto(results):
    assert all(audit(result.plan).feasible for result in results)
    for first, second in permutations(results, 2):
        assert not (figures(first.audit) >= figures(second.audit)).all()


def test_hunans_set_is_feasible_full_and_undominated():
    check_pareto(hunan_set())
    assert len(hunan_set()) == 16
    assert all(result.status == "feasible" for result in hunan_set())


def test_the_set_reaches_each_objectives_own_best():
    best = np.max([figures(result.audit) for result in hunan_set()], axis=0)
    assert best[:2] == approx([154_646_876.56, 104_168.95], rel=1e-6)
    assert -best[2] == approx(exact(sample("hunan"), "grade").value, rel=1e-3)


def test_a_point_beats_the_published_plan_on_all_three():
    published = figures(audit(published_plan()))
    assert any((figures(result.audit) > published).all() for result in hunan_set())


def test_a_blend_of_two_rooms_follows_its_closed_form():
    # 3,000 t are hoisted in all. From 4 g/t up, each gram a tonne costs 25 % in deviation.
    mine = small_mine(rooms={"reserve (t)": [3000, 3000]}, pillars=None, blocks=None)
    results = find_tradeoffs(mine, points=6, workers=ALONE)
    revenue, ore, closeness = np.array([figures(result.audit) for result in results]).T
    assert ore == approx([3000] * 6)
    assert revenue[[0, -1]] == approx([3000 * 4 * 90, 3000 * 8 * 90])
    assert -closeness == approx(revenue / (3000 * 4 * 90) - 1, abs=1e-5)


@pytest.mark.slow
def test_on_off_rules_are_kept_and_workers_change_nothing():
    mine = generate_mine(1, units=8, features=FEATURES)
    alone, shared = (find_tradeoffs(mine, points=4, workers=Workers(count)) for count in (1, 2))
    check_pareto(alone)
    assert len(alone) > 1
    assert [result.audit.revenue for result in alone] == [own.audit.revenue for own in shared]


def test_a_stop_keeps_the_plans_so_far():
    def stop_early(progress):
        if progress.fraction > 0.1:
            monitor.stop.set()

    monitor = Monitor(stop_early)
    results = find_tradeoffs(sample("tight"), monitor=monitor, workers=ALONE)
    check_pareto(results)
    assert 0 < len(results) < 10


def test_an_impossible_mine_has_no_set():
    assert find_tradeoffs(with_target(sample("hunan"), "WO3 minimum (t)", 40)) == ()


def test_too_few_points_are_refused():
    with pytest.raises(InputError, match="3 to 100"):
        find_tradeoffs(sample("hunan"), points=2)

"""One `solve`: its default, a plan to start from, and mines that solvers have gone wrong on."""

import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from planner_core import (
    InputError,
    Monitor,
    Options,
    Plan,
    SwarmSettings,
    audit,
    load_mine,
    load_plan,
    solve,
)
from planner_core.mine.build import build_mine
from planner_core.model.model import model_of
from planner_core.solvers import solve as solving
from planner_core.solvers.result import Result
from planner_core.solvers.swarm import search as swarm
from tests.generate import generate_mine
from tests.generate_sites import any_shape, generate_site
from tests.mines import sample, small_mine

CASES = Path(__file__).parent / "cases"
SHORT = SwarmSettings(particles=20, iterations=60)


def case(name):
    mine = load_mine(CASES / name)
    return mine, audit(load_plan(CASES / f"{name}-plan.csv", mine))


def test_with_no_method_named_the_mine_decides_and_there_is_a_time_limit():
    chosen = [
        Options().for_mine(mine)
        for mine in (sample("hunan"), sample("monthly"), sample("site"), generate_mine(0, 600, 12))
    ]
    assert [options.method for options in chosen] == ["nampso", "nampso", "exact", "exact"]
    assert {options.time_limit for options in chosen} == {60}
    assert solve(sample("hunan")).options.method == "nampso"


def test_a_method_is_named_by_itself_or_by_a_swarms_settings():
    site = sample("site")
    for options in (Options(method="nampso"), Options(swarm=SHORT), Options(preset="paper")):
        assert options.for_mine(site) is options
    unnamed = pickle.loads(pickle.dumps(replace(Options(), seed=3)))
    assert (unnamed.method, unnamed.for_mine(site).method) == ("nampso", "exact")


def test_only_the_default_gives_the_exact_plan_for_a_swarm_that_failed(monkeypatch):
    def failing(model, options, monitor, start):
        return Result(audit(Plan(model.mine, np.zeros(model.mine.shape))), options, "finished", 0)

    monkeypatch.setattr(swarm, "search", failing)
    default, named = (solving.solve(small_mine(), own) for own in (None, Options(method="nampso")))
    assert (default.feasible, default.options.method) == (True, "exact")
    assert (named.feasible, named.options.method) == (False, "nampso")


@pytest.mark.parametrize("method", ["exact", "nampso"])
def test_a_solve_that_is_stopped_at_once_is_no_worse_than_its_start(method):
    mine, monitor = generate_site(2, 80, 12), Monitor()
    good = solve(mine, Options(objective="npv", time_limit=2))
    monitor.stop.set()
    again = solve(mine, Options(method=method, objective="npv"), monitor=monitor, start=good.plan)
    assert again.feasible
    assert again.value >= good.value


def test_a_start_for_another_mine_is_refused():
    with pytest.raises(InputError, match="other periods or units"):
        solve(sample("hunan"), start=Plan(small_mine(), np.zeros((2, 4))))


@pytest.mark.parametrize("seed", range(4))
def test_nampso_plans_any_site_by_itself_and_a_seed_repeats(seed):
    model = model_of(generate_site(seed, 60, 10, **any_shape(seed)))
    options = Options(objective=("npv", "balanced")[seed % 2], swarm=SHORT, seed=seed)
    first, second = (swarm.search(model, options, Monitor()) for _ in range(2))
    (trace,) = first.traces
    assert (first.feasible, first.ending, trace.steps[-1]) == (True, "finished", 60)
    assert trace.values[-1] == first.value
    assert np.array_equal(first.plan.quantities, second.plan.quantities)


@pytest.mark.parametrize("change", [{"social_learning": 0.2}, {"inertia_decay": 30.0}])
def test_without_scouts_the_flight_alone_improves_priorities_and_follows_the_sliders(change):
    model, flying = model_of(generate_site(0, 100, 12)), replace(SHORT, scout_share=0.0)
    usual, changed = (
        swarm.search(model, Options(objective="npv", swarm=settings), Monitor())
        for settings in (flying, replace(flying, **change))
    )
    assert usual.value > usual.traces[0].values[0]
    assert usual.value != changed.value


def test_a_long_chain_is_mined_in_its_order():
    count = 5000
    rooms = {"name": [f"U{at}" for at in range(count)], "reserve (t)": 1000, "Au (g/t)": 4}
    tables = small_mine(pillars=None, blocks=None).tables()
    tables["rooms"] = pd.DataFrame(rooms | {"after": ["", *rooms["name"][:-1]]})
    tables["targets"] = pd.DataFrame(
        {"period": list("ABCD"), "ore minimum (t)": 9e5, "hoist capacity (t)": 1e6}
    )
    result = solve(build_mine(tables), Options(objective="ore"))
    assert (result.status, result.value) == ("optimal", approx(4e6))


@pytest.mark.slow
def test_the_swarm_finds_a_plan_that_hangs_on_a_last_remnant():
    mine, known = case("swarm-not-found-remnant")
    assert known.feasible
    assert swarm.search(model_of(mine), Options(objective="revenue"), Monitor()).feasible


@pytest.mark.parametrize("objective", ["revenue", "ore"])
def test_a_crumb_taken_after_a_unit_is_exhausted_does_not_beat_the_bound(objective):
    mine, known = case("crumb-beats-bound")
    result = solve(mine, Options(method="exact", objective=objective))
    assert known.feasible
    assert known.value(objective) <= result.bound * (1 + 1e-9)
    assert result.gap < 1e-4


def test_a_score_whose_bound_is_near_zero_has_its_gap_told_in_points():
    found = solve(sample("hunan"), Options(method="exact"))
    assert replace(found, bound=0.0).summary == "At most 1.2043 points from the best possible."
    assert replace(found, bound=1.1).summary == "At most 8.7 % from the best possible."

import numpy as np
import pytest
from pytest import approx

from planner_core.mine.problems import InputError
from planner_core.solvers.monitor import Monitor, Trace
from planner_core.solvers.options import Options
from planner_core.solvers.swarm.settings import SwarmSettings
from planner_core.studies.algorithms import (
    AS_PRINTED,
    PSO_BY_PERIOD,
    TUNED,
    AlgorithmComparison,
    compare_algorithms,
    summarise,
    variants_of,
)
from planner_core.studies.workers import Workers
from tests.mines import sample, small_mine

SMALL = Options(swarm=SwarmSettings(particles=40, iterations=120))
TEN = Options(swarm=SwarmSettings(particles=10))


def trace(*values, feasible_from=0):
    steps = tuple(range(len(values)))
    return Trace("pso", steps, values, tuple(step >= feasible_from for step in steps))


def test_a_summary_matches_hand_arithmetic():
    runs = [
        (trace(4, 2, 1),),
        (trace(0.5, 1.25, 1.25, feasible_from=1),),
        (trace(3, 3, 3, feasible_from=9),),
    ]
    variant = summarise("A", runs, TEN, bound=1.0)
    assert variant.evaluations.tolist() == [10, 20, 30]
    assert variant.final_gaps == approx([0, 0.2, np.inf])
    assert variant.feasible_share == approx(2 / 3)
    assert variant.median == approx([np.nan, 2, 1.25], nan_ok=True)
    assert (variant.low.tolist(), np.isnan(variant.high).all()) == ([4, 1.25, 1], True)
    assert variant.evaluations_to(0.25).tolist() == [30, 20, np.inf]
    row = AlgorithmComparison("balanced", 1.0, (variant,), stopped=False).table(0.25).iloc[0]
    assert list(row[1:]) == approx([3, 200 / 3, 1.25, 20, 200 / 3, 30, 20])


@pytest.mark.parametrize(("objective", "joined"), [("balanced", [4, 2]), ("ore", [8, 4])])
def test_periods_solved_apart_are_joined_as_the_objective_joins_them(objective, joined):
    options = Options(objective=objective, swarm=TEN.swarm)
    variant = summarise("A", [(trace(5, 1), trace(3, 3))], options, bound=None)
    assert variant.values.tolist() == [joined]
    assert variant.settled.tolist() == [(20 + 10) / 2]


def test_sooner_is_the_saving_in_evaluations_to_settle():
    printed = summarise(AS_PRINTED, [(trace(9, 5, 1.005, 1),)], TEN, None)
    baseline = summarise(PSO_BY_PERIOD, [(trace(9, 5, 2, 1),)], TEN, None)
    assert AlgorithmComparison("balanced", None, (printed, baseline), False).sooner == 0.25


def test_each_variant_without_a_strategy_differs_from_tuned_in_that_alone():
    variants = variants_of(SMALL)
    tuned = vars(variants[TUNED].swarm).items()
    lacking = [vars(own.swarm).items() - tuned for n, own in variants.items() if "without" in n]
    assert [len(changes) for changes in lacking] == [1] * 6
    assert len(set().union(*lacking)) == 6


def test_the_answers_are_the_same_for_any_number_of_workers():
    one, two = (
        compare_algorithms(sample("hunan"), SMALL, 3, workers=Workers(count)) for count in (1, 2)
    )
    assert one.table(0.01).equals(two.table(0.01))
    assert [(own.name, own.runs) for own in one.variants] == [(n, 3) for n in variants_of(SMALL)]
    assert 1.19 < one.bound <= 1.20424 <= one.variant(TUNED).median[-1] + 1e-4
    assert one.variant(TUNED).median[-1] < np.nanmin(one.variant(AS_PRINTED).values[:, -1])


def test_stop_keeps_the_runs_that_had_finished():
    monitor = Monitor(lambda progress: progress.fraction >= 0.03 and monitor.stop.set())
    comparison = compare_algorithms(small_mine(), SMALL, 10, monitor=monitor, workers=Workers(1))
    assert comparison.stopped
    assert [variant.runs for variant in comparison.variants] == [1, 1, 1]
    assert len(comparison.table(0.01)) == 3


def test_an_impossible_mine_has_no_feasible_runs_and_no_gaps():
    mine = small_mine(targets={"Au minimum (g)": [9000, 9000]})
    table = compare_algorithms(mine, SMALL, 1, workers=Workers(1)).table(0.01)
    assert set(table["Feasible (%)"]) == {0}
    assert table["Gap, median (%)"].isna().all()


def test_a_bad_number_of_seeds_is_refused():
    with pytest.raises(InputError, match="1 to 200"):
        compare_algorithms(small_mine(), SMALL, 0)

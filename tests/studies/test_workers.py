import os

import pandas as pd
import pytest

from planner_core import Monitor, Options
from planner_core.studies.sweep import Axis, even_values, sweep
from planner_core.studies.workers import Workers, run_all
from tests.mines import sample
from tests.studies import cases


def test_cases_run_in_more_than_one_process(tmp_path):
    ids = run_all(cases.meet_another_process, [tmp_path] * 2, workers=Workers(2))
    assert len(set(ids)) == 2


def test_a_dead_process_gives_its_case_back(tmp_path):
    answers = run_all(cases.die_unless_in, [(os.getpid(), tmp_path)] * 3, workers=Workers(2))
    assert answers == ["done"] * 3


def test_stop_keeps_what_had_finished():
    monitor = Monitor(lambda progress: monitor.stop.set())
    assert run_all(cases.wait_for_stop, [0, 1, 2], monitor=monitor) == [0, None, None]


def test_a_cases_error_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        run_all(cases.invert, [1, 0, 2])


def test_a_sweep_is_the_same_for_any_number_of_workers():
    axes = [Axis("hoist capacity (t)", even_values(19_000, 30_000, 12))]
    one, three = (
        sweep(sample("hunan"), axes, Options(method="exact"), workers=Workers(count))
        for count in (1, 3)
    )
    pd.testing.assert_frame_equal(one, three, check_exact=True)

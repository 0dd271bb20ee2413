import os
from contextlib import ExitStack

import distributed
import pandas as pd
import pytest

from planner_core import InputError, Monitor, Options
from planner_core.studies.sweep import Axis, even_values, sweep
from planner_core.studies.workers import Workers, run_all
from tests.mines import sample
from tests.processes import free_port, running
from tests.studies import cases

AXES = [Axis("hoist capacity (t)", even_values(8000, 30_000, 24))]
REVENUE = Options(method="exact", objective="revenue")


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


def test_a_sweep_on_dask_survives_losing_a_worker(tmp_path):
    port, log = free_port(), tmp_path / "dask.log"
    address = f"tcp://127.0.0.1:{port}"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = ["distributed.cli.dask_worker", address, "--nthreads", 1, "--no-nanny", *local]
    with ExitStack() as stack:
        scheduler = ["distributed.cli.dask_scheduler", "--port", port, *local]
        stack.enter_context(running(scheduler, log, port))
        victim, _ = (stack.enter_context(running(worker, log)) for _ in range(2))
        client = stack.enter_context(distributed.Client(address, set_as_default=False))
        client.wait_for_workers(2, timeout=90)
        killed_at = []

        def kill_one(progress):
            if not killed_at:
                killed_at.append(progress.fraction)
                victim.kill()

        crew = Workers(scheduler=address)
        remote = sweep(sample("hunan"), AXES, REVENUE, monitor=Monitor(kill_one), workers=crew)
        assert killed_at[0] < 0.5 and len(client.nthreads()) == 1
    here = sweep(sample("hunan"), AXES, REVENUE, workers=Workers(1))
    pd.testing.assert_frame_equal(remote, here, check_exact=True)


def test_a_scheduler_that_does_not_answer_is_explained():
    with pytest.raises(InputError, match="No Dask scheduler answers"):
        run_all(cases.invert, [1], workers=Workers(scheduler=f"tcp://127.0.0.1:{free_port()}"))

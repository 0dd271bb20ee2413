"""Studies on a real Dask cluster, on loopback."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from types import SimpleNamespace

import distributed
import pandas as pd
import pytest

from planner_core import InputError, Monitor, Options
from planner_core.studies.sweep import Axis, even_values, sweep
from planner_core.studies.workers import Workers, run_all
from tests.mines import sample
from tests.processes import ROOT, free_port, running
from tests.studies import cases

AXES = [Axis("hoist capacity (t)", even_values(8000, 30_000, 24))]
REVENUE = Options(method="exact", objective="revenue")
LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def cluster(tmp_path):
    """A scheduler that cannot import Mine Planner, and a way to add workers."""
    port, log, bare = free_port(), tmp_path / "dask.log", tmp_path / "bare"
    address = f"tcp://127.0.0.1:{port}"
    bare.mkdir()
    (bare / "planner_core.py").write_text("raise ImportError('No module named planner_core')")
    worker = ["distributed.cli.dask_worker", address, "--nthreads", 1, "--no-nanny", *LOCAL]
    with ExitStack() as stack:
        command = ["distributed.cli.dask_scheduler", "--port", port, *LOCAL]
        yield SimpleNamespace(
            scheduler=stack.enter_context(running(command, log, port, cwd=bare)),
            crew=Workers(scheduler=address),
            add_worker=lambda cwd=ROOT: stack.enter_context(running(worker, log, cwd=cwd)),
            bare=bare,
        )


def appears(path):
    deadline = time.monotonic() + 90
    while not path.exists() and time.monotonic() < deadline:
        time.sleep(0.05)
    return path.exists()


@pytest.mark.slow
def test_a_sweep_survives_losing_a_worker(cluster):
    victim, _ = cluster.add_worker(), cluster.add_worker()
    killed_at = []

    def kill_one(progress):
        if not killed_at:
            killed_at.append(progress.fraction)
            victim.kill()

    with distributed.Client(cluster.crew.scheduler, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=90)
        monitor = Monitor(kill_one)
        remote = sweep(sample("hunan"), AXES, REVENUE, monitor=monitor, workers=cluster.crew)
        assert killed_at[0] < 0.5 and len(client.nthreads()) == 1
    here = sweep(sample("hunan"), AXES, REVENUE, workers=Workers(1))
    pd.testing.assert_frame_equal(remote, here, check_exact=True)


@pytest.mark.slow
def test_stop_reaches_a_running_case_and_each_failure_is_told_apart(cluster, tmp_path):
    crew, monitor = cluster.crew, Monitor()
    lacking = cluster.add_worker(cluster.bare)
    with pytest.raises(InputError, match="Install the same Mine Planner on every worker"):
        run_all(cases.invert, [1], workers=crew)
    lacking.kill()
    cluster.add_worker()
    with pytest.raises(ZeroDivisionError):
        run_all(cases.invert, [1, 0], workers=crew)

    with ThreadPoolExecutor(1) as thread:
        study = thread.submit(run_all, cases.note_stop, [tmp_path], monitor=monitor, workers=crew)
        started = appears(tmp_path / "started")
        monitor.stop.set()
        assert started and study.result() == [None] and appears(tmp_path / "stopped")
        assert run_all(cases.invert, [2, 4], workers=crew) == [0.5, 0.25]

        (tmp_path / "started").unlink()
        study = thread.submit(run_all, cases.note_stop, [tmp_path], workers=crew)
        started = appears(tmp_path / "started")
        cluster.scheduler.kill()
        with pytest.raises(InputError, match="was lost or failed"):
            study.result()
        assert started


def test_a_scheduler_that_does_not_answer_is_explained(monkeypatch):
    monkeypatch.setattr("planner_core.studies.cluster._CONNECT_SECONDS", 0.2)
    with pytest.raises(InputError, match="No Dask scheduler answers"):
        run_all(cases.invert, [1], workers=Workers(scheduler=f"tcp://127.0.0.1:{free_port()}"))

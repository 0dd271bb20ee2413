"""Kernels are compiled, cached and announced, with a tiny function standing in for a solver."""

import importlib.util
import threading

import pytest

from planner_core.solvers.monitor import Monitor
from planner_core.solvers.warming import Kernel

SOURCE = """
from planner_core.solvers.compiling import entry_point

@entry_point
def double(x):
    return 2 * x
"""


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Makes the kernel as a new process would find it: nothing in memory, the cache as it is."""
    (path := tmp_path / "tiny.py").write_text(SOURCE)
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path / "cache"))

    def make():
        spec = importlib.util.spec_from_file_location("tiny", path)
        module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)

        def use(_):
            assert module.double(21) == 42

        return Kernel("doubler", use)

    return make


def said(kernel, **how):
    reports = []
    kernel.get_ready(Monitor(reports.append), **how)
    return [report.message for report in reports]


def test_compiling_is_announced_and_loading_is_not(fresh):
    first = fresh()
    assert said(first) == [first.message]
    assert said(first) == []
    assert said(fresh()) == []


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
@pytest.mark.parametrize("kept", [0, 0.5, None])
def test_a_damaged_cache_is_compiled_again_and_mended(fresh, tmp_path, ending, kept):
    fresh().get_ready()
    [file] = tmp_path.rglob(f"*.{ending}")
    whole = file.read_bytes()
    file.write_bytes(bytes(len(whole)) if kept is None else whole[: int(kept * len(whole))])
    assert len(said(fresh())) == 1
    assert said(fresh()) == []


def test_a_cache_that_cannot_be_written_is_done_without(fresh, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("numba.core.caching.IndexDataCacheFile.save", full)
    assert len(said(fresh())) == len(said(fresh())) == 1


def test_what_is_compiled_elsewhere_is_only_loaded_here(fresh):
    kernel, seen = fresh(), []

    def elsewhere(name):
        seen.append((name, kernel.is_compiling(0)))
        fresh().get_ready()

    assert said(kernel, elsewhere=elsewhere) == []
    assert seen == [("doubler", True)]
    assert not kernel.is_compiling(0)
    fresh().get_ready(elsewhere=seen.append)
    assert len(seen) == 1


def test_it_is_compiled_here_if_that_fails_elsewhere(fresh):
    assert len(said(fresh(), elsewhere=lambda _: None)) == 1


def test_a_solve_that_waits_for_the_compiler_is_told_why(fresh):
    kernel, begun, told = fresh(), threading.Event(), threading.Event()

    def elsewhere(_):
        begun.set()
        told.wait(60)

    background = threading.Thread(target=kernel.get_ready, kwargs={"elsewhere": elsewhere})
    background.start()
    begun.wait(60)
    kernel.get_ready(Monitor(lambda _: told.set()))
    background.join()
    assert told.is_set()

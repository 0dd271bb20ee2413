"""How the suite runs: on every core, quick tests first, while the kernels are compiled.

A bare `pytest` leaves out what is marked `slow`, and `pytest -m slow` runs just that. Browser
tests are slow, unless they are marked `main_path`.
"""

import os
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import pytest

from tests.processes import ROOT

# The folders in the order of running. The first few seldom need a compiled kernel, and the last
# keep one core busy while the other is in the browser.
QUICK = ("mine", "model", "charts", "ui", "store", "files")
ORDER = (*QUICK, "solvers", "reference", "browser", "studies", "cli")
# Names a folder that exists for as long as the kernels are being compiled.
COMPILING = "MINE_PLANNER_TESTS_COMPILING"


def is_whole_suite(config):
    return config.args_source == pytest.Config.ArgsSource.TESTPATHS


def folder_of(item):
    return item.path.relative_to(ROOT / "tests").parts[0]


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers(config):
    """Files that are named run in this process, which starts sooner and can be debugged."""
    return 0 if any(".py" in argument for argument in config.args) else None


def pytest_configure(config):
    """Compile once, not in each worker and server that finds the cache empty."""
    if hasattr(config, "workerinput") or not is_whole_suite(config) or config.option.collectonly:
        return
    os.environ[COMPILING] = sign = tempfile.mkdtemp()
    compiler = subprocess.Popen([sys.executable, "-m", "planner_core.solvers.precompile"], cwd=ROOT)
    watcher = threading.Thread(target=lambda: (compiler.wait(), Path(sign).rmdir()))
    watcher.start()
    config.add_cleanup(watcher.join)
    config.add_cleanup(compiler.kill)


def pytest_runtest_setup(item):
    if COMPILING in os.environ and folder_of(item) in ORDER[len(QUICK) :]:
        while Path(os.environ[COMPILING]).exists():
            time.sleep(0.2)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    items.sort(key=lambda item: ORDER.index(folder_of(item)) if folder_of(item) in ORDER else -1)
    for item in items:
        if folder_of(item) == "browser" and not item.get_closest_marker("main_path"):
            item.add_marker("slow")
    if is_whole_suite(config) and not config.option.markexpr and not config.option.keyword:
        config.hook.pytest_deselected(
            items=[own for own in items if own.get_closest_marker("slow")]
        )
        items[:] = [own for own in items if not own.get_closest_marker("slow")]

"""Getting the compiled solvers ready. Importing this does not load Numba."""

import threading
from collections.abc import Callable
from contextvars import ContextVar

import numpy as np
import pandas as pd

from planner_core.mine.build import build_mine
from planner_core.model.model import Model, model_of
from planner_core.solvers.monitor import Monitor, Progress

#: Called when Numba's cache does not have a kernel, in the thread that is about to compile it.
BEFORE_COMPILING = ContextVar[Callable[[], None]]("before_compiling", default=lambda: None)
_POLL = 0.05


class _NotCachedError(Exception):
    pass


class Kernel:
    """Compiled code, which its `first_use` compiles or loads from Numba's cache."""

    def __init__(self, name: str, first_use: Callable[[Model], None]) -> None:
        self.name, self._first_use, self._lock = name, first_use, threading.Lock()
        self._ready = self._compiling = False
        self._looked_up = threading.Event()
        self.message = f"Compiling the {name}. The first run after installing takes up to half a "
        self.message += "minute longer."

    def is_compiling(self, patience: float) -> bool:
        """Whether using it now means a long wait. The cache has `patience` seconds to answer."""
        self._looked_up.wait(patience)
        return self._compiling and not self._ready

    def get_ready(
        self, monitor: Monitor | None = None, *, elsewhere: Callable[[str], None] | None = None
    ) -> None:
        """Any thread may call this, at any time. `monitor` is told if it has to be compiled.

        `elsewhere` is asked to put it into the cache before it is compiled here.
        """
        told = False

        def tell() -> None:
            nonlocal told
            if self._compiling and monitor is not None and not told:
                told = True
                monitor.report(Progress(0.0, self.message))

        def give_up() -> None:
            raise _NotCachedError

        if self._ready:
            return
        while not self._lock.acquire(timeout=_POLL):
            tell()
        try:
            if elsewhere is not None and not self._ready:
                try:
                    self._use(give_up)
                except _NotCachedError:
                    elsewhere(self.name)
            if not self._ready:
                self._use(tell)
        finally:
            self._lock.release()

    def _use(self, if_not_cached: Callable[[], None]) -> None:
        def missed() -> None:
            self._compiling = True
            self._looked_up.set()
            if_not_cached()

        token = BEFORE_COMPILING.set(missed)
        try:
            self._first_use(_smallest_model())
        finally:
            BEFORE_COMPILING.reset(token)
        self._ready = True
        self._looked_up.set()


def _smallest_model() -> Model:
    tables = {
        "rooms": {"name": "A", "reserve (t)": 1, "Au (g/t)": 1},
        "metals": {
            "metal": "Au",
            "grade unit": "g/t",
            "recovery (%)": 90,
            "price": 1,
            "price per": "g",
        },
        "targets": {"period": "1"},
    }
    return model_of(build_mine({name: pd.DataFrame([row]) for name, row in tables.items()}))


def _use_swarm(model: Model) -> None:
    from planner_core.solvers.swarm.run import Run
    from planner_core.solvers.swarm.settings import SwarmSettings
    from planner_core.solvers.swarm.stages import Stages

    settings, rng = SwarmSettings(particles=2, iterations=1), np.random.default_rng(0)
    Run(Stages(model, "ore"), np.zeros((0, 1)), 1, settings, rng).advance(1)


def _use_scheduler(model: Model) -> None:
    from planner_core.solvers.schedule.search import ListSearch

    ListSearch(model, "ore", 0, 1)


SWARM, SCHEDULER = Kernel("swarm", _use_swarm), Kernel("scheduler", _use_scheduler)

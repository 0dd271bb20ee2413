"""Getting the compiled solvers ready. Importing this does not load Numba."""

import threading
from collections.abc import Callable

import numpy as np
import pandas as pd

from planner_core.mine.build import build_mine
from planner_core.model.model import Model, model_of
from planner_core.solvers.monitor import Monitor, Progress


class Kernel:
    """Compiled code, which its `first_use` compiles or loads from Numba's cache."""

    def __init__(self, name: str, first_use: Callable[[Model], None]) -> None:
        self._first_use, self._lock, self._ready = first_use, threading.Lock(), threading.Event()
        self.message = f"Compiling the {name}. The first run after installing takes up to half a "
        self.message += "minute longer."

    def get_ready(self, monitor: Monitor | None = None) -> None:
        """Any thread may call this, at any time. It says so if there is anything to wait for."""
        if self._ready.is_set():
            return
        if monitor is not None:
            monitor.report(Progress(0.0, self.message))
        with self._lock:
            if not self._ready.is_set():
                self._first_use(_smallest_model())
                self._ready.set()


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


def warm_up_in_background() -> None:
    """Load Numba and compile the kernels, in a thread that never holds up the caller."""

    def work() -> None:
        SWARM.get_ready()
        SCHEDULER.get_ready()

    threading.Thread(target=work, daemon=True).start()

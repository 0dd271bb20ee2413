"""Watching a solve, and stopping it."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field


@dataclass(frozen=True, eq=False)
class Trace:
    """How a search converged: the best objective value after each of some steps.

    A swarm's steps are iterations; the exact method's are seconds. `period` names the period of
    a search that solved one alone. `feasible` says whether each best plan kept every rule.
    """

    method: str
    steps: tuple[float, ...]
    values: tuple[float, ...]
    feasible: tuple[bool, ...]
    period: str | None = None


@dataclass(frozen=True)
class Progress:
    """The state of a solve or a study. `traces` holds all convergence so far."""

    fraction: float
    message: str
    traces: tuple[Trace, ...] = ()
    bound: float | None = None


@dataclass(frozen=True)
class Monitor:
    """Receives progress, from any thread. Setting `stop` ends a solve with its best plan so far."""

    on_progress: Callable[[Progress], None] | None = None
    stop: threading.Event = field(default_factory=threading.Event)

    @property
    def stopped(self) -> bool:
        return self.stop.is_set()

    def report(self, progress: Progress) -> None:
        if self.on_progress is not None:
            self.on_progress(progress)

    def quiet(self) -> "Monitor":
        """A monitor for a solve within this work: it stops with it, and reports nothing."""
        return Monitor(stop=self.stop)

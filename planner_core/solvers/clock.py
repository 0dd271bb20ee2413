"""When a solve has to end: at its deadline, or when it is told to stop."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from planner_core.solvers.monitor import Monitor
from planner_core.solvers.result import Ending


class _Either(threading.Event):
    """Set when `event` is, or when `condition` holds."""

    def __init__(self, event: threading.Event, condition: Callable[[], bool]) -> None:
        super().__init__()
        self._event, self._condition = event, condition

    def is_set(self) -> bool:
        return self._event.is_set() or self._condition()


@dataclass(frozen=True)
class Clock:
    """Times are those of `time.perf_counter`."""

    started: float
    deadline: float
    stop: threading.Event
    _missed: threading.Event = field(default_factory=threading.Event)
    #: How the solver failed, each time that it did, on this clock or one made from it.
    failures: list[str] = field(default_factory=list)

    @classmethod
    def start(cls, seconds: float, monitor: Monitor | None = None) -> "Clock":
        now = time.perf_counter()
        return cls(now, now + seconds, (monitor or Monitor()).stop)

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self.started

    @property
    def left(self) -> float:
        return max(0.0, self.deadline - time.perf_counter())

    @property
    def over(self) -> bool:
        """Whether to give up the work in hand."""
        if self.left == 0:
            self.miss()
        return self.stop.is_set() or self.left == 0

    def miss(self) -> None:
        """Note that some work was cut short for lack of time."""
        self._missed.set()

    @property
    def ending(self) -> Ending:
        """Why the work on this clock, and on its shares, ended."""
        if self.stop.is_set():
            return "stopped"
        return "time limit" if self._missed.is_set() else "finished"

    def share(self, fraction: float) -> "Clock":
        """A clock for one step, which may use `fraction` of the time that is left."""
        return replace(self, deadline=time.perf_counter() + fraction * self.left)

    def aside(self, seconds: float) -> "Clock":
        """A clock for a try at a short cut, whose running out cuts nothing short."""
        deadline = min(time.perf_counter() + seconds, self.deadline)
        return replace(self, deadline=deadline, _missed=threading.Event())

    def less(self, seconds: float) -> "Clock":
        """A clock that keeps `seconds` back for what follows."""
        return replace(self, deadline=self.deadline - seconds)

    def until(self, enough: Callable[[], bool]) -> "Clock":
        """A clock that also stops once there is `enough`."""
        return replace(self, stop=_Either(self.stop, enough))

    def grace(self, seconds: float) -> "Clock":
        """A clock that runs at least `seconds` more whatever happens, to save a plan in hand."""
        left = 0.0 if self.stop.is_set() else self.left
        deadline = time.perf_counter() + max(left, seconds)
        return Clock(self.started, deadline, threading.Event(), failures=self.failures)

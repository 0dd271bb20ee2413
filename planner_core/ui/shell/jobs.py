"""Background work, shared by every browser. Nothing here calls Streamlit."""

import logging
import os
import sys
import threading
from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import Any

from planner_core.mine.problems import InputError
from planner_core.solvers.monitor import Monitor, Progress

_MOST_WAITING_EACH = 5
_MOST_KEPT = 100
_NICENESS = 8
_LOG = logging.getLogger(__name__)


def explained(error: Exception) -> str:
    """An error as a sentence for a planner. The details of a fault go to the server's log."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory for this. Use fewer particles, draws or periods."
    _LOG.error("Unexpected failure", exc_info=error)
    return (
        "Mine Planner failed here, through no fault of your input. Your saved work is safe. "
        "The terminal that started it shows the details."
    )


def _give_way() -> None:
    """Let pages go before this thread. Only on Linux is niceness a thread's own.

    A thread inherits it from the job that started it, so it is set from the main thread's.
    """
    if sys.platform == "linux":
        with suppress(OSError):
            main = os.getpriority(os.PRIO_PROCESS, os.getpid())
            os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), main + _NICENESS)


class Job:
    """One piece of work. `inputs` lets a page tell later whether the answer is still current."""

    def __init__(self, owner: str, work: Callable[[Monitor], Any], inputs: object) -> None:
        self.owner, self.inputs, self._work = owner, inputs, work
        self.progress = Progress(0.0, "Waiting for other runs to finish")
        self.monitor = Monitor(self._note)
        self.started = False
        self.done = threading.Event()
        self.answer: Any = None
        self.error = ""

    def _note(self, progress: Progress) -> None:
        self.progress = progress

    def execute(self) -> None:
        self._note(Progress(0.0, "Starting"))
        try:
            self.answer = self._work(self.monitor)
        except Exception as error:
            self.error = explained(error)


class Jobs:
    """Runs at most `cap` jobs at once. One owner never holds every place, and owners who have
    least running go first."""

    def __init__(self, cap: int) -> None:
        self._cap = cap
        self._lock = threading.RLock()
        self._by_key: dict[Hashable, Job] = {}
        self._unfinished: list[Job] = []

    def get(self, key: Hashable) -> Job | None:
        return self._by_key.get(key)

    def check_room(self, owner: str) -> None:
        """Refuse an owner who already has a full queue."""
        with self._lock:
            waiting = sum(job.owner == owner and not job.started for job in self._unfinished)
        if waiting >= _MOST_WAITING_EACH:
            raise InputError(f"You have {waiting} runs waiting. Let one finish, or stop one.")

    def submit(
        self, key: Hashable, owner: str, work: Callable[[Monitor], Any], inputs: object = None
    ) -> Job:
        """Queue `work` under `key`, stopping the job that had that key."""
        with self._lock:
            if earlier := self._by_key.get(key):
                self.stop(earlier)
            self.check_room(owner)
            self._by_key.pop(key, None)
            job = self._by_key[key] = Job(owner, work, inputs)
            self._unfinished.append(job)
            finished = [key for key, each in self._by_key.items() if each.done.is_set()]
            for old in finished[:-_MOST_KEPT]:
                del self._by_key[old]
            self._start_what_fits()
        return job

    def stop(self, job: Job) -> None:
        """A waiting job is let through at once, since it has only to notice that it is stopped."""
        job.monitor.stop.set()
        with self._lock:
            if not job.started:
                self._start(job)

    def stop_all(self) -> None:
        with self._lock:
            for job in self._unfinished:
                job.monitor.stop.set()

    def _start_what_fits(self) -> None:
        while True:
            running = [job.owner for job in self._unfinished if job.started]
            fitting = [
                job
                for job in self._unfinished
                if not job.started and running.count(job.owner) < max(1, self._cap - 1)
            ]
            if len(running) >= self._cap or not fitting:
                return
            self._start(min(fitting, key=lambda job: running.count(job.owner)))

    def _start(self, job: Job) -> None:
        def work() -> None:
            _give_way()
            try:
                job.execute()
            finally:
                with self._lock:
                    self._unfinished.remove(job)
                    self._start_what_fits()
                job.done.set()

        job.started = True
        threading.Thread(target=work, daemon=True).start()

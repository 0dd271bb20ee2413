"""Running a study's cases: on this machine's cores, or on a Dask cluster.

A case's answer depends on the case alone, so it is the same for any number of workers.
"""

import multiprocessing
import os
import queue
import signal
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing
from dataclasses import dataclass
from typing import Any, TypeVar

from planner_core.mine.problems import InputError
from planner_core.solvers.monitor import Monitor, Progress
from planner_core.studies.cluster import on_cluster

Case = TypeVar("Case")
Answer = TypeVar("Answer")

_POLL = 0.05
# A process takes about a second to start, which a study shorter than this would never repay.
_HEAD_START = 0.5


def local_cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Workers:
    """`count` local workers (by default one a core), or a Dask scheduler's address."""

    count: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.count is not None and not 1 <= self.count <= 256:
            raise InputError(f"The number of workers is {self.count}. Give 1 to 256.")


def run_all(
    function: Callable[[Case, Monitor], Answer],
    cases: Sequence[Case],
    *,
    monitor: Monitor | None = None,
    workers: Workers | None = None,
) -> list[Answer | None]:
    """`function(case, monitor)` for each case, in order, reporting progress.

    After Stop, a case that had not finished is None. `function` must be defined at the top of a
    module (or be a `functools.partial` of one), and cases and answers must pickle.
    """
    monitor, workers = monitor or Monitor(), workers or Workers()
    answers: list[Answer | None] = [None] * len(cases)
    if workers.scheduler:
        finished = on_cluster(function, cases, monitor, workers.scheduler)
    else:
        finished = _on_cores(function, cases, monitor, workers.count or local_cores())
    with closing(finished):
        for done, (position, answer) in enumerate(finished, start=1):
            answers[position] = answer
            monitor.report(Progress(done / len(cases), f"{done:,} of {len(cases):,} cases done"))
    return answers


def _on_cores(
    function: Callable[[Case, Monitor], Answer], cases: Sequence[Case], monitor: Monitor, count: int
) -> Generator[tuple[int, Answer], None, None]:
    """One worker is a thread here; each of the others is a thread that feeds its own process."""
    waiting: queue.SimpleQueue[int] = queue.SimpleQueue()
    outcomes: queue.SimpleQueue[tuple[int, Any, Exception | None]] = queue.SimpleQueue()
    over = threading.Event()
    for position in range(len(cases)):
        waiting.put(position)

    def here(case: Case) -> Answer:
        return function(case, Monitor(stop=over))

    def work(run: Callable[[Case], Answer]) -> None:
        while not over.is_set():
            try:
                position = waiting.get(timeout=_POLL)
            except queue.Empty:
                continue
            try:
                outcomes.put((position, run(cases[position]), None))
            except BrokenProcessPool:
                waiting.put(position)  # The other workers carry on.
                return
            except Exception as error:
                outcomes.put((position, None, error))

    def work_in_process() -> None:
        if over.wait(_HEAD_START) or waiting.empty():
            return
        context = multiprocessing.get_context("spawn")
        stop = context.Event()
        with ProcessPoolExecutor(1, context, _start_process, (stop,)) as process:

            def there(case: Case) -> Answer:
                future = process.submit(_run_in_process, function, case)
                while not wait([future], _POLL).done:
                    if over.is_set():
                        stop.set()
                return future.result()

            if process.submit(os.getpid).exception() is None:
                work(there)

    local = threading.Thread(target=work, args=(here,), daemon=True)
    local.start()
    for _ in range(min(count, len(cases)) - 1):
        threading.Thread(target=work_in_process, daemon=True).start()
    try:
        left = len(cases)
        while left and not monitor.stopped:
            try:
                position, answer, error = outcomes.get(timeout=_POLL)
            except queue.Empty:
                continue
            if error is not None:
                raise error
            left -= 1
            yield position, answer
    finally:
        over.set()
        local.join()


_PROCESS_MONITOR = Monitor()


def _start_process(stop: Any) -> None:
    """Pass Stop on to this process's cases, and end the process if its parent is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        parent = multiprocessing.parent_process()
        while parent is not None and parent.is_alive():
            parent.join(4 * _POLL)
            if stop.is_set():
                _PROCESS_MONITOR.stop.set()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _run_in_process(function: Callable[[Case, Monitor], Answer], case: Case) -> Answer:
    return function(case, _PROCESS_MONITOR)

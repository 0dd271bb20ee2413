"""Running a study's cases on a Dask cluster. Dask gives a lost worker's cases to the others."""

import pickle
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

from planner_core.mine.problems import InputError
from planner_core.solvers.monitor import Monitor, Progress

Case = TypeVar("Case")
Answer = TypeVar("Answer")

_POLL = 0.05
_CONNECT_SECONDS = 5


def on_cluster(
    function: Callable[[Case, Monitor], Answer],
    cases: Sequence[Case],
    monitor: Monitor,
    scheduler: str,
) -> Generator[tuple[int, Answer], None, None]:
    """Each case's position and answer, as it finishes. Leaving cancels the rest."""

    # The scheduler unpickles each task. A local function travels by value, and a case as bytes,
    # so that only the workers need Mine Planner.
    def unpack_and_run(packed: bytes) -> Any:
        return pickle.loads(packed)()

    with _connect(scheduler) as client:
        pending = {}
        for position, case in enumerate(cases):
            if monitor.stopped:
                return
            packed = pickle.dumps(partial(_run_on_worker, function, case))
            with _blaming_cluster(scheduler):
                pending[position] = client.submit(unpack_and_run, packed, pure=False)
        while pending and not monitor.stop.wait(_POLL):
            for position in [position for position, future in pending.items() if future.done()]:
                with _blaming_cluster(scheduler):
                    try:
                        packed = pending[position].result(timeout=_CONNECT_SECONDS)
                    except TimeoutError:
                        continue  # Its worker has just died, and the case is being run again.
                    answer, error = pickle.loads(packed)
                if error is not None:
                    raise error
                del pending[position]
                yield position, answer
            with _blaming_cluster(scheduler):
                is_idle = pending and not client.nthreads()
            if is_idle:
                done = 1 - len(pending) / len(cases)
                monitor.report(Progress(done, "Waiting for the cluster to have a worker"))


def _connect(scheduler: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError(
            'A scheduler needs Dask. In the project folder, run: pip install ".[cluster]"'
        ) from None
    dask: Any = distributed
    try:
        return dask.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at {scheduler}. Check the address, and that it is running."
        ) from None


@contextmanager
def _blaming_cluster(scheduler: str) -> Iterator[None]:
    """A case's own error comes back as a value, so whatever Dask raises is the cluster's."""
    try:
        yield
    except (ImportError, AttributeError) as error:
        raise InputError(
            f"A worker of the Dask cluster at {scheduler} cannot run this study ({error}). Install "
            "the same Mine Planner on every worker."
        ) from error
    except Exception as error:
        raise InputError(
            f"The Dask cluster at {scheduler} was lost or failed. Check that its scheduler and "
            "workers are running, and try again."
        ) from error


def _run_on_worker(function: Callable[[Case, Monitor], Answer], case: Case) -> bytes:
    """Dask cannot interrupt a running task; it only marks it as cancelled. That stops the case."""
    import distributed

    worker = distributed.get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    monitor, over = Monitor(), threading.Event()

    def watch() -> None:
        while not over.wait(_POLL):
            if task.state == "cancelled":
                monitor.stop.set()

    threading.Thread(target=watch, daemon=True).start()
    outcome: tuple[Answer | None, Exception | None]
    try:
        outcome = function(case, monitor), None
    except Exception as error:
        outcome = None, error
    finally:
        over.set()
    if monitor.stopped:  # Should Dask want it after all, half an answer must not pass for one.
        raise distributed.Reschedule
    return pickle.dumps(outcome)

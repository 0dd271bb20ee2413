import os
import sys
import threading

import pytest

from planner_core import InputError
from planner_core.ui.shell.jobs import Jobs


def until_stopped(monitor):
    return monitor.stop.wait(60)


def finish(jobs, *unfinished):
    for job in unfinished:
        jobs.stop(job)
        assert job.done.wait(60)


def test_one_user_cannot_take_every_place():
    jobs = Jobs(cap=3)
    greedy = [jobs.submit(key, "ann", until_stopped) for key in range(4)]
    assert [job.started for job in greedy] == [True, True, False, False]
    other = jobs.submit("other", "bo", lambda monitor: 42)
    assert other.done.wait(60) and other.answer == 42
    finish(jobs, *greedy)


def test_a_free_place_goes_to_whoever_has_least_running():
    jobs = Jobs(cap=3)
    first, second, third = (jobs.submit(key, "ann", until_stopped) for key in range(3))
    bo, cy = (jobs.submit(name, name, until_stopped) for name in ("bo", "cy"))
    assert bo.started and not cy.started
    finish(jobs, first)
    assert cy.started and not third.started
    finish(jobs, second, third, bo, cy)


def test_a_full_queue_is_refused():
    jobs = Jobs(cap=2)
    accepted = [jobs.submit(key, "ann", until_stopped) for key in range(6)]
    with pytest.raises(InputError, match="5 runs waiting"):
        jobs.submit("one more", "ann", until_stopped)
    finish(jobs, *accepted)


def test_a_new_job_stops_the_one_that_it_replaces():
    jobs = Jobs(cap=2)
    old = jobs.submit("what-if", "ann", until_stopped)
    new = jobs.submit("what-if", "ann", lambda monitor: threading.current_thread().daemon)
    assert new.done.wait(60) and old.answer is True and jobs.get("what-if") is new


def test_a_fault_becomes_a_sentence():
    job = Jobs(cap=1).submit("key", "ann", lambda monitor: 1 / 0)
    assert job.done.wait(60)
    assert "no fault of your input" in job.error and "division" not in job.error


@pytest.mark.skipif(sys.platform != "linux", reason="only there is niceness a thread's own")
def test_a_job_that_waited_is_no_nicer_than_the_first():
    def niceness(monitor):
        all_queued.wait(60)
        return os.nice(0)

    jobs, all_queued, own = Jobs(cap=1), threading.Event(), os.nice(0)
    queued = [jobs.submit(key, "ann", niceness) for key in range(3)]
    all_queued.set()
    assert all(job.done.wait(60) for job in queued)
    assert [job.answer for job in queued] == [min(own + 8, 19)] * 3 and os.nice(0) == own

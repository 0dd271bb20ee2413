"""Cases for worker processes, which must be able to import them."""

import os
import time
from pathlib import Path


def meet_another_process(folder, monitor):
    """Return this process's id, once a second process has taken a case too."""
    (Path(folder) / str(os.getpid())).touch()
    deadline = time.monotonic() + 60
    while len(list(Path(folder).iterdir())) < 2 and time.monotonic() < deadline:
        time.sleep(0.02)
    return os.getpid()


def die_unless_in(case, monitor):
    """Kill any process but the parent, which waits for that to have happened."""
    parent, folder = case
    meet_another_process(folder, monitor)
    if os.getpid() != parent:
        os._exit(1)
    return "done"


def wait_for_stop(case, monitor):
    return case if case == 0 else monitor.stop.wait(60)


def invert(case, monitor):
    return 1 / case


def note_stop(folder, monitor):
    """Leave a file on starting, and another once told to stop."""
    (Path(folder) / "started").touch()
    if monitor.stop.wait(120):
        (Path(folder) / "stopped").touch()

"""Compiling every kernel ahead of its first use. As a program, it fills Numba's cache."""

import os
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

from planner_core.solvers.exact.optimise import BOUND
from planner_core.solvers.warming import SCHEDULER, SWARM

KERNELS = {kernel.name: kernel for kernel in (SWARM, SCHEDULER, BOUND)}
_NICENESS = 15


def warm_up_in_background() -> None:
    """Load or compile the kernels, without ever holding up the caller."""

    def work() -> None:
        for kernel in KERNELS.values():
            kernel.get_ready(elsewhere=_compile_apart)

    threading.Thread(target=work, daemon=True).start()


def _compile_apart(name: str) -> None:
    """Compiling holds the GIL, which would slow every page, so another process does it."""
    quiet, root = subprocess.DEVNULL, Path(__file__).parents[2]
    with suppress(OSError):
        command = [sys.executable, "-m", __name__, name]
        with subprocess.Popen(command, cwd=root, stdin=quiet, stdout=quiet, stderr=quiet) as child:
            if sys.platform != "win32":  # Pages and the browser go first.
                os.setpriority(os.PRIO_PROCESS, child.pid, _NICENESS)


if __name__ == "__main__":
    for wanted in sys.argv[1:] or KERNELS:
        KERNELS[wanted].get_ready()

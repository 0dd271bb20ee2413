"""Getting the swarm ready before anybody asks for it. Importing this does not load Numba."""

import threading


def warm_up_in_background() -> None:
    """Load Numba and compile the kernel, in a thread that never holds up the caller."""

    def work() -> None:
        from planner_core.solvers.swarm.search import warm_up

        warm_up()

    threading.Thread(target=work, daemon=True).start()

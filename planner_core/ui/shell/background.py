"""Starting runs and studies from a page, and watching them."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from planner_core.mine.arrays import Floats
from planner_core.solvers.monitor import Monitor, Progress
from planner_core.solvers.options import Options
from planner_core.solvers.result import Result, title_of
from planner_core.solvers.solve import solve, solve_beside_pso
from planner_core.ui.shell.access import browser_id
from planner_core.ui.shell.jobs import Job, explained
from planner_core.ui.shell.services import services
from planner_core.ui.shell.text import literal, show_lines, show_problems
from planner_core.ui.shell.widgets import empty_state
from planner_core.ui.shell.workspace import Workspace

_REDRAW_SECONDS = 0.3
_QUICK_SECONDS = 1.5


def _owner() -> str:
    return str(st.session_state["user"].owner)


def need_valid_mine(work: Workspace) -> None:
    """End the page unless there is a mine to plan, as the planner sees it in the editors."""
    if work.problems:
        show_problems(work.problems, "error", "The tables have faults")
        page = "mine" if work.problems[0].table in ("rooms", "pillars", "blocks") else "targets"
        empty_state("Mend them, or undo the edit, before planning.", page, "Open the tables")
    if not len(work.mine.units):
        empty_state("This mine has no rooms, pillars or blocks yet.", "mine", "Add some")


def start_run(
    work: Workspace, options: Options, *, locks: Floats | None = None, with_pso: bool = False
) -> None:
    """Optimise the open scenario in the background, and make that the browser's run."""
    work.check_may_change()
    shared, mine = services(), work.mine
    shared.jobs.check_room(_owner())
    options = options.for_mine(mine)
    title = title_of(options, locks)
    run = shared.store.runs.start(work.scenario, title, mine, options, locks, work.author)

    def optimise(monitor: Monitor) -> None:
        try:
            if with_pso:
                result = solve_beside_pso(mine, options, monitor)
            else:
                result = solve(mine, options, locks=locks, monitor=monitor)
            shared.store.runs.finish(run, result)
        except Exception as error:
            shared.store.runs.fail(run, explained(error))
        finally:
            shared.live_runs.discard(run)

    shared.live_runs.add(run)
    shared.jobs.submit(run, _owner(), optimise, options)
    work.run_id = run


def keep_run(work: Workspace, result: Result) -> None:
    """Add a result that is already at hand to the open scenario's runs."""
    work.check_may_change()
    work.run_id = services().store.runs.add(work.scenario, result, work.author)


def watch(job: Job, draw: Callable[[Progress], None] | None = None) -> None:
    """A progress bar and Stop, and whatever `draw` adds, until the job ends."""

    @st.fragment(run_every=_REDRAW_SECONDS)
    def live() -> None:
        if job.done.is_set():
            st.rerun()
        progress = job.progress
        with st.container(horizontal=True, vertical_alignment="bottom"):
            message = "Stopping" if job.monitor.stopped else progress.message
            st.progress(min(max(progress.fraction, 0.0), 1.0), literal(message))
            st.button(
                "Stop",
                icon=":material/stop:",
                key=f"stop_{id(job)}",
                on_click=services().jobs.stop,
                args=(job,),
            )
        if draw:
            draw(progress)

    live()


class Study:
    """A scenario's latest study of one kind. It outlasts a page switch and a refresh.

    `inputs` is what its answer depends on; when they differ, the answer is marked as old.
    """

    def __init__(self, work: Workspace, kind: str, inputs: object) -> None:
        self._key, self._inputs = (work.scenario, work.author, kind), inputs

    @property
    def job(self) -> Job | None:
        return services().jobs.get(self._key)

    @property
    def current(self) -> bool:
        return self.job is not None and self.job.inputs == self._inputs

    def start(self, work: Callable[[Monitor], Any]) -> Job:
        return services().jobs.submit(self._key, _owner(), work, self._inputs)

    def answer(self) -> Any:
        """The finished answer; otherwise None, after drawing its progress or its error."""
        job = self.job
        if job is None:
            return None
        if not job.done.is_set():
            watch(job)
            return None
        show_lines(job.error.splitlines(), "error")
        if job.monitor.stopped:
            st.info("Stopped early. Only what had finished is shown.", icon=":material/stop:")
        if not self.current and not job.error:
            st.warning(
                "The inputs have changed since this was worked out. Run it again to update it.",
                icon=":material/history:",
            )
        return job.answer


def live_answer(work: Workspace, kind: str, inputs: object, study: Callable[[Monitor], Any]) -> Any:
    """`Study.answer`, for a study that starts by itself whenever this browser's inputs change.

    A quick one is waited for, so that no progress bar flickers.
    """
    own = Study(work, f"{kind} in {browser_id()}", inputs)
    stopped = own.job is not None and own.job.monitor.stopped
    if not own.current or (stopped and st.button("Run again", key=f"again_{kind}")):
        own.start(study).done.wait(_QUICK_SECONDS)
    return own.answer()

"""Starting runs and studies from a page, and watching them."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import streamlit as st

from planner_core.mine.arrays import Floats
from planner_core.mine.mine import Mine
from planner_core.model.pins import placed
from planner_core.model.plan import Plan
from planner_core.solvers.monitor import Monitor, Progress
from planner_core.solvers.options import Options
from planner_core.solvers.result import Result, title_of
from planner_core.solvers.solve import solve, solve_beside_pso
from planner_core.store.errors import StoreError
from planner_core.store.extras import stored_pins
from planner_core.store.studies import inputs_text
from planner_core.studies.forecast.joining import solve_open_periods
from planner_core.studies.pinning import solve_pinned
from planner_core.ui.shell.access import browser_id, fragment
from planner_core.ui.shell.closed import need_actuals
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
        page = "targets" if work.problems[0].table in ("metals", "targets", "settings") else "mine"
        empty_state("Mend them, or undo the edit, before planning.", page, "Open the tables")
    if not len(work.mine.units):
        empty_state("This mine has no units to plan yet.", "mine", "Add some")


def start_run(
    work: Workspace,
    options: Options,
    *,
    locks: Floats | None = None,
    with_pso: bool = False,
    start: Plan | None = None,
) -> None:
    """Optimise the scenario's open periods in the background, and make that the browser's run.

    The search goes on from any `start`, a plan of this mine. It keeps the scenario's pins.
    """
    work.check_may_change()
    shared, mine, actuals = services(), work.mine, need_actuals(work)
    shared.jobs.check_room(_owner())
    options, pins = options.for_mine(mine), stored_pins(work.content.extras)
    if actuals and locks is not None:
        locks = np.where(np.arange(len(locks))[:, None] < actuals.closed, np.nan, locks)
    title = title_of(
        options, locks, replace(actuals.plan, closed=actuals.closed) if actuals else None
    )
    run = shared.store.runs.start(work.scenario, title, mine, options, locks, work.author)

    def solver(own: Mine, own_locks: Floats | None, monitor: Monitor) -> Result:
        begun = actuals.open_plan(start, own) if actuals and start else start
        if placed(pins, own):
            return solve_pinned(own, options, pins, monitor, locks=own_locks, start=begun)
        if with_pso:
            return solve_beside_pso(own, options, monitor)
        return solve(own, options, locks=own_locks, monitor=monitor, start=begun)

    def optimise(monitor: Monitor) -> None:
        try:
            if actuals:
                result = solve_open_periods(actuals, options.objective, solver, locks, monitor)
            else:
                result = solver(mine, locks, monitor)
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

    @fragment(run_every=_REDRAW_SECONDS)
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


def last_inputs(work: Workspace, kind: str) -> Any:
    """What a stored study was asked, for its page's controls to start from; or None.

    It is read once a session, since a control starts afresh when its default changes.
    """
    known = st.session_state.setdefault("last_inputs", {})
    if (key := (work.scenario, kind)) not in known:
        known[key] = services().store.studies.inputs(work.scenario, f"{kind} by {work.author}")
    return known[key]


@st.cache_resource(max_entries=16, show_spinner=False)
def _stored_answer(scenario: str, kind: str, created: float) -> Any:
    return services().store.studies.answer(scenario, kind)


class Study:
    """A scenario's latest study of one kind. It outlasts a page switch and a refresh; and once it
    has finished, the server.

    `inputs` is what its answer depends on; when they differ, the answer is marked as old. A study
    that is `live` runs for one browser alone.
    """

    def __init__(self, work: Workspace, kind: str, inputs: object, *, live: bool = False) -> None:
        self._scenario, self._kind, self._inputs = work.scenario, f"{kind} by {work.author}", inputs
        self._key = (self._scenario, self._kind, browser_id() if live else "")

    @property
    def job(self) -> Job | None:
        return services().jobs.get(self._key)

    @property
    def current(self) -> bool:
        if self.job is not None:
            return self.job.inputs == self._inputs
        return self._stored()[1]

    def _stored(self) -> tuple[Any, bool]:
        """The stored answer, if there is one, and whether it is to these inputs."""
        asked = services().store.studies.asked(self._scenario, self._kind)
        answer = asked and _stored_answer(self._scenario, self._kind, asked[1])
        return answer, answer is not None and bool(asked and asked[0] == inputs_text(self._inputs))

    def start(self, work: Callable[[Monitor], Any]) -> Job:
        studies = services().store.studies

        def work_and_keep(monitor: Monitor) -> Any:
            answer = work(monitor)
            if not monitor.stopped:
                with suppress(StoreError):  # It is still shown, and the next edit reports the disk.
                    studies.keep(self._scenario, self._kind, self._inputs, answer)
            return answer

        return services().jobs.submit(self._key, _owner(), work_and_keep, self._inputs)

    def answer(self) -> Any:
        """The finished answer; otherwise None, after drawing its progress or its error."""
        job = self.job
        if job and not job.done.is_set():
            watch(job)
            return None
        answer = job.answer if job else self._stored()[0]
        if job:
            show_lines(job.error.splitlines(), "error")
        if job and job.monitor.stopped:
            st.info("Stopped early. Only what had finished is shown.", icon=":material/stop:")
        if answer is not None and not self.current:
            st.warning(
                "The inputs have changed since this was worked out. Run it again to update it.",
                icon=":material/history:",
            )
        return answer


def live_answer(
    work: Workspace,
    kind: str,
    inputs: object,
    study: Callable[[Monitor], Any],
    wait: float = _QUICK_SECONDS,
) -> Any:
    """`Study.answer`, for a study that starts by itself whenever this browser's inputs change.

    It is given `wait` seconds to finish, so that no progress bar flickers.
    """
    own = Study(work, kind, inputs, live=True)
    stopped = own.job is not None and own.job.monitor.stopped
    if not own.current or (stopped and st.button("Run again", key=f"again_{kind}")):
        own.start(study).done.wait(wait)
    return own.answer()

"""What all browsers of one server share: the store, the job queue and finished runs."""

import contextlib
import logging
import threading
import time
from pathlib import Path

import streamlit as st
from streamlit import runtime

from planner_core.solvers.precompile import warm_up_in_background
from planner_core.solvers.result import Result
from planner_core.store.backups import Backups
from planner_core.store.deployment import Deployment
from planner_core.store.errors import StoreError
from planner_core.store.runs import HEARTBEAT
from planner_core.store.store import Store
from planner_core.studies.workers import Workers, local_cores
from planner_core.ui.shell.jobs import Jobs

_BACKUP_LOOK_SECONDS = 600
_LOG = logging.getLogger(__name__)


class Services:
    def __init__(self, deployment: Deployment) -> None:
        self.store = Store(Path(deployment.data_dir) if deployment.data_dir else None)
        self.jobs = Jobs(cap=local_cores() + 1)
        self.workers = Workers(scheduler=deployment.scheduler)
        #: The runs that this server is working on.
        self.live_runs: set[str] = set()
        self.backups = Backups(self.store.database.path.parent)
        #: Why the last daily backup failed, if it did.
        self.backup_failure = ""
        threading.Thread(target=self._keep_watch, daemon=True).start()
        threading.Thread(target=self._keep_backups, daemon=True).start()

    def _keep_backups(self) -> None:
        while not _server_is_ending():
            try:
                self.backups.keep_daily()
                self.backup_failure = ""
            except StoreError as error:
                self.backup_failure = f"Today's backup failed. {error}"
                _LOG.warning(self.backup_failure)
            time.sleep(_BACKUP_LOOK_SECONDS)

    def _keep_watch(self) -> None:
        """Mark live runs as alive, so that only a lost one shows as cut off. When the server is
        told to end, stop all work, or Ctrl+C would wait for it."""
        while not _server_is_ending():
            if runs := list(self.live_runs):
                with contextlib.suppress(StoreError):  # The run's own save will report it.
                    self.store.runs.beat(runs)
            time.sleep(HEARTBEAT)
        self.jobs.stop_all()


def _server_is_ending() -> bool:
    ending = (runtime.RuntimeState.STOPPING, runtime.RuntimeState.STOPPED)
    return runtime.exists() and runtime.get_instance().state in ending


@st.cache_resource(show_spinner=False)
def services() -> Services:
    warm_up_in_background()
    return Services(Deployment.current())


@st.cache_resource(show_spinner=False, max_entries=24)
def solved(run: str) -> Result:
    """A finished run, which never changes."""
    return services().store.runs.solved(run)

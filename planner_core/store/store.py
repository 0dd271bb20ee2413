"""The store in a data folder."""

from pathlib import Path

from platformdirs import user_data_path

from planner_core.store.database import Database
from planner_core.store.runs import Runs
from planner_core.store.scenarios import Scenarios
from planner_core.store.studies import Studies


def data_folder(given: Path | None) -> Path:
    """By default, the user's own."""
    return given or user_data_path("mine-planner", appauthor=False)


class Store:
    """Scenarios, runs and studies in `folder`; by default, in the user's own data folder."""

    def __init__(self, folder: Path | None = None) -> None:
        self.database = Database(data_folder(folder))
        self.scenarios = Scenarios(self.database)
        self.runs = Runs(self.database)
        self.studies = Studies(self.database)

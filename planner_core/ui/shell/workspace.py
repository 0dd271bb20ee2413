"""One browser's open scenario. Every change goes through here and is saved at once."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from planner_core.files.bundle import sample_paths
from planner_core.files.load import load_mine
from planner_core.mine.build import build_mine
from planner_core.mine.mine import Mine
from planner_core.mine.problems import InputError, Problem
from planner_core.mine.tables import Tables, numbered
from planner_core.store.errors import StoreError
from planner_core.store.records import Record
from planner_core.store.runs import Run
from planner_core.store.scenarios import Content
from planner_core.store.store import Store

FIRST_SAMPLE = "hunan"


class Workspace:
    """`epoch` rises when the content changes other than by typing, so that editors start afresh.

    `unsaved` is why the content is not on disk. `problems` are the draft's faults.
    """

    def __init__(
        self, store: Store, author: str, may_change: Callable[[], bool], scenario: str | None
    ) -> None:
        self._store, self.author, self._may_change = store, author, may_change
        self.epoch = 0
        self.unsaved: StoreError | None = None
        known = store.scenarios.all()
        wanted = [each for each in known if each.id == scenario]
        if choices := wanted or [each for each in known if not each.archived]:
            self.open(choices[0].id)
        else:
            mine = load_mine(sample_paths()[FIRST_SAMPLE])
            self.open(store.scenarios.create(mine.settings.name, Content(mine), "From the sample"))

    @property
    def mine(self) -> Mine:
        """The last valid mine."""
        return self.content.mine

    def tables(self) -> Tables:
        """The tables as typed, which may have faults."""
        return dict(self.content.draft or self.mine.tables())

    def open(self, scenario: str) -> None:
        self.check_saved()
        self.scenario = scenario
        self.run_id: str | None = None
        self.reload()

    def reload(self) -> None:
        """Take the scenario's latest revision, dropping whatever is unsaved."""
        found = self._store.scenarios.find(self.scenario)
        if found is None:
            raise StoreError("This scenario is no longer in the data file. Refresh the page.")
        self.content = self._store.scenarios.content(found.id, found.revision)
        self.name, self.revision, self.unsaved = found.name, found.revision, None
        self.problems = _validated(self.content.draft)[1] if self.content.draft else ()
        self.epoch += 1

    def catch_up(self) -> bool:
        """Take up another browser's changes, unless some of our own are unsaved."""
        found = self._store.scenarios.find(self.scenario)
        if found and found.revision == self.revision:
            self.name = found.name
        elif not self.unsaved:
            self.reload()
            return True
        return False

    def type_table(self, name: str, table: pd.DataFrame) -> None:
        """Take an editor's table. If it has faults it is kept as a draft, and the mine stays."""
        self._take(self.tables() | {name: numbered(table)}, f"Edited {name}")

    def change(self, tables: Tables, note: str, extras: Record | None = None) -> None:
        """Take tables that were changed by something other than their editors."""
        self._take(tables, note, extras)
        self.epoch += 1

    def set_extras(self, extras: Record, note: str, *, typed: bool = False) -> None:
        self._commit(replace(self.content, extras=extras), note)
        self.epoch += not typed

    def create(self, name: str, content: Content, note: str) -> None:
        """Start a new scenario, and open it."""
        self.check_may_change()
        if content is not self.content:  # A copy of this one takes its unsaved edit along.
            self.check_saved()
        scenario = self._store.scenarios.create(name, content, note, self.author)
        self.unsaved = None
        self.open(scenario)

    def go_back(self, revision: int) -> None:
        self.check_may_change()
        self.check_saved()
        self._store.scenarios.go_back(self.scenario, self.revision, revision, self.author)
        self.reload()

    def save(self, note: str) -> None:
        try:
            self.revision = self._store.scenarios.save(
                self.scenario, self.revision, self.content, note, self.author
            )
            self.unsaved = None
        except StoreError as error:
            self.unsaved = error

    def check_saved(self) -> None:
        if self.unsaved:
            raise InputError("Your last edit is not saved. First keep it or drop it, at the top.")

    def check_may_change(self) -> None:
        if not self._may_change():
            raise InputError("Only planners can change a scenario. Send a comment instead.")

    def run(self, *, finished: bool = True) -> Run | None:
        """The run that this browser chose or started last; else the scenario's newest."""
        runs = self._store.runs.of(self.scenario)
        runs = [run for run in runs if run.state == "done" or not finished]
        return next((run for run in runs if run.id == self.run_id), runs[0] if runs else None)

    def _take(self, tables: Tables, note: str, extras: Record | None = None) -> None:
        mine, problems = _validated(tables)
        draft, named_for_mine = (
            tables if mine is None else None,
            self.name == self.mine.settings.name,
        )
        self._commit(Content(mine or self.mine, draft, extras or self.content.extras), note)
        self.problems = problems
        if named_for_mine and self.name != self.mine.settings.name and not self.unsaved:
            self._store.scenarios.rename(self.scenario, self.mine.settings.name)
            self.catch_up()

    def _commit(self, content: Content, note: str) -> None:
        self.check_may_change()
        self.content = content
        self.save(note)


def _validated(tables: Tables) -> tuple[Mine | None, tuple[Problem, ...]]:
    try:
        return build_mine(tables, allow_empty=True), ()
    except InputError as error:
        return None, error.problems

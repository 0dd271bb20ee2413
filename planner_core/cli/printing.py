"""What the commands print. Results go to standard output; progress and warnings to errors."""

import signal
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import pandas as pd
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from planner_core.files.load import load_mine
from planner_core.files.options import ReadOptions
from planner_core.files.report_text import time_note
from planner_core.mine.cells import cell_text
from planner_core.mine.measures import amount, number
from planner_core.mine.mine import Mine
from planner_core.mine.problems import Problem
from planner_core.model.audit import Audit
from planner_core.model.money import is_itemised
from planner_core.model.summary import cash_table, caveat, results_table
from planner_core.solvers import monitor

_MOST_LINES = 50
_MOST_COLUMNS = 7


def read_mine(source: str, reading: ReadOptions) -> Mine:
    """Load a mine, and say what was skipped, converted or doubted."""
    mine = load_mine(source, reading)
    print_notes(mine.warnings)
    return mine


def print_notes(notes: Iterable[Problem]) -> None:
    for line in _shortened([f"Note: {note}" for note in notes]):
        print(line, file=sys.stderr)


def _shortened(lines: list[str]) -> list[str]:
    more = len(lines) - _MOST_LINES
    return [*lines[:_MOST_LINES], f"… and {more:,} more."] if more > 0 else lines


def print_list(heading: str, lines: Iterable[str]) -> None:
    if shown := _shortened(list(lines)):
        print(heading, *(f"  - {line}" for line in shown), sep="\n")


def print_table(table: pd.DataFrame) -> None:
    texts = table.map(lambda cell: number(cell, 5) if isinstance(cell, float) else cell_text(cell))
    print(texts.to_string(index=False), end="\n\n")


def _print_across(table: pd.DataFrame, corner: str) -> None:
    """A table with its labels in the index, a few columns at a time."""
    for start in range(0, table.shape[1], _MOST_COLUMNS):
        part = table.iloc[:, start : start + _MOST_COLUMNS].rename_axis(columns=None)
        part.insert(0, corner, part.index, allow_duplicates=True)
        print_table(part)


def print_audit(audit: Audit) -> None:
    """Table 5, turned so that it fits a terminal, then any cash flow, the verdict and breaches."""
    itemised = is_itemised(audit.plan.mine)
    table = results_table(audit, costs=not itemised)
    print(" ".join([f"{audit.plan.mine.settings.name}.", caveat(audit.plan.mine)]), end="\n\n")
    _print_across(table.set_index("Period").T, "")
    if itemised:
        cash = cash_table(audit)
        title, whole, *periods = cash.columns
        _print_across(cash.set_index(title)[[*periods, whole]].round(), title)
        print(f"NPV: {amount(audit.npv, audit.plan.mine.settings.currency, 5)}", end="\n\n")
    print(audit.verdict)
    for line in _shortened([breach.message for breach in audit.breaches]):
        print(f"  - {line}")
    if note := time_note(audit):
        print(f"Note: {note} Set 'sequence basis' to 'time' to plan for that.", file=sys.stderr)


@contextmanager
def progress_bar() -> Iterator[monitor.Monitor]:
    """A monitor that draws a bar on a terminal. Ctrl+C stops the work and keeps what it has."""
    console = Console(stderr=True)
    message = TextColumn("{task.description}", markup=False)
    columns = BarColumn(), TaskProgressColumn(), TimeElapsedColumn(), message
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task, told = bar.add_task("Starting", total=1), set()

        def show(progress: monitor.Progress) -> None:
            bar.update(task, completed=progress.fraction, description=progress.message)
            waiting = progress.message.startswith("Compiling") and progress.message not in told
            if waiting and not console.is_terminal:
                told.add(progress.message)
                print(progress.message, file=sys.stderr)

        def interrupt(*_: object) -> None:
            watcher.stop.set()
            signal.signal(signal.SIGINT, before)

        watcher = monitor.Monitor(show)
        before = signal.signal(signal.SIGINT, interrupt)
        try:
            yield watcher
        finally:
            signal.signal(signal.SIGINT, before)

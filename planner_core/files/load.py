"""Loading a mine, a plan or actuals from files as planners have them.

What was skipped or converted on the way is added to the warnings of the mine: for a plan, to
those of `plan.mine`. Everything that is wrong or open is raised together, as one `InputError`.
"""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from planner_core.files.bundle import sample_paths
from planner_core.files.options import ReadOptions
from planner_core.files.reader.findings import Findings
from planner_core.files.reader.formats.sources import Sources
from planner_core.files.reader.sheet import Sheet, frame_sheet
from planner_core.files.reader.tables.mines import read_mine
from planner_core.files.reader.tables.plans import read_plan
from planner_core.mine import limits
from planner_core.mine.measures import listed
from planner_core.mine.mine import Mine
from planner_core.mine.problems import InputError, Problem
from planner_core.model.plan import Plan

__all__ = [
    "ReadOptions",
    "actuals_from_table",
    "load_actuals",
    "load_mine",
    "load_plan",
    "plan_from_table",
]


def load_mine(source: str | Path, options: ReadOptions | None = None) -> Mine:
    """The mine in a folder, zip, workbook or file; or else the sample of that name."""
    options = options or ReadOptions()
    sources = Sources(options.encoding, limits.MAX_TABLE_ROWS).add_path(_mine_path(source))
    reading = read_mine(sources, options)
    if reading.mine is None:
        raise reading.findings.error()
    return _noted(reading.mine, reading.findings)


def load_plan(path: str | Path, mine: Mine, options: ReadOptions | None = None) -> Plan:
    """The plan for `mine` in a file: in long form, or as units × periods."""
    return _read(_sheets(path, options), "plan", mine, options)[0]


def load_actuals(
    path: str | Path, mine: Mine, options: ReadOptions | None = None
) -> tuple[Plan, int]:
    """What was really mined, with any measured grades, and how many periods that closes."""
    return _read(_sheets(path, options), "actuals", mine, options)


def plan_from_table(frame: pd.DataFrame, mine: Mine) -> Plan:
    """Like `load_plan`, for a table typed in an editor."""
    return _read([frame_sheet("plan", frame)], "plan", mine, None)[0]


def actuals_from_table(frame: pd.DataFrame, mine: Mine) -> tuple[Plan, int]:
    """Like `load_actuals`, for a table typed in an editor."""
    return _read([frame_sheet("actuals", frame)], "actuals", mine, None)


def _mine_path(source: str | Path) -> Path:
    if str(source) and os.path.lexists(source):
        return Path(source)
    samples = sample_paths()
    if str(source).lower() not in samples:
        message = f"There is no file, folder or sample '{source}'."
        raise InputError(Problem(message, f"The samples are {listed(list(samples))}."))
    return samples[str(source).lower()]


def _sheets(path: str | Path, options: ReadOptions | None) -> list[Sheet]:
    encoding = options.encoding if options else None
    return Sources(encoding, limits.MAX_PLAN_ROWS).add_path(Path(path)).sheets


def _read(
    sheets: Sequence[Sheet], table: str, mine: Mine, options: ReadOptions | None
) -> tuple[Plan, int]:
    reading = read_plan(sheets, table, mine, options or ReadOptions())
    if reading.plan is None:
        raise reading.findings.error()
    return replace(reading.plan, mine=_noted(mine, reading.findings)), reading.closed


def _noted(mine: Mine, findings: Findings) -> Mine:
    notes = (*findings.doubts, *findings.notes)
    return replace(mine, warnings=(*mine.warnings, *notes)) if notes else mine

"""A mine's parts as clean data frames, and the way back from a frame's cell to the file's."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np
import pandas as pd

from planner_core.files.reader.columns.by_field import Columns
from planner_core.files.reader.columns.mapping import note_mapping
from planner_core.files.reader.columns.part import Part
from planner_core.files.reader.columns.sums import sum_rows
from planner_core.files.reader.columns.values import Values
from planner_core.files.reader.conversions import units
from planner_core.files.reader.conversions.context import Context
from planner_core.files.reader.conversions.cross_checks import cross_check
from planner_core.files.reader.conversions.directory import Directory
from planner_core.files.reader.conversions.headings import convert_headings
from planner_core.files.reader.conversions.links import Linker
from planner_core.files.reader.conversions.metals import (
    convert_metals,
    price_measures,
    take_metal_settings,
)
from planner_core.files.reader.conversions.repeats import join_rows, name_rows
from planner_core.files.reader.conversions.settings import convert_settings, settings_frame
from planner_core.files.reader.conversions.stopes import convert_stopes
from planner_core.files.reader.conversions.targets import convert_targets, take_head_grades
from planner_core.files.reader.conversions.tasks import convert_tasks
from planner_core.files.reader.conversions.unused import doubt_unused
from planner_core.files.reader.findings import ADD_OR_MAP, Findings
from planner_core.files.reader.meaning.dimensions import BY_THE_PERIOD
from planner_core.files.reader.meaning.measures import Measure
from planner_core.files.reader.meaning.names import Names
from planner_core.mine.cells import cell_text
from planner_core.mine.mine import Metal
from planner_core.mine.problems import Problem
from planner_core.mine.schema import ORE_TABLES, UNIT_TABLES
from planner_core.mine.tables import Tables

#: Where several parts make one table, each further one's row numbers are raised by this.
_STRIDE = 10**8
_OTHER_ROW = re.compile(r"(?<=in row )\d+(?=\.$)")


def clean_tables(
    parts: Sequence[Part],
    left_out: Sequence[Part],
    metals: Sequence[Metal],
    grade_units: Mapping[str, str],
    values: Values,
) -> tuple[Tables, Directory]:
    """The tables with clean headers and units, indexed by the files' own row numbers.

    `grade_units` are those that headers state.
    """
    everything = [Columns(part, values) for part in parts]

    def of(*tables: str) -> list[Columns]:
        return [columns for columns in everything if columns.part.table in tables]

    fill_limits = (own.header("fill_capacity") for own in of("targets") if own.has("fill_capacity"))
    context = Context(metals, convert_settings(of("settings")), next(fill_limits, ""))
    prices: dict[str, Measure] = {}
    for columns in of("metals"):
        convert_metals(columns, grade_units, metals, context.setting("royalty"))
        own = zip(columns.texts("name"), price_measures(columns.part), strict=True)
        prices |= {name: measure for name, measure in own if measure}
    take_metal_settings(of("settings"), of("metals"), metals)
    for columns in of("targets"):
        convert_targets(columns, context, prices)
        _doubt_sums(columns, metals)
    take_head_grades(of("targets"), of("metals"), metals)
    periods = [name for columns in of("targets") for name in columns.texts("name")]
    for columns in of(*UNIT_TABLES):
        _convert_units(columns, context, Names(periods))
    quiet = Values(Findings(values.findings.options), left_out)
    linker = Linker(of(*UNIT_TABLES), [Columns(part, quiet) for part in left_out], len(periods))
    linker.link(of("links"))
    frames: dict[str, list[pd.DataFrame]] = {}
    for columns in everything:
        table = columns.part.table
        if table in UNIT_TABLES:
            join_rows(columns, context)
        if table in ("rooms", "pillars"):
            doubt_unused(columns.part, values.findings)
        frame = settings_frame(columns) if table == "settings" else columns.frame()
        note_mapping(columns.part, values.findings)
        earlier = frames.setdefault(table, [])
        earlier.append(frame.set_axis(frame.index + len(earlier) * _STRIDE))
    return {table: _together(table, own) for table, own in frames.items()}, linker.directory


def _convert_units(columns: Columns, context: Context, periods: Names) -> None:
    table = columns.part.table
    if table != "tasks" and context.setting("density") and not columns.has("density"):
        columns.put("density", np.full(len(columns), context.setting("density")))
    if table == "tasks":
        convert_tasks(columns)
    else:
        cross_check(columns, context.metals)
        (convert_headings if table == "blocks" else convert_stopes)(columns, context)
        _doubt_sums(columns, context.metals)
    units.windows(columns, periods)
    name_rows(columns)


def _together(table: str, frames: list[pd.DataFrame]) -> pd.DataFrame:
    """Rows below each other; but other columns for the same periods or metals, side by side."""
    whole = pd.concat(frames) if len(frames) > 1 else frames[0]
    key = {"targets": "period", "metals": "metal"}.get(table)
    if (
        len(frames) == 1
        or key not in whole
        or any(key not in f or f[key].duplicated().any() for f in frames)
    ):
        return whole
    filled = whole.where(whole.map(cell_text) != "")
    groups = filled.groupby(key, sort=False)
    if (groups.nunique() > 1).any(axis=None):
        return whole
    return filled.fillna(groups.transform("first"))[~whole[key].duplicated()]


def _doubt_sums(columns: Columns, metals: Sequence[Metal]) -> None:
    """A total under a label that we do not know would be planned as a unit or a period."""
    part = columns.part
    graded = [metal.name for metal in metals if columns.has("grades", metal.name)]
    grades = np.array([columns.numbers("grades", name) for name in graded], dtype=float)
    grades = grades.reshape(len(graded), len(columns)).T
    seen: set[int] = set()
    for at, match in sorted(part.matches.items()):
        if match.column.field not in ({"reserve"} if part.table in ORE_TABLES else BY_THE_PERIOD):
            continue
        sizes = columns.numbers(match.column.field, match.column.of)
        for row, first, last in sum_rows(part.texts("name"), sizes, grades):
            if row not in seen:
                seen.add(row)
                a, b = part.rows[first].number, part.rows[last].number
                message = f"This is the sum of {f'row {a}' if a == b else f'rows {a} to {b}'}."
                remedy = "If it is a total, delete it or name it Total: else it counts twice."
                columns.findings.doubts.append(part.place(at, row, message, remedy))


def relocated(
    problems: Iterable[Problem], parts: Sequence[Part], values: Values
) -> Iterator[Problem]:
    """Problems about clean tables, in the files' own terms, less those already reported."""
    names = cache(_names_by_row)
    for problem in problems:
        own = [part for part in parts if part.table == problem.table]
        if not own:
            yield problem
            continue
        which, row = divmod(problem.row or 0, _STRIDE)
        part = own[which]
        at = _position(part, problem, row)
        is_refused = (part, 0 if part.header_rows else row, at) in values.refused
        if is_refused or problem.column in part.awaited:
            continue
        is_missing = at is None and problem.message == "This column is missing."
        yield replace(
            problem,
            message=_OTHER_ROW.sub(partial(_row_name, own, part), problem.message),
            remedy=ADD_OR_MAP if is_missing and not part.sheet.kept else problem.remedy,
            table=part.sheet.source,
            subject=problem.subject and (names(part).get(row) or problem.subject),
            row=None if problem.row is None else row,
            column=problem.column if at is None or part.header_rows else part.headers[at],
        )


def _names_by_row(part: Part) -> dict[int, str]:
    names = zip(part.rows, part.texts("name"), strict=True)
    return {} if part.header_rows else {row.number: name for row, name in names}


def _position(part: Part, problem: Problem, row: int) -> int | None:
    if part.header_rows:
        return part.header_rows.index(row) if row in part.header_rows else None
    column = next((c for c in part.matcher.columns if c.name == problem.column), None)
    at = None if column is None else part.position(column.field, column.of)
    return part.origins.get(problem.column, at)


def _row_name(parts: Sequence[Part], own: Part, number: re.Match[str]) -> str:
    which, row = divmod(int(number[0]), _STRIDE)
    return str(row) if parts[which] is own else f"{row} of {parts[which].sheet.source}"

"""A mine's parts as clean data frames, and the way back from a frame's cell to the file's."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from planner_core.files.reader.columns.mapping import Part
from planner_core.files.reader.columns.sums import sum_rows
from planner_core.files.reader.columns.values import Values
from planner_core.files.reader.findings import ADD_OR_MAP
from planner_core.files.reader.meaning.measures import measure_of
from planner_core.files.reader.meaning.names import PeriodNames
from planner_core.files.reader.meaning.vocabulary import unshielded_total
from planner_core.files.reader.tables.parts import metal_units
from planner_core.files.reader.tables.settings import settings_frame
from planner_core.mine.measures import GRADE_UNITS
from planner_core.mine.mine import Metal
from planner_core.mine.problems import Problem
from planner_core.mine.tables import Tables

#: Where several parts make one table, each further one's row numbers are raised by this.
_STRIDE = 10**8
_OTHER_ROW = re.compile(r"(?<=in row )\d+(?=\.$)")
_NOT_IN_CLEAN_FORM = {"kind", "measure", "contained", "ore"}
_ADDED_UP = {
    *("reserve", "ore_target", "ore_minimum", "metal_minimum", "revenue_target", "room_capacity"),
    *("pillar_capacity", "development_capacity", "hoist_capacity", "plant_capacity"),
}

_Columns = dict[str, Sequence[object]]


def clean_tables(parts: Sequence[Part], metals: Sequence[Metal], values: Values) -> Tables:
    """The tables with clean headers and units, indexed by the files' own row numbers."""
    frames: dict[str, list[pd.DataFrame]] = {}
    targets = (part for part in parts if part.table == "targets")
    periods = PeriodNames(unshielded_total(name) for part in targets for name in part.texts("name"))
    for part in parts:
        own = frames.setdefault(part.table, [])
        frame = _frame(part, metals, values)
        for header in {"earliest period", "latest period"} & set(frame.columns):
            frame[header] = [periods.find(text) or text for text in frame[header]]
        own.append(frame.set_axis(frame.index + len(own) * _STRIDE))
    return {table: own[0] if len(own) == 1 else pd.concat(own) for table, own in frames.items()}


def _frame(part: Part, metals: Sequence[Metal], values: Values) -> pd.DataFrame:
    if part.table == "settings":
        return settings_frame(part, values)
    price_units = {metal.name: f"per {metal.price_unit}" for metal in metals}
    wanted: dict[str, list[str]] = {}
    columns: _Columns = {}
    if part.table == "metals":
        grade_units, pers = metal_units(part, values.findings.options.ton)
        wanted = {"target_grade": grade_units, "price": [f"per {per}" for per in pers]}
        columns = {
            name: own
            for name, own in (("grade unit", grade_units), ("price per", pers))
            if any(own)
        }
    for at, match in sorted(part.matches.items()):
        column = match.column
        if column.field in _NOT_IN_CLEAN_FORM:
            continue
        if column.type == "text":
            columns.setdefault(column.name, values.texts(part, at))
        elif column.field in ("reserve", "ore_target"):
            stated = [measure_of(text) for text in part.texts("measure")]
            columns[column.name] = values.numbers(part, at, stated=stated)
        elif column.field == "mining_recovery":
            shares = values.numbers(part, at)
            columns["ore loss (%)"] = [None if s is None else round(100 - s, 10) for s in shares]
            values.findings.notes.append(part.place(at, None, "Ore loss is 100 % less this."))
        elif column.field == "price" and column.of:
            columns[column.name] = values.numbers(part, at, price_units[column.of])
        else:
            columns[column.name] = values.numbers(part, at, wanted.get(column.field))
    for metal in metals:
        columns |= _from_contained(part, metal, columns, values)
    _doubt_sums(part, columns, values)
    index = pd.Index([row.number for row in part.rows], dtype=int)
    return pd.DataFrame(columns, index=index, dtype=object)


def _doubt_sums(part: Part, columns: _Columns, values: Values) -> None:
    """A total under a label that we do not know would be planned as a unit or a period."""
    added = {
        at: np.array(columns[match.column.name], dtype=float)
        for at, match in sorted(part.matches.items())
        if match.column.field in _ADDED_UP
    }
    graded = [columns.get(c.name) for c in part.matcher.columns if c.field == "grades"]
    grades = np.array([own for own in graded if own], dtype=float)
    grades = grades.reshape(len(grades), len(part.rows)).T
    seen: set[int] = set()
    for at, sizes in added.items():
        for row, first, last in sum_rows(part.texts("name"), sizes, grades):
            if row not in seen:
                seen.add(row)
                a, b = part.rows[first].number, part.rows[last].number
                message = f"This is the sum of {f'row {a}' if a == b else f'rows {a} to {b}'}."
                remedy = "If it is a total, delete it or name it Total: else it counts twice."
                values.findings.doubts.append(part.place(at, row, message, remedy))


def _from_contained(part: Part, metal: Metal, columns: _Columns, values: Values) -> _Columns:
    """A metal's grades, where the file gives contained metal in their place."""
    at = part.position("contained", metal.name)
    if at is None:
        return {}
    tonnes_at = part.position("ore")
    ore = columns.get("reserve (t)") if tonnes_at is None else values.numbers(part, tonnes_at)
    header, grades = metal.grade_header, []
    if ore is None:
        message = "Contained metal gives a grade only beside the tonnes of ore."
        values.findings.problems.append(part.place(at, None, message, "Add them, or give grades."))
        part.awaited.add(header)
        return {}
    for row, (contained, tonnes) in enumerate(zip(values.numbers(part, at, "t"), ore, strict=True)):
        grade = None if contained is None else 0.0
        if contained and isinstance(tonnes, float) and tonnes:
            grade = float(f"{contained / tonnes / GRADE_UNITS[metal.grade_unit]:.12g}")
        elif contained:
            values.refuse(part, at, row, "There is metal here, but no ore.", "Check the tonnes.")
        grades.append(grade)
    message = f"Contained metal was divided by the tonnes of ore, to give {header}."
    values.findings.notes.append(part.place(at, None, message))
    return {header: grades}


def relocated(
    problems: Iterable[Problem], parts: Sequence[Part], values: Values
) -> Iterator[Problem]:
    """Problems about clean tables, in the files' own terms, less those already reported."""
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
            row=None if problem.row is None else row,
            column=problem.column if at is None or part.header_rows else part.headers[at],
        )


def _position(part: Part, problem: Problem, row: int) -> int | None:
    if part.header_rows:
        return part.header_rows.index(row) if row in part.header_rows else None
    column = next((c for c in part.matcher.columns if c.name == problem.column), None)
    if column is None:
        return None
    at = part.position(column.field, column.of)
    stand_in = {"grades": "contained", "ore_loss": "mining_recovery"}.get(column.field, "")
    return part.position(stand_in, column.of) if at is None else at


def _row_name(parts: Sequence[Part], own: Part, number: re.Match[str]) -> str:
    which, row = divmod(int(number[0]), _STRIDE)
    return str(row) if parts[which] is own else f"{row} of {parts[which].sheet.source}"

"""Rows without a name, and one unit in several rows."""

from collections import Counter
from typing import TypeVar

import numpy as np

from planner_core.files.options import IGNORE
from planner_core.files.reader.columns.by_field import Columns
from planner_core.files.reader.conversions.context import Context
from planner_core.files.reader.conversions.directory import id_position
from planner_core.files.reader.meaning.links import entries
from planner_core.files.reader.meaning.numbers import is_number
from planner_core.files.reader.sheet import shown
from planner_core.mine.arrays import Floats, filled
from planner_core.mine.measures import counted
from planner_core.mine.schema import UNIT_TABLES, Column

_Value = TypeVar("_Value")
_ADDED = {"reserve", "fill", "uses", "whole_cost", "duration"}
_AVERAGED = {"grades", "cost", "ore_loss", "dilution", "ore", "waste", "x", "y", "z"}


def name_rows(columns: Columns) -> None:
    """Give each row a name, and each unit one of its own unless its rows are to be joined."""
    part, table = columns.part, columns.part.table
    if part.sheet.kept or not part.rows:
        return
    at, ids = part.position("name"), id_position(part)
    numbers = [str(row.number) for row in part.rows]
    own = numbers if ids is None else [shown(cell) for cell in part.cells(ids)]
    made = own if ids is not None else [f"{UNIT_TABLES[table]} {number}" for number in numbers]
    by = "its row's number" if ids is None else f"its '{part.headers[ids]}'"
    names = columns.texts("name")
    if at is None and "name" not in part.awaited and not _may_hold_names(columns):
        columns.put("name", made)
        columns.note("", f"No column has names, so each unit is called by {by}.")
    elif at is not None and (blank := [row for row, name in enumerate(names) if not name]):
        if any(columns.values.is_refused(part, at, row) for row in blank):
            return
        choices = {"number": f"call each by {by}", "above": "they belong to the unit above"}
        message = f"{counted(len(blank), 'row has', 'rows have')} no name."
        about = part.place(at, blank[0], message)
        answer = columns.findings.choice(
            f"{table}:no name", about, choices | {IGNORE: "leave them out"}
        )
        names = list(names)
        for row in blank:
            names[row] = names[row - 1] if answer == "above" and row else made[row]
        columns.put("name", names)
        if answer == "above":
            return
    _tell_apart(columns, own, by)


def _may_hold_names(columns: Columns) -> bool:
    """Whether a column that is not in use has different words in each row."""
    unused = (columns.part.cells(at) for at in columns.part.skipped)
    return any(
        len(set(cells)) == len(cells) and not all(map(is_number, cells)) and all(cells)
        for cells in unused
    )


def _tell_apart(columns: Columns, marks: list[str], by: str) -> None:
    part, names = columns.part, columns.texts("name")
    counts = Counter(filter(None, names))
    repeated = [name for name, count in counts.items() if count > 1]
    if not repeated:
        return
    rows = [row for row, name in enumerate(names) if name == repeated[0]]
    message = f"'{repeated[0]}' is also the name in row {part.rows[rows[0]].number}."
    if len(repeated) > 1:
        message += f" {counted(len(repeated), 'name is', 'names are')} repeated."
    choices = {
        "join": "parts of one unit: add them up",
        "apart": f"different units: add {by} to each",
    }
    about = part.place(part.position("name"), rows[1], message)
    if columns.findings.choice(f"{part.table}:repeated names", about, choices) != "join":
        own = zip(names, marks, strict=True)
        columns.put(
            "name", [f"{name} ({mark})" if counts[name] > 1 else name for name, mark in own]
        )


def join_rows(columns: Columns, context: Context) -> None:
    """Make one row of each unit's, with the same ore, metal and cost as they have together."""
    groups: dict[str, list[int]] = {}
    for row, name in enumerate(columns.texts("name")):
        groups.setdefault(name or f"\0{row}", []).append(row)
    several = {name: rows for name, rows in groups.items() if len(rows) > 1}
    if not several or columns.part.sheet.kept:
        return
    clean, size = columns.clean(), np.nan_to_num(columns.numbers("reserve"))
    usual = {field: context.setting(field) for field in ("ore_loss", "dilution")}
    is_block = columns.part.table == "blocks"
    usual["cost"] = context.usual_cost(columns.part.table)
    usual["ore"] = context.setting("development_ore")
    shares = {field: filled(columns.numbers(field), usual[field]) for field in usual}
    recovered = size * (1 - shares["ore_loss"] / 100)
    weights = {"dilution": recovered, "grades": size * shares["ore"] if is_block else recovered}
    weights["cost"] = recovered * (1 + shares["dilution"] / 100) if not is_block else size
    for column in clean:
        if column.type == "text":
            _join_texts(columns, column, several)
            continue
        values = columns.numbers(column.field, column.of).copy()
        for rows in several.values():
            own = values[rows]
            if column.field in _AVERAGED and np.isfinite(own).any():
                own = filled(
                    own, usual.get(column.field, 0.0 if column.field == "waste" else np.nan)
                )
                values[rows[0]] = _mean(own, weights.get(column.field, size)[rows])
            elif column.field in _ADDED and np.isfinite(own).any():
                values[rows[0]] = own.sum() if column.required else np.nansum(own)
            else:
                values[rows[0]] = (
                    _agreed(columns, column, rows, own[np.isfinite(own)].tolist()) or own[0]
                )
        columns.put(column.field, values, column.of)
    columns.keep([rows[0] for rows in groups.values()])
    message = f"The rows of {counted(len(several), 'unit')} were added up, with grades by weight."
    columns.note("name", message)


def _mean(values: Floats, weights: Floats) -> float:
    counts = weights > 0
    return float(np.average(values[counts], weights=weights[counts]) if counts.any() else values[0])


def _join_texts(columns: Columns, column: Column, several: dict[str, list[int]]) -> None:
    texts = list(columns.texts(column.field))
    for name, rows in several.items():
        own = list(dict.fromkeys(filter(None, (texts[row] for row in rows))))
        if column.field == "after":
            links = (entry for text in own for entry in entries(text, name.__eq__))
            own = list(dict.fromkeys(e.text for e in links if e.name not in ("", name)))
        is_list = column.field in ("after", "note")
        texts[rows[0]] = "; ".join(own) if is_list else _agreed(columns, column, rows, own) or ""
    columns.put(column.field, texts)


def _agreed(
    columns: Columns, column: Column, rows: list[int], given: list[_Value]
) -> _Value | None:
    """The one value that a unit's rows have for what cannot be added up."""
    if len(set(given)) > 1:
        message = f"The rows of this unit differ in '{column.name}', so they cannot be joined."
        at = columns.part.position(column.field, column.of)
        problem = columns.part.place(at, rows[0], message, "Make them agree, or keep them apart.")
        columns.findings.problems.append(problem)
    return given[0] if given else None

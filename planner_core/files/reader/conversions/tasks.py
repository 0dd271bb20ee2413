"""Tasks, whose quantities, rates and costs are each in a unit of the task's own."""

import numpy as np

from planner_core.files.reader.columns.by_field import Columns
from planner_core.files.reader.columns.part import Part
from planner_core.files.reader.conversions import units
from planner_core.files.reader.conversions.costs import ask_about_sums
from planner_core.files.reader.meaning.dimensions import own_unit_form
from planner_core.files.reader.meaning.measures import measure_of
from planner_core.files.reader.meaning.numbers import written
from planner_core.files.reader.meaning.vocabulary import words
from planner_core.files.reader.sheet import shown
from planner_core.mine.arrays import filled

_CLEAN_UNITS = {"mass": "t", "length": "m", "volume": "m3"}


def convert_tasks(columns: Columns) -> None:
    part, sizes = columns.part, columns.part.positions("reserve")
    sized = [any(row.cells[at] != "" for at in sizes) for row in part.rows]
    own = [
        text or (_unit_in_headers(part, row) if sized[row] else "")
        for row, text in enumerate(columns.texts("measure"))
    ]
    if any(own):
        columns.put("measure", own)
    counted = [
        (text or "unit") if has_size else "d" for text, has_size in zip(own, sized, strict=True)
    ]
    for column in dict.fromkeys(match.column for match in part.matches.values()):
        if form := own_unit_form(column):
            plain = "per d" if form == "{}/d" else form.format("unit")
            wanted = [plain if _says_no_unit(text) else form.format(text) for text in counted]
            numbers = columns.numbers(column.field, wanted=wanted)
            for at in part.positions(column.field)[1:]:
                numbers = filled(numbers, columns.read(at, wanted))
            columns.put(column.field, numbers)
    whole, size = columns.numbers("whole_cost"), columns.numbers("reserve")
    ask_about_sums(columns, [whole, size * columns.numbers("cost")])
    columns.add_up("other_whole_cost", "whole_cost", 0.0)
    if columns.has("progress"):
        for field in ("reserve", "duration"):
            if np.isfinite(columns.numbers(field)).any():
                units.deplete(columns, field)


def _says_no_unit(text: str) -> bool:
    """Whether a rate cannot be written in it, as in `%` or `m/hole`."""
    measure = measure_of(text, or_any=True)
    return not measure or measure.dimension in ("", "share") or "/" in measure.dimension


def _unit_in_headers(part: Part, row: int) -> str:
    """What a quantity counts, where only `quantity (m)`, `max rate (m/d)` or a cell says."""
    for field in ("reserve", "daily_max", "max_rate", "daily_min", "min_rate"):
        for at in (at for at in part.positions(field) if part.rows[row].cells[at] != ""):
            number = written(shown(part.rows[row].cells[at]))
            stated = part.rows[row].cells[part.unit_columns[at]] if at in part.unit_columns else ""
            measure = (number and number.measure) or measure_of(shown(stated))
            measure = measure or part.matches[at].measure or measure_of(part.headers[at])
            top = measure.dimension.partition("/")[0] if measure else ""
            if measure and top:
                return _CLEAN_UNITS.get(top) or words(measure.text)[0]
    return ""

"""Tasks, whose quantities, rates and costs are each in a unit of the task's own."""

import numpy as np

from planner_core.files.reader.columns.by_field import Columns
from planner_core.files.reader.columns.row_units import row_unit
from planner_core.files.reader.conversions import units
from planner_core.files.reader.meaning.dimensions import own_unit_form
from planner_core.files.reader.meaning.measures import measure_of
from planner_core.files.reader.meaning.vocabulary import words

_CLEAN_UNITS = {"mass": "t", "length": "m", "volume": "m3"}


def convert_tasks(columns: Columns) -> None:
    part = columns.part
    sized = [cell != "" for cell in part.cells(part.position("reserve"))]
    stated, own = _unit_in_headers(columns), columns.texts("measure")
    own = [text or (stated if has_size else "") for text, has_size in zip(own, sized, strict=True)]
    if any(own):
        columns.put("measure", own)
    counted = [
        (text or "unit") if has_size else "d" for text, has_size in zip(own, sized, strict=True)
    ]
    for match in list(part.matches.values()):
        if form := own_unit_form(match.column):
            is_open = match.measure is not None and not match.measure.dimension.strip("/")
            plain = "per d" if form == "{}/d" else form.format("unit")
            wanted = [
                plain if is_open or _says_no_unit(text) else form.format(text) for text in counted
            ]
            columns.numbers(match.column.field, wanted=wanted)
    if columns.has("progress"):
        for field in ("reserve", "duration"):
            if np.isfinite(columns.numbers(field)).any():
                units.deplete(columns, field)


def _says_no_unit(text: str) -> bool:
    """Whether a rate cannot be written in it, as in `%` or `m/hole`."""
    measure = measure_of(text, or_any=True)
    return not measure or measure.dimension in ("", "share") or "/" in measure.dimension


def _unit_in_headers(columns: Columns) -> str:
    """What the quantities count, where only `quantity (m)` or `max rate (m/d)` says."""
    part = columns.part
    for field in ("reserve", "daily_max", "max_rate", "daily_min", "min_rate"):
        at = part.position(field)
        if at is None:
            continue
        measure = part.matches[at].measure or row_unit(part, at) or measure_of(part.headers[at])
        top = measure.dimension.partition("/")[0] if measure else ""
        if measure and top:
            return _CLEAN_UNITS.get(top) or words(measure.text)[0]
    return ""

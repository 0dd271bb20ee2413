"""Dates in a column, and whether its `01/02/2027` has the day or the month first."""

import datetime
import re
from collections.abc import Collection

from planner_core.files.reader.columns.part import Part
from planner_core.files.reader.findings import Findings
from planner_core.files.reader.sheet import shown
from planner_core.mine.dates import date_of

_NUMERIC = re.compile(r"(\d\d?)[./-](\d\d?)[./-](\d\d|\d{4})")
#: The days since `_DAY_ZERO`, from 2009 to 2091.
_SERIAL = re.compile(r"[4-6]\d{4}(?:\.\d+)?")
_DAY_ZERO = datetime.datetime(1899, 12, 30)
_AROUND = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?(?P<date>.+?)"
    r"(?:[ T](?P<hour>\d\d?):(?P<minute>\d\d)(?::[\d.]+)? ?(?P<half>[ap]m)?)?(?: ?[A*])?",
    re.IGNORECASE,
)


def moments(
    part: Part, positions: list[int], findings: Findings, known: Collection[datetime.date] = ()
) -> list[list[datetime.date | None]] | None:
    """The date, or date and time, in each cell of some columns. None while a question is open.

    Of two readings, the one that gives more dates counts, and then the one with more `known` ones.
    """
    columns = [part.cells(at) for at in positions]
    texts = {
        shown(cell): None
        for cells in columns
        for cell in cells
        if not isinstance(cell, datetime.date)
    }
    readings = {first: {text: _moment(text, first) for text in texts} for first in (True, False)}
    counts = {
        first: (sum(map(bool, own.values())), sum(day in known for day in own.values()))
        for first, own in readings.items()
    }
    if serial := next((text for text in texts if _SERIAL.fullmatch(text)), None):
        message = f"Numbers such as {serial} are read as a spreadsheet's dates."
        findings.notes.append(part.place(positions[0], None, message))
    day_first = counts[True] >= counts[False]
    if counts[True] == counts[False] and readings[True] != readings[False]:
        text = next(text for text in texts if readings[True][text] != readings[False][text])
        about = part.place(positions[0], None, f"'{text}' could have the day or the month first.")
        choices = {
            word: f"{when.day} {when:%B %Y}" if (when := readings[first][text]) else word
            for word, first in (("day first", True), ("month first", False))
        }
        answer = findings.choice("dates", about, choices)
        if answer is None:
            return None
        day_first = answer == "day first"
    found = readings[day_first]
    return [
        [cell if isinstance(cell, datetime.date) else found.get(shown(cell)) for cell in cells]
        for cells in columns
    ]


def is_date(text: str) -> bool:
    """Whether it is written as one. A bare number is not."""
    return not text.isdigit() and bool(_moment(text, True) or _moment(text, False))


def day_text(moment: datetime.date) -> str:
    return moment.isoformat()[:10]


def _moment(text: str, day_first: bool) -> datetime.date | None:
    """Schedulers write a weekday before a date, and a time or a mark for `actual` behind it."""
    if _SERIAL.fullmatch(text):
        return _DAY_ZERO + datetime.timedelta(days=float(text))
    parts = _AROUND.fullmatch(text) if len(text) < 60 else None
    if parts is None:
        return None
    text = parts["date"]
    numeric = _NUMERIC.fullmatch(text)
    day_first = day_first or bool(numeric and "." in text)  # Nobody writes month.day.year.
    if numeric and len(numeric[3]) == 2:
        text = f"{numeric[1]}/{numeric[2]}/20{numeric[3]}"
    day = date_of(text, day_first)
    if day is None or not parts["hour"]:
        return day
    hour, half = int(parts["hour"]), (parts["half"] or "").lower()
    if half:
        hour = hour % 12 + (12 if half == "pm" else 0)
    time = datetime.timedelta(hours=hour, minutes=int(parts["minute"]))
    return datetime.datetime.combine(day, datetime.time()) + time

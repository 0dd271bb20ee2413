"""A calendar's periods gathered into quarters and years."""

from itertools import groupby

import numpy as np

from planner_core.mine.arrays import Floats
from planner_core.mine.calendar import Calendar
from planner_core.mine.dates import span_of

#: Runs of periods, by what each is called.
Spans = dict[str, slice]

PERIOD, QUARTER, YEAR = "period", "quarter", "year"
_MONTHS = {QUARTER: 3, YEAR: 12}


def roll_ups(calendar: Calendar) -> dict[str, Spans]:
    """The periods as they are; then by quarter and by year, where that gives other columns."""
    found = {PERIOD: {name: slice(at, at + 1) for at, name in enumerate(calendar.names)}}
    for step in _MONTHS:
        spans = _gathered(calendar, step)
        if 1 < len(spans) < min(map(len, found.values())):
            found[step] = spans
    return found


def _gathered(calendar: Calendar, step: str) -> Spans:
    """A period is never split: it goes where its middle lies, and a longer one stands alone.

    Only a whole quarter or year is called one. Any other run is called by its periods.
    """
    months, names = _MONTHS[step], calendar.names
    starts, years = _month_counts(calendar)
    places = (starts + calendar.months / 2) // months
    keys = np.where(calendar.months > months + 0.05, -1 - np.arange(len(names)), places)
    spans: Spans = {}
    for key, members in groupby(range(len(names)), key=keys.tolist().__getitem__):
        first, *others = members
        span = slice(first, first + 1 + len(others))
        extent = starts[first] - key * months, calendar.months[span].sum() - months
        if not others:
            label = names[first]
        elif years != "unnumbered" and np.allclose(extent, 0, atol=0.01):
            year, month = divmod(int(key) * months, 12)
            label = f"FY{year % 100:02}" if years == "fiscal" else str(year)
            label += f"-Q{month // 3 + 1}" if step == QUARTER else ""
        else:
            label = f"{names[first]} to {names[others[-1]]}"
        spans[f"{label} (sum)" if others and label in names else label] = span
    return spans


def _month_counts(calendar: Calendar) -> tuple[Floats, str]:
    """Where each period starts, in months, and what kind of years the mine has.

    Without fiscal names or dates, months count from the plan's start and years have no number.
    """
    named = map(span_of, calendar.names)
    days, years = [span.start for span in named if span and span.fiscal], "fiscal"
    if len(days) < len(calendar.names):
        days, years = [calendar.date_at(begin) for begin in calendar.begin], "calendar"
    counts = [12 * day.year + day.month - 1 + (day.day - 1) / 31 for day in days if day]
    if not counts:
        return calendar.months.cumsum() - calendar.months, "unnumbered"
    return np.array(counts), years

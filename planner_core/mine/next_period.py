"""The period that follows the last: its name in the planner's own style, its start and its days."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import pairwise, product

from planner_core.mine.dates import MONTHS, Span, date_of, months_between, months_later, span_of

_TOKENS = re.compile(r"(\d+|[A-Za-z]+)")
_YEAR_AND_PART = re.compile(r"(\D*)(\d+)(\W*([qhm])\D*)(\d+)", re.IGNORECASE)
_PARTS_A_YEAR = {"h": 2, "q": 4, "m": 12}


@dataclass(frozen=True)
class Period:
    """A row of `targets`, as far as it says anything of time. Blank `days` are NaN."""

    name: str
    start: date | None = None
    days: float = math.nan


def next_period(periods: Sequence[Period]) -> Period:
    """`Dec-27` gives `Jan-28`, and `Q4` gives `Q5`. What the last left blank stays blank."""
    if not periods:
        return Period("Period 1")
    names = [period.name for period in periods]
    offered = (*_dated_names(names, periods[-1].days), *_named_months(names), *_rolled(names[-1]))
    name = next((name for name in offered if name not in names), None) or _counted_on(names)
    new = Period(name, _next_start(periods, name))
    return replace(new, days=_next_days(periods, new))


def _next_start(periods: Sequence[Period], name: str) -> date | None:
    last, old, new = periods[-1], span_of(periods[-1].name), span_of(name)
    if last.start is None:
        return None
    if old and new and old.start == last.start and not old.fiscal:
        return new.start
    if last.days > 0:
        return last.start + timedelta(math.ceil(last.days))
    if old and old.months:
        return months_later(last.start, old.months)
    before = periods[-2].start if len(periods) > 1 else None
    return before and _stepped(before, last.start)


def _next_days(periods: Sequence[Period], new: Period) -> float:
    """The last period's days, unless those were a calendar month's, quarter's or year's."""
    last, span = periods[-1], span_of(new.name)
    if math.isnan(last.days):
        return math.nan
    if span and span.start and span.days and not span.fiscal and new.start in (None, span.start):
        return span.days
    starts = [period.start for period in (*periods[-2:], new) if period.start]
    steps = [months_between(*pair) for pair in pairwise(starts)]
    if new.start and steps and all(steps):
        return (months_later(new.start, steps[-1]) - new.start).days
    return last.days


def _stepped(before: date, last: date) -> date:
    """As far after `last` as that is after `before`: in whole months, if they are so far apart."""
    if months := months_between(before, last):
        return months_later(last, months)
    day = timedelta(1)
    if (last + day).day == 1 and (months := months_between(before + day, last + day)):
        return months_later(last + day, months) - day
    return last + (last - before)


def _dated_names(names: Sequence[str], days: float) -> Iterator[str]:
    """Spellings like the last name's that are read as the stretch of time that follows it."""
    for day_first in (True, False):
        span = span_of(names[-1], day_first)
        if span is None or span.start is None:
            continue
        before = date_of(names[-2], day_first) if len(names) > 1 else None
        if span.months:
            start = months_later(span.start, span.months)
        elif before and before < span.start:
            start = _stepped(before, span.start)
        elif days > 0:
            start = span.start + timedelta(math.ceil(days))
        else:
            continue
        for name in _spellings(names, start):
            read = span_of(name, day_first) or Span()
            if (read.start, read.months) == (start, span.months):
                yield name
                break


def _spellings(names: Sequence[str], day: date) -> Iterator[str]:
    """The last name, with each of its numbers and month words as any part of `day`."""
    month, choices = day.month, []
    parts = (day.year % 100, month, (month + 2) // 3, (month + 5) // 6, day.day)
    alike = [_TOKENS.split(name) for name in names]
    for at, token in enumerate(alike[-1]):
        column = [own[at] for own in alike if len(own) == len(alike[-1])]
        if token.isdecimal() and len(token) == 4:
            choices.append([str(day.year)])
        elif token.isdecimal():
            width = min(len(own) for own in column)
            choices.append(list(dict.fromkeys([token, *(f"{part:0{width}}" for part in parts)])))
        else:
            choices.append([_month_like(token, month, column)])
    return map("".join, product(*choices))


def _month_like(word: str, month: int, others: Sequence[str]) -> str:
    """`month`, in full or short and in the case of `word`; `word` itself if that is no month."""
    if len(word) < 3 or not any(name.startswith(word.lower()) for name in MONTHS):
        return word
    telling = next((own.lower() for own in reversed(others) if own.lower() != "may"), "")
    name = MONTHS[month - 1] if telling in MONTHS else MONTHS[month - 1][:3]
    return name.upper() if word.isupper() else name if word.islower() else name.capitalize()


def _named_months(names: Sequence[str]) -> Iterator[str]:
    """After a month without a year, the next."""
    for at, month in enumerate(MONTHS, 1):
        if len(names[-1]) >= 3 and month.startswith(names[-1].lower()):
            yield _month_like(names[-1], at % 12 + 1, names)


def _rolled(name: str) -> Iterator[str]:
    """`Y1 Q4` gives `Y2 Q1`."""
    if found := _YEAR_AND_PART.fullmatch(name):
        lead, year, middle, kind, part = found.groups()
        if int(part) == _PARTS_A_YEAR[kind.lower()]:
            yield f"{lead}{int(year) + 1:0{len(year)}}{middle}1"


def _counted_on(names: Sequence[str]) -> str:
    parts = re.fullmatch(r"(.*?)(\d+)", names[-1])
    stem, digits = parts.groups() if parts else ("Period ", str(len(names)))
    count = int(digits) + 1
    while (name := f"{stem}{count:0{len(digits)}}") in names:
        count += 1
    return name

"""From the `targets` table to a calendar: by `start` and `days`, by the names, or by the count."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from itertools import pairwise

import numpy as np

from planner_core.mine.arrays import frozen
from planner_core.mine.calendar import DAYS_A_YEAR, INSTANT, Calendar
from planner_core.mine.cells import CheckedTable
from planner_core.mine.dates import Span, date_of, months_between, months_later, span_of
from planner_core.mine.problems import Problem

_USUAL_PERIODS_A_YEAR = 4.0
# Names that leave gaps this many times as long as their periods are no months: `Jan-05`, `Jan-12`.
_MOSTLY_GAPS = 5


def calendar_of(
    table: CheckedTable, periods_per_year: float, *, strict: bool, discounts: bool = False
) -> tuple[Calendar, list[Problem]]:
    """The calendar, and warnings. `periods_per_year` is NaN where it is not set.

    Unless `strict`, names that are out of order only warn, and then say nothing of time.
    """
    is_set = not math.isnan(periods_per_year)
    usual = Span(days=DAYS_A_YEAR / (periods_per_year if is_set else _USUAL_PERIODS_A_YEAR))
    named = [
        Span() if span is None or (span.counted and is_set) else span
        for span in _named_spans(table.names)
    ]
    spans = [_stated(table, row, span) for row, span in enumerate(named)]
    warnings = list(_disorder(table, spans))
    if warnings and (strict or spans != named):
        table.report_all(warnings)
        warnings = []
        spans = [Span()] * len(spans)
    elif warnings:
        spans = [Span()] * len(spans)
    calendar = _laid_out(table.names, _with_lengths(spans, usual))
    if is_set:
        warnings += _against_the_calendar(calendar, periods_per_year) if discounts else []
        calendar = replace(calendar, years=frozen(np.arange(len(spans)) / periods_per_year))
    return calendar, warnings + _gaps(table, calendar)


def _against_the_calendar(calendar: Calendar, periods_per_year: float) -> list[Problem]:
    """The setting rules the discounting, even where the periods' own lengths say otherwise."""
    own = 12 / float(np.median(calendar.months)) if len(calendar.names) > 1 else periods_per_year
    if 0.8 < own / periods_per_year < 1.25:
        return []
    message = (
        f"Cash is discounted as if a year had {periods_per_year:g} periods, but by their names and "
        f"dates it has {own:.3g}."
    )
    return [Problem(message, "Clear it to follow them.", "settings", subject="periods per year")]


def _named_spans(names: Sequence[str]) -> list[Span | None]:
    readings = [[span_of(name, day_first) for name in names] for day_first in (True, False)]
    whole = [spans for spans in readings if None not in spans]
    if len(whole) == 1 or readings[0] == readings[1]:
        spans = (whole or readings)[0]
    else:
        spans = [None if one != other else one for one, other in zip(*readings, strict=True)]
    dated = [span for span in spans if span and span.start and span.days]
    starts = [span.start for span in dated if span.start]
    if dated and (max(starts) - min(starts)).days > _MOSTLY_GAPS * sum(s.days for s in dated):
        return [None] * len(names)
    return _from_month_ends(spans)


def _from_month_ends(spans: list[Span | None]) -> list[Span | None]:
    """Periods that are all named by a month's last day end on it."""
    ends = [span.start + timedelta(1) for span in spans if span and span.start and not span.days]
    if len(ends) < max(2, len(spans)) or any(end.day != 1 for end in ends) or sorted(ends) != ends:
        return spans
    first = months_later(ends[0], -months_between(ends[0], ends[1]))
    return [
        Span(start, months_between(start, end), (end - start).days)
        for start, end in pairwise([first, *ends])
    ]


def _stated(table: CheckedTable, row: int, span: Span) -> Span:
    """`span`, overruled by the row's `start` and `days`."""
    text, days = table.cell("start", row), table.cell("days", row)
    if text and (start := date_of(text)) is None:
        message = f"'{text}' is not a date, or could be two."
        table.report(row, "start", message, "Write it as year-month-day, such as 2027-02-01.")
    elif text and (start != span.start or span.fiscal):
        span = Span(start)
    if days == days and abs(days - span.days) > INSTANT:
        span = replace(span, days=days, months=0)
    return span


def _disorder(table: CheckedTable, spans: Sequence[Span]) -> list[Problem]:
    problems = []
    for fiscal in (False, True):
        dated = [
            (row, span.start, span)
            for row, span in enumerate(spans)
            if span.start and span.fiscal == fiscal
        ]
        for (above, before, span), (row, start, _) in pairwise(dated):
            column, other = "start" if table.cell("start", row) else "period", table.names[above]
            end = months_later(before, span.months) if span.months else None
            if start < before:
                message = f"This period begins before {other}, which stands above it."
                problems.append(table.problem(row, column, message, "Put the rows in time order."))
            elif start == before or (start < end if end else (start - before).days < span.days):
                message = f"This period begins before {other} has ended."
                remedy = "Correct its name, 'start' or 'days', or delete a row that sums others."
                problems.append(table.problem(row, column, message, remedy))
    return problems


def _with_lengths(spans: Sequence[Span], usual: Span) -> list[Span]:
    """A period of unknown length lasts until the next begins, or as long as the one before."""
    whole: list[Span] = []
    for span, following in zip(spans, [*spans[1:], Span()], strict=False):
        start = None if span.fiscal else span.start
        if span.days:
            whole.append(replace(span, start=start))
        elif start and following.start and not following.fiscal:
            months = months_between(start, following.start)
            whole.append(Span(start, months, (following.start - start).days))
        elif start and whole:
            months = whole[-1].months
            days = (months_later(start, months) - start).days if months else whole[-1].days
            whole.append(Span(start, months, days))
        else:
            whole.append(replace(usual, start=start))
    return whole


def _laid_out(names: Sequence[str], spans: Sequence[Span]) -> Calendar:
    """Each period begins on its date, or else where the one before it ends."""
    begin, days, years = np.zeros((3, len(spans)))
    first_date, time, elapsed = None, 0.0, 0.0
    for at, span in enumerate(spans):
        if span.start and first_date is None:
            first_date = span.start - timedelta(days=round(time))
        if span.start and first_date:
            gap = (span.start - first_date).days - time
            if gap > INSTANT:
                before = first_date + timedelta(days=round(time))
                time += gap
                elapsed += months_between(before, span.start) / 12 or gap / DAYS_A_YEAR
        begin[at], years[at], days[at] = time, elapsed, span.days
        if span.months and first_date and not span.start:
            start = first_date + timedelta(days=round(time))
            days[at] = (months_later(start, span.months) - start).days
        time += days[at]
        elapsed += span.months / 12 or span.days / DAYS_A_YEAR
    months = np.array([span.months or 12 * span.days / DAYS_A_YEAR for span in spans], dtype=float)
    begin, days, years, months = map(frozen, (begin, days, years, months))
    return Calendar(tuple(names), begin, days, years, months, first_date)


def _gaps(table: CheckedTable, calendar: Calendar) -> list[Problem]:
    """A gap that `days` does not explain is more often a missing row than a shutdown."""
    gaps = calendar.begin[1:] - calendar.end[:-1]
    return [
        table.problem(
            row + 1,
            "period",
            f"{gaps[row]:,.0f} days lie between {table.names[row]} and this period, and no work "
            "is planned in them.",
            "Add any period that is missing.",
        )
        for row in np.flatnonzero((gaps >= 1) & np.isnan(table.numbers("days")[:-1])).tolist()
    ]

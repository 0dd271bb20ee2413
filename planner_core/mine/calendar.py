"""When each period begins and ends, in days from the start of the plan."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from planner_core.mine.arrays import Floats, frozen
from planner_core.mine.dates import span_of

DAYS_A_YEAR = 365.0
#: Times this close, in days, are the same.
INSTANT = 1e-9


@dataclass(frozen=True, eq=False)
class Calendar:
    """One entry a period. There may be a gap between two periods, in which no work is done.

    `years` is the time from the first period's start, for discounting, and `months` a period's
    length for costs by the month. Calendar months count as twelfths of a year, whatever their days.
    """

    names: tuple[str, ...]
    begin: Floats
    days: Floats
    years: Floats
    months: Floats
    #: The date of day 0, if the mine has dates.
    first_date: date | None

    @cached_property
    def end(self) -> Floats:
        return frozen(self.begin + self.days)

    @property
    def is_a_year(self) -> bool:
        """Whether all periods together make one year."""
        return bool(abs(self.months.sum() - 12) < 0.05)

    def since(self, period: int) -> "Calendar":
        """The periods from one on, with its start as day 0."""
        begin, years = (frozen(own[period:] - own[period]) for own in (self.begin, self.years))
        names, first_date = self.names[period:], self.date_at(self.begin[period])
        return Calendar(names, begin, self.days[period:], years, self.months[period:], first_date)

    def date_at(self, day: float) -> date | None:
        """The date in which a time falls."""
        return self.first_date and self.first_date + timedelta(days=int(day + 1e-6))

    def said(self, day: float) -> str:
        """A time for a sentence: `on 14 Mar 2027`, or `on day 72.5`."""
        if (when := self.date_at(day)) is not None:
            return f"on {when.day} {when:%b %Y}"
        return f"on day {round(day, 1):g}"

    @cached_property
    def _by_name(self) -> dict[str, int]:
        folded = {name.casefold(): at for at, name in enumerate(self.names)}
        return folded | {name: at for at, name in enumerate(self.names)}

    def find(self, text: str) -> int | None:
        """The period that has this name in any spelling, or that holds this date."""
        first, last = self.covered(text) or (0, -1)
        return first if first == last and 0 <= first < len(self.names) else None

    def covered(self, text: str) -> tuple[int, int] | None:
        """The first period that is not over when `text` begins, and the last that has begun by
        its end. They lie one beyond the plan's where there is none. None if `text` is no time."""
        named = self._by_name.get(text, self._by_name.get(text.casefold()))
        if named is not None:
            return named, named
        span = span_of(text)
        if span is None or span.start is None:
            return None
        if span.fiscal or self.first_date is None:
            same = [at for at, name in enumerate(self.names) if span_of(name) == span]
            return (same[0], same[0]) if same else None
        start = (span.start - self.first_date).days
        first = np.searchsorted(self.end, start + INSTANT)
        last = np.searchsorted(self.begin, start + (span.days or 1) - INSTANT) - 1
        return int(first), int(last)

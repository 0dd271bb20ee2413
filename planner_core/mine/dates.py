"""What a period's name, or a date, says of time: `Jan-27`, `2027-Q1`, `FY27 Q1`, `Week 3`."""

import re
from calendar import monthrange
from dataclasses import dataclass
from datetime import date

MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july", "august"),
    *("september", "october", "november", "december"),
)
_MONTHS_IN = {"m": 1, "q": 3, "h": 6, "y": 12}
_YEAR, _SHORT_YEAR = r"(?P<year>(?:19|20|21)\d\d)", r"'?(?P<year>(?:19|20|21)?\d\d)"
_PART, _WORD = r"(?P<kind>[qhm]) ?(?P<part>\d\d?)", r"(?P<word>[a-z]{3,9})"
_NUMBER, _DAY = r"(?P<month>\d\d?)", r"(?P<day>\d\d?)"
_DATES = [
    re.compile(form)
    for form in (
        rf"{_YEAR} {_NUMBER} {_DAY}(?:[ t]00:00(?::00)?)?",
        rf"{_DAY} ?{_WORD} ?{_SHORT_YEAR}",
        rf"{_WORD} {_DAY} {_YEAR}",
    )
]
_NUMERIC_DATE = re.compile(rf"(\d\d?) (\d\d?) {_YEAR}")
_SPANS = [
    re.compile(form)
    for form in (
        rf"{_WORD} ?{_SHORT_YEAR}",
        rf"{_YEAR} ?{_WORD}",
        rf"{_YEAR} {_NUMBER}",
        rf"{_NUMBER} {_YEAR}",
        rf"(?:cy ?)?{_YEAR}(?: ?{_PART})?",
        rf"(?P<kind>[qh])(?P<part>\d)(?: |(?=')|(?=\d{{4}})){_SHORT_YEAR}",
        rf"(?P<part>\d)(?P<kind>[qh]) ?{_SHORT_YEAR}",
        rf"(?P<fiscal>fy) ?{_SHORT_YEAR}(?: ?{_PART})?",
        rf"{_PART} ?(?P<fiscal>fy) ?{_SHORT_YEAR}",
    )
]
_COUNTED = re.compile(
    r"(?:(?:y|yr|year) ?\d+ ?)?(w|wk|week|m|mth|month|q|qtr|quarter|h|y|yr|year) ?\d+"
)


@dataclass(frozen=True)
class Span:
    """A stretch of `months` or `days`, from `start` if that is known. A bare date has no length.

    A fiscal year's first day is not known, so its `start` only puts its parts in order.
    """

    start: date | None = None
    months: int = 0
    days: float = 0.0
    fiscal: bool = False
    #: Whether the name only counts periods, as `M1` does.
    counted: bool = False


def months_later(day: date, months: int) -> date:
    """The same day of a later month, or the last day of a month that is too short."""
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


def months_between(start: date, end: date) -> int:
    """Whole months; 0 if the two are not on the same day of their months."""
    months = 12 * (end.year - start.year) + end.month - start.month
    return months if start.day == end.day else 0


def date_of(text: str, day_first: bool | None = None) -> date | None:
    """The date that `text` is. `01/02/2027` is one only if `day_first` says how to read it."""
    text = _plain(text)
    for form in _DATES:
        if found := form.fullmatch(text):
            return _date(found["year"], _month(found), found["day"])
    if found := _NUMERIC_DATE.fullmatch(text):
        first, second, year = found.groups()
        readings = {True: _date(year, int(second), first), False: _date(year, int(first), second)}
        if day_first is not None:
            return readings[day_first]
        possible = set(readings.values()) - {None}
        return possible.pop() if len(possible) == 1 else None
    return None


def span_of(name: str, day_first: bool | None = None) -> Span | None:
    """What a period's name says of its time; None if it says nothing."""
    text = _plain(name)
    for form in _SPANS:
        if (found := form.fullmatch(text)) and (span := _dated(found)):
            return span
    if day := date_of(name, day_first):
        return Span(day)
    if month := _month_called(text):
        return Span(months=1, days=monthrange(2001, month)[1])
    if found := _COUNTED.fullmatch(text):
        months = _MONTHS_IN.get(found[1][0], 0)
        return Span(months=months, days=365 * months / 12 if months else 7, counted=True)
    return None


def _dated(found: re.Match[str]) -> Span | None:
    parts = found.groupdict()
    if parts.get("kind"):
        months = _MONTHS_IN[parts["kind"]]
        first = (int(parts["part"]) - 1) * months + 1
    elif parts.get("word") or parts.get("month"):
        months, first = 1, _month(found)
    else:
        months, first = 12, 1
    start = _date(parts["year"], first, "1")
    if start is None:
        return None
    if parts.get("fiscal"):
        return Span(start, months, 365 * months / 12, fiscal=True)
    return Span(start, months, (months_later(start, months) - start).days)


def _plain(text: str) -> str:
    return re.sub(r"[\s\-–_/.,年月日]+", " ", text.casefold()).strip()


def _month_called(word: str) -> int:
    """1 to 12, or 0 for a word that is no month."""
    return next(
        (at for at, name in enumerate(MONTHS, 1) if len(word) >= 3 and name.startswith(word)), 0
    )


def _month(found: re.Match[str]) -> int:
    parts = found.groupdict()
    return _month_called(parts["word"]) if parts.get("word") else int(parts["month"])


def _date(year: str, month: int, day: str) -> date | None:
    try:
        return date(int(year) + (2000 if len(year) == 2 else 0), month, int(day))
    except ValueError:
        return None

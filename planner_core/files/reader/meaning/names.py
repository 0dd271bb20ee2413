"""Finding the unit or period that a cell names."""

import unicodedata
from collections.abc import Iterable, Sequence
from functools import cached_property

from planner_core.files.reader.meaning.vocabulary import unshielded_total, words
from planner_core.mine.dates import span_of

_COUNTED = {"Q": {"quarter", "qtr", "季度"}, "M": {"month", "月份"}, "W": {"week", "wk"}}


class Names:
    """Looks names up as they are typed, or else whatever their case and spacing."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = dict.fromkeys(names)

    @cached_property
    def _folded(self) -> dict[str, list[str]]:
        folded: dict[str, list[str]] = {}
        for name in self._names:
            folded.setdefault(_folded(name), []).append(name)
        return folded

    def find(self, text: str) -> str | None:
        if text in self._names:
            return text
        found = self._folded.get(_folded(unshielded_total(text)), [])
        return found[0] if len(found) == 1 else None


def with_years(years: Sequence[str], names: Sequence[str], headers: str) -> list[str]:
    """Periods under their years, each of which holds until the next: `FY27 Q1`, `Jan 2027`.

    The `headers` of both say whether a year is fiscal, and what a bare number counts.
    """
    said, joined, year = set(words(headers)), [], ""
    letter = next((own for own, telling in _COUNTED.items() if said & telling), "P")
    for own, name in zip(years, names, strict=True):
        year = own or year
        is_fiscal = year.isdigit() and not said.isdisjoint(("fy", "fiscal", "financial"))
        whole, span = f"FY{year}" if is_fiscal else year, span_of(name)
        if not year or not name or (span and span.start):
            joined.append(name)
        elif name.isdigit():
            joined.append(f"{whole} {letter}{name}")
        elif (span and span.counted) or span_of(f"{name} {whole}") is None:
            joined.append(f"{whole} {name}")
        else:
            joined.append(f"{name} {whole}")
    return joined


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())

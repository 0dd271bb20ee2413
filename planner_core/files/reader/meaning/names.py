"""Finding the unit or period that a cell names."""

import datetime
import unicodedata
from collections.abc import Iterable

from planner_core.files.reader.meaning.vocabulary import squeezed, unshielded_total

_MONTH_FORMS = ("%Y-%m", "%Y/%m", "%b %Y", "%B %Y", "%b %y")


class Names:
    """Looks names up as they are typed, or else whatever their case and spacing."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = dict.fromkeys(names)
        self._folded: dict[str, list[str]] = {}
        for name in self._names:
            self._folded.setdefault(_folded(name), []).append(name)

    def find(self, text: str) -> str | None:
        if text in self._names:
            return text
        found = self._folded.get(_folded(unshielded_total(text)), [])
        return found[0] if len(found) == 1 else None


class PeriodNames(Names):
    """A spreadsheet turns the period `2026-03` into the first of March, which still finds it."""

    def find(self, text: str) -> str | None:
        found = super().find(text)
        if found is not None:
            return found
        try:
            date = datetime.date.fromisoformat(text)
        except ValueError:
            return None
        forms = {squeezed(date.strftime(form)) for form in _MONTH_FORMS if date.day == 1}
        months = [name for name in self._names if squeezed(name) in forms]
        return months[0] if len(months) == 1 else None


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())

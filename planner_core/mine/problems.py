"""What is wrong with an input, where, and how to mend it."""

import difflib
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from planner_core.mine.measures import counted, listed

_MOST_SHOWN = 200
_MOST_OF_A_KIND = 3
_MOST_COMPARED = 50
_MOST_LISTED = 12
_NUMBERS = re.compile(r"\d+")
# Spacing, punctuation, padding with zeros, and the letter o for a zero.
_FILLERS = re.compile(r"[\W_0o]")


@dataclass(frozen=True)
class Problem:
    """One fault or doubt. `row` is the source's own row number; `subject` is that row's name."""

    message: str
    remedy: str = ""
    table: str = ""
    row: int | None = None
    column: str = ""
    subject: str = ""

    def __str__(self) -> str:
        row = "" if self.row is None else f"row {self.row}"
        if self.subject:
            row = f"{row} ({self.subject})" if row else self.subject
        column = f"column '{self.column}'" if self.column else ""
        place = ", ".join(filter(None, [self.table, row, column]))
        text = f"{self.message} {self.remedy}".strip()
        return f"{place}: {text}" if place else text


class InputError(ValueError):
    """Input that cannot be used. `problems` lists every fault that was found."""

    def __init__(self, problems: Iterable[Problem] | Problem | str) -> None:
        if isinstance(problems, str):
            problems = Problem(problems)
        self.problems = (problems,) if isinstance(problems, Problem) else tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        lines = [str(problem) for problem in self.problems[:_MOST_SHOWN]]
        if len(self.problems) > _MOST_SHOWN:
            lines.append(f"… and {len(self.problems) - _MOST_SHOWN:,} more problems.")
        return "\n".join(lines)


def suggestion(name: str, known: Iterable[str]) -> str:
    """A remedy that offers the one known name that `name` could be a slip for, if there is one."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    folded = name.casefold()
    near = difflib.get_close_matches(folded, by_folded, n=_MOST_COMPARED, cutoff=0.6)
    scores = {own: score for own in near if (score := _likeness(folded, own))}
    best = [own for own, score in scores.items() if score == max(scores.values())]
    begun = [own for own in by_folded if len(folded) > 2 and own.startswith(f"{folded} ")]
    if len(best) == 1 or 0 < len(begun) <= _MOST_OF_A_KIND:
        names = (f"'{by_folded[own]}'" for own in (best if len(best) == 1 else begun))
        return f"Did you mean {' or '.join(names)}?"
    if 0 < len(by_folded) <= _MOST_LISTED:
        return f"Correct it. Known: {listed(list(by_folded.values()), _MOST_LISTED)}."
    return "Correct it, or remove it."


def _likeness(name: str, other: str) -> float:
    """0 unless a slip could make one of the other. Names with other numbers are other things."""
    numbers = ([own.lstrip("0") for own in _NUMBERS.findall(text)] for text in (name, other))
    if "".join(next(numbers)) != "".join(next(numbers)):
        return 0.0
    comparer = difflib.SequenceMatcher(a=name, b=other)
    same = sum(block.size for block in comparer.get_matching_blocks())
    is_one_key = len(name) + len(other) - 2 * same <= 1 or sorted(name) == sorted(other)
    is_spaced = _FILLERS.sub("", name) == _FILLERS.sub("", other)
    return comparer.ratio() if comparer.ratio() >= 0.8 or is_one_key or is_spaced else 0.0


def grouped(warnings: Iterable[Problem]) -> list[Problem]:
    """The first few warnings of each kind in each column. The last of those counts the others."""
    kinds: dict[tuple[str, ...], list[Problem]] = {}
    for warning in warnings:
        kind = warning.remedy if warning.row is not None and warning.remedy else warning.message
        kinds.setdefault((warning.table, warning.column, kind), []).append(warning)
    kept = []
    for own in kinds.values():
        kept += own[:_MOST_OF_A_KIND]
        if more := own[_MOST_OF_A_KIND:]:
            rest = f" The like holds for {counted(len(more), 'more row')}."
            kept[-1] = replace(kept[-1], message=kept[-1].message + rest)
    return kept

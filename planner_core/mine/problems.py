"""What is wrong with an input, where, and how to mend it."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass

_MOST_SHOWN = 200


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
    """A remedy that offers the known name nearest to `name`."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    nearest = difflib.get_close_matches(name.casefold(), by_folded, n=1, cutoff=0.0)
    return f"Did you mean '{by_folded[nearest[0]]}'?" if nearest else "Remove it."

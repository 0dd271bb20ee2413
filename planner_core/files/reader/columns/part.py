"""The rows that one sheet gives to one table, and what their columns stand for."""

import math
from dataclasses import dataclass, field

from planner_core.files.options import answer_for
from planner_core.files.reader.findings import Findings, Question
from planner_core.files.reader.meaning.headers import Match, Matcher, Rank
from planner_core.files.reader.meaning.numbers import is_number, written
from planner_core.files.reader.sheet import Cell, Fault, Row, Sheet, shown
from planner_core.mine.problems import Problem


@dataclass(eq=False)
class Part:
    """`matches` is by position among the `headers`. In `settings`, the headers are the settings."""

    table: str
    sheet: Sheet
    headers: list[str]
    rows: list[Row]
    matcher: Matcher
    matches: dict[int, Match] = field(default_factory=dict)
    #: For `settings`, the number of the row that each setting stands in.
    header_rows: list[int] = field(default_factory=list)
    #: The columns that an open question is about, and whose absence is no fault yet.
    awaited: set[str] = field(default_factory=set)
    #: For a column of numbers, the position of the column that gives each row's unit.
    unit_columns: dict[int, int] = field(default_factory=dict)
    #: The other headers that fit a column. Whether that matters shows when it is converted.
    rivals: dict[int, list[int]] = field(default_factory=dict)
    #: The positions of the headers that are not used, and of those among them that nothing knows.
    skipped: set[int] = field(default_factory=set)
    unknown: set[int] = field(default_factory=set)
    #: The position that each derived column of the clean form came from.
    origins: dict[str, int] = field(default_factory=dict)

    def key(self, at: int) -> str:
        """The key in `ReadOptions.columns` for just this column."""
        return f"{self.sheet.key}:{self.table}:{self.headers[at]}"

    def position(self, field: str, of: str = "") -> int | None:
        return next(iter(self.positions(field, of)), None)

    def positions(self, field: str, of: str = "") -> list[int]:
        wanted = (field, of)
        return sorted(
            at for at, m in self.matches.items() if (m.column.field, m.column.of) == wanted
        )

    def skip(self, at: int) -> None:
        self.matches.pop(at, None)
        self.skipped.add(at)

    def take_as(self, at: int, field: str) -> None:
        """Let a column stand for `field`, since its cells show that it does."""
        if column := self.matcher.column(field):
            self.matches[at] = Match(column, Rank.LOOSE)
            self.skipped.discard(at)

    def cells(self, at: int | None) -> list[Cell]:
        """A column's cells; blanks for a column that is not there."""
        return [""] * len(self.rows) if at is None else [row.cells[at] for row in self.rows]

    def texts(self, field: str) -> list[str]:
        at = self.position(field)
        return [""] * len(self.rows) if at is None else list(map(shown, self.cells(at)))

    def is_blank(self, at: int) -> bool:
        return all(row.cells[at] == "" for row in self.rows)

    def has_figures(self, at: int) -> bool:
        """Whether any cell is a number, or was meant to be one."""
        return any(
            isinstance(cell, Fault)
            or is_number(cell)
            or (isinstance(cell, str) and cell[:1].isdigit())
            for cell in self.cells(at)
        )

    def figures(self, at: int) -> list[float]:
        """A first look at a column that is not in use. NaN stands for what is no number."""
        numbers = (written(shown(cell)) for cell in self.cells(at))
        return [own.value if own else math.nan for own in numbers]

    def place(
        self, at: int | None, row: int | None = None, message: str = "", remedy: str = ""
    ) -> Problem:
        """A problem in the column and the row that have these positions."""
        header = "" if at is None else self.headers[at]
        if self.header_rows and at is not None:
            return Problem(message, remedy, self.sheet.source, self.header_rows[at], subject=header)
        if row is None:
            return Problem(message, remedy, self.sheet.source, column=header)
        name = self.position("name")
        subject = "" if name is None else shown(self.rows[row].cells[name])
        return Problem(message, remedy, self.sheet.source, self.rows[row].number, header, subject)


def told_column(part: Part, at: int, findings: Findings) -> str | None:
    """What the planner has said that a header stands for."""
    if part.sheet.kept:
        return None
    header = part.headers[at]
    scoped = (f"{scope}:{header}" for scope in (*part.sheet.keys, part.table))
    return answer_for(findings.options.columns, [part.key(at), *scoped, header])


def ask_column(
    part: Part,
    at: int,
    message: str,
    choices: dict[str, str],
    findings: Findings,
    pattern: str = "",
) -> None:
    """Ask what the header `at` stands for."""
    about = part.place(at, None, message)
    short_key = f"{part.table}:{part.headers[at]}"
    findings.ask(Question("columns", about, choices, short_key, part.key(at), pattern))

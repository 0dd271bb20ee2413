"""Mapping a table's headers to columns. A header that might be a limit is never just dropped."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from planner_core.files.options import IGNORE, answer_for
from planner_core.files.reader.findings import Findings, Question
from planner_core.files.reader.layout.rows import bare_header
from planner_core.files.reader.meaning.headers import Match, Matcher, Rank, by_likeness
from planner_core.files.reader.meaning.measures import measure_of
from planner_core.files.reader.meaning.numbers import is_number
from planner_core.files.reader.meaning.vocabulary import (
    CALENDAR_WORDS,
    metal_names,
    squeezed,
    words,
)
from planner_core.files.reader.sheet import Cell, Fault, Row, Sheet, shown
from planner_core.mine.measures import listed
from planner_core.mine.problems import Problem, suggestion
from planner_core.mine.schema import Column

#: Fields that limit nothing, so that a header which is merely like them raises no question.
_HARMLESS = {"note", "zone", "kind", "measure", "ore", "tonnes", "metres", "currency"}
_GRADE_FIELDS = ("grades", "contained")
_RATE_WORDS = {"rate", "capacity", "limit", "tpd", "tpm"}
_USUAL_UNITS = {
    "mass": ("kt", "Mt", "short tons", "t"),
    "length": ("ft", "m"),
    "share": ("%", "g/t", "oz/t"),
}
_MOST_QUESTIONS = 30
_MOST_COMPARED = 400


@dataclass(eq=False)
class Part:
    """The rows that one sheet gives to one table, and what their columns stand for.

    `matches` is by position among the `headers`. For `settings`, the headers are the settings.
    """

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

    def key(self, at: int) -> str:
        """The key in `ReadOptions.columns` for just this column."""
        return f"{self.sheet.key}:{self.table}:{self.headers[at]}"

    def position(self, field: str, of: str = "") -> int | None:
        wanted = (
            at for at, m in self.matches.items() if (m.column.field, m.column.of) == (field, of)
        )
        return next(wanted, None)

    def cells(self, at: int | None) -> list[Cell]:
        """A column's cells; blanks for a column that is not there."""
        return ["" if at is None else row.cells[at] for row in self.rows]

    def texts(self, field: str) -> list[str]:
        return [shown(cell) for cell in self.cells(self.position(field))]

    def is_blank(self, at: int) -> bool:
        return all(row.cells[at] == "" for row in self.rows)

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


def map_columns(
    part: Part, findings: Findings, is_expected: Callable[[str], bool] = lambda _: False
) -> None:
    """Fill in `part.matches`. A header that `is_expected` to be unknown raises no question."""
    claims: dict[str, list[tuple[int, Match]]] = {}
    unknown: list[int] = []
    skipped: list[int] = []
    for at, header in enumerate(part.headers):
        answer = told_column(part, at, findings)
        if answer is None:
            match = part.matcher.match(header) or part.matcher.match(bare_header(header))
        else:
            match = _told(part, at, answer, findings)
        if match:
            claims.setdefault(match.column.name, []).append((at, match))
        else:
            (unknown if answer is None else skipped).append(at)
    for rivals in claims.values():
        skipped += _choose(part, rivals, findings)
    skipped += _reconsider(part)
    for at in unknown:
        is_quiet = part.sheet.kept or part.is_blank(at) or is_expected(part.headers[at])
        if is_quiet or not _ask_if_doubtful(part, at, findings):
            skipped.append(at)
    _note(part, [at for at in sorted(skipped) if not part.is_blank(at)], findings)


def _told(part: Part, at: int, answer: str, findings: Findings) -> Match | None:
    if answer.casefold() == IGNORE:
        return None
    match = part.matcher.told(part.headers[at], answer)
    if match is None and not part.is_blank(at):
        remedy = suggestion(answer, (column.name for column in part.matcher.columns))
        message = f"It is mapped to '{answer}', which is no column of {part.table}."
        findings.problems.append(part.place(at, None, message, remedy))
    return match


def _choose(part: Part, rivals: list[tuple[int, Match]], findings: Findings) -> list[int]:
    """Give a column to the best of the headers that claim it, and return the others."""
    ranks = {at: (part.is_blank(at) and m.rank != Rank.TOLD, m.rank) for at, m in rivals}
    if any(match.column.field == "note" and match.rank <= Rank.LABEL for _, match in rivals):
        ranks = {at: (False, match.rank) for at, match in rivals}
    first, match = min(rivals, key=lambda rival: ranks[rival[0]])
    part.matches[first] = match
    others = [at for at, _ in rivals if at != first]
    column = match.column
    for at, rival in rivals:
        # A second version of a limit may be the one that is meant, however it is spelled.
        is_tied = ranks[at] == ranks[first] or (
            part.table in ("targets", "settings")
            and column.type != "text"
            and match.rank != Rank.TOLD
        )
        is_same = rival.measure == match.measure and part.cells(at) == part.cells(first)
        is_harmless = column.field in ("note", "contained") or part.is_blank(at)
        if at != first and is_tied and not is_same and not is_harmless:
            message = f"Both this and '{part.headers[first]}' could be '{column.name}'."
            if match.rank == Rank.TOLD:
                findings.problems.append(part.place(at, None, message, "Ignore one of the two."))
            else:
                choices = {column.name: "use this one", IGNORE: f"use '{part.headers[first]}'"}
                ask_column(part, at, message, choices, findings)
            others.remove(at)
    return others


def _reconsider(part: Part) -> list[int]:
    """Mend the matches that depend on each other or on the cells, and return those dropped."""
    dropped = []
    measure = part.position("measure")
    if measure is not None and part.matches[measure].rank != Rank.TOLD:
        holds_measures = any(map(measure_of, set(part.texts("measure"))))
        if part.position("name") is None and not holds_measures:
            name = next(column for column in part.matcher.columns if column.field == "name")
            part.matches[measure] = Match(name, Rank.LOOSE)
        elif part.table not in ("plan", "actuals") and not holds_measures:
            dropped.append(measure)
    contained = {at: m for at, m in part.matches.items() if m.column.field == "contained"}
    for at, match in contained.items():
        grade = part.position("grades", match.column.of)
        if grade is not None:
            dropped.append(grade if match.rank == Rank.TOLD or part.is_blank(grade) else at)
    recovery = part.position("mining_recovery")
    if recovery is not None and part.position("ore_loss") is not None:
        dropped.append(recovery)
    tonnes = part.position("ore")
    if tonnes is not None and contained.keys() <= set(dropped):
        dropped.append(tonnes)
    for at in dropped:
        del part.matches[at]
    return dropped


def _ask_if_doubtful(part: Part, at: int, findings: Findings) -> bool:
    header = part.headers[at]
    taken = {match.column.name for match in part.matches.values()}
    graded = {m.column.of for m in part.matches.values() if m.column.field in _GRADE_FIELDS}
    free = [
        column
        for column in part.matcher.columns
        if column.name not in taken
        and column.field not in _HARMLESS
        and not (column.field in _GRADE_FIELDS and column.of in graded)
    ]
    if len(findings.questions) >= _MOST_QUESTIONS:
        return False  # The reading has failed already; the rest will be asked next time.
    metals = {names[0] for word in words(header) if word != "in" and (names := metal_names(word))}
    if metals:  # `Cu minimum` is no slip for `Au minimum`.
        free = [c for c in free if not metal_names(c.of) or metal_names(c.of)[0] in metals]
    ranked = by_likeness(header, free[:_MOST_COMPARED])
    near = [column for is_near, column in ranked if is_near]
    if _RATE_WORDS & set(words(header)):
        near += [column for column in free if column.field == "max_rate" and column not in near]
    if not near and not _may_be_a_limit(part, at):
        return False
    offered = near[:3] or [column for _, column in ranked[:2]]
    what = "setting" if part.table == "settings" else "column"
    message = f"This {what} is not known, or its unit of measure is not clear."
    if part.matcher.has_unknown_unit(header, offered[0]):
        _ask_unit(part, at, offered[0], message, findings)
    else:
        message += f" Is it '{near[0].name}'?" if near else ""
        plain = (c for c in offered if not part.matcher.has_unknown_unit(header, c))
        choices = {column.name: column.name for column in plain} | {IGNORE: IGNORE}
        ask_column(part, at, message, choices, findings)
    part.awaited |= {column.name for column in near}
    return True


def _ask_unit(part: Part, at: int, column: Column, message: str, findings: Findings) -> None:
    """Ask for the unit too: to put the clean one forward would invite a thousandfold slip."""
    own = measure_of(column.unit)
    units = dict.fromkeys((*_USUAL_UNITS.get(own.dimension if own else "", ()), column.unit))
    choices = {f"{column.label} ({unit})": f"{column.label}, in {unit}" for unit in units}
    message += f" If it is '{column.label}', say its unit, or convert it to {column.unit}."
    pattern = f"{column.label} (UNIT)"
    ask_column(part, at, message, choices | {IGNORE: IGNORE}, findings, pattern)


def _may_be_a_limit(part: Part, at: int) -> bool:
    """In these tables, a column of numbers is there for a reason."""
    is_wide_plan = any(column.field == "period_quantity" for column in part.matcher.columns)
    is_strict = is_wide_plan or part.table in ("targets", "settings")
    if not is_strict or not any(map(_is_like_a_number, part.cells(at))):
        return False
    own = {word for word in words(part.headers[at]) if word.isalpha()}
    if part.headers[at].startswith(("column ", "Unnamed: ")):
        return at > 0  # A first column without a header only counts the rows.
    return is_wide_plan or not own <= CALENDAR_WORDS


def _is_like_a_number(cell: Cell) -> bool:
    return (
        is_number(cell) or isinstance(cell, Fault) or (isinstance(cell, str) and cell[:1].isdigit())
    )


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


def _note(part: Part, skipped: Sequence[int], findings: Findings) -> None:
    source = part.sheet.source
    if skipped:
        what = "setting" if part.table == "settings" else "column"
        names = listed([f"'{part.headers[at]}'" for at in skipped], most=30)
        message = f"Left out the {what}{'s' * (len(skipped) > 1)} {names}."
        findings.notes.append(Problem(message, table=source))
    renamed = [
        f"'{part.headers[at]}' as {match.column.name}"
        for at, match in sorted(part.matches.items())
        if squeezed(part.headers[at]) != squeezed(match.column.name) and not part.sheet.kept
    ]
    if renamed:
        findings.notes.append(Problem(f"Read {listed(renamed, most=30)}.", table=source))

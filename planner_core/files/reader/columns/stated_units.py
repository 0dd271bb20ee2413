"""Units of measure that a title, a legend or a footnote states for headers without one."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from planner_core.files.reader.columns.part import Part, ask_column
from planner_core.files.reader.findings import Findings
from planner_core.files.reader.meaning.dimensions import fits
from planner_core.files.reader.meaning.headers import Match, Rank
from planner_core.files.reader.meaning.measures import MONEY, Measure, measure_of, scaled
from planner_core.files.reader.meaning.vocabulary import metal_names, squeezed, words
from planner_core.files.reader.sheet import Row, shown
from planner_core.mine.schema import Column

_LONGEST_REMARK = 1000
_MOST_UNIT_WORDS = 4
_FIGURE = re.compile(r"(?<![\d'])(?!1,?000\b)[1-9]\d*(?:[.,']\d+| \d{3}\b)*(?:(?=[^\W\d]{2})|\b)")
_CHINESE_UNIT = re.compile("(?:[万千]?吨|万t|(?:千?克|盎司)(?:/吨)?|米)")
#: Units that are also words or parts of names: Mt Isa, St Ives, foot wall.
_ALSO_WORDS = {"megatonnes", "st", "opt", "pc", "gt", "foot", "g", "fraction", "thousand"}
_NOT_METALS = {"in", "as", "s", "co", "u", "v", "p", "f", "w"}
_GRADE_FIELDS = ("grades", "grade_minimum", "grade_maximum")
_PLAN_FIELDS = ("quantity", "period_quantity")
#: As a header, these say what is measured more than in which unit.
_MERE_NAMES = {"tonnes", "tons", "tonnen", "toneladas", "metres", "meters"}


class _Statement(NamedTuple):
    """A unit of measure, and the words that lead up to it."""

    measure: Measure
    subject: list[str]


def doubt_remarks(part: Part, remarks: Sequence[Row], findings: Findings) -> None:
    """Ask about each header without a unit, if `remarks` speak of another than the clean one."""
    statements = [each for row in remarks for each in _statements(row)]
    if not statements:
        return
    metals = {squeezed(c.of) for c in part.matcher.columns if c.field in _GRADE_FIELDS}
    rows_have_units = all(map(measure_of, part.texts("measure")))
    for at, match in part.matches.items():
        column = match.column
        is_size = column.field in ("reserve", *_PLAN_FIELDS)
        if not _is_bare(part.headers[at], match) or (is_size and rows_have_units):
            continue
        said = {s.measure.text: s.measure for s in statements if _concerns(s, column, metals)}
        others = {text: _answer(column, each) for text, each in said.items()}
        if others and not part.is_blank(at):
            clean = column.unit or ("t or m" if is_size else "ones")
            choices = {answer: f"in {text}" for text, answer in others.items()}
            message = (
                f"This header has no unit, and a title or note speaks of {' and '.join(others)}."
            )
            ask_column(part, at, message, choices | {column.name: f"in {clean}"}, findings)


def _is_bare(header: str, match: Match) -> bool:
    if match.column.type == "text" or match.rank == Rank.TOLD:
        return False
    return match.measure is None or (match.measure.text in _MERE_NAMES and "(" not in header)


def _answer(column: Column, measure: Measure) -> str:
    label = column.label
    if column.field == "quantity":
        label = "tonnes" if measure.dimension == "mass" else "metres"
    return f"{label} ({measure.text})"


def _concerns(statement: _Statement, column: Column, metals: set[str]) -> bool:
    """Whether `statement` could be about `column`, and would change its numbers."""
    measure = statement.measure
    if measure.is_rate and column.field in ("min_rate", "max_rate"):
        return measure.has_dimension(f"{'length' if column.unit == 'm' else 'mass'}/time")
    if measure.is_rate and fits(measure, column) and column.field.endswith("capacity"):
        return True
    if measure.dimension == MONEY:
        return measure.size != 1 and column.field in ("revenue_target", "fixed_cost", "whole_cost")
    units = ("t", "m") if column.field in _PLAN_FIELDS else (column.unit,)
    own = next((m for m in map(measure_of, units) if m and m.dimension == measure.dimension), None)
    if own is None or own.is_like(measure):
        return False
    named = {
        _symbol(word)
        for word in statement.subject
        if word in metals or (metal_names(word) and word not in _NOT_METALS)
    } - ({"in"} if "in" not in metals else set())
    is_named = _symbol(column.of) in named
    if column.field in _GRADE_FIELDS:
        return is_named or not named
    if column.field == "metal_minimum":
        return is_named or (not named and (column.unit == "t" or measure.is_of_metal))
    return measure.dimension == "length" or (
        measure.dimension == "mass" and not measure.is_of_metal
    )


def _symbol(name: str) -> str:
    return squeezed(next(iter(metal_names(name)), name))


def _statements(row: Row) -> Iterator[_Statement]:
    text = " ".join(shown(cell) for cell in row.cells)[:_LONGEST_REMARK]
    own = words(_FIGURE.sub(_apart, _CHINESE_UNIT.sub(r" \g<0> ", text)))
    start = at = 0
    while at < len(own):
        measure, end = _unit_at(own, at)
        if measure and _states_a_unit(measure, own[max(at - 1, 0) : at], own[end : end + 1]):
            subject = [word for word in own[start:at] if word != "in"]
            yield _Statement(measure, subject)
            if measure.is_rate and (amount := measure_of(own[at])):  # `kt per month` is in kt.
                yield _Statement(amount, subject)
            start = end
        at = end


def _apart(figure: re.Match[str]) -> str:
    """A figure as one word, so that 25,000 t has no `000 t` in it. The 3 of WO3 stays."""
    return figure[0] if figure.string[: figure.start()][-1:].isalpha() else " 9 "


def _unit_at(own: list[str], at: int) -> tuple[Measure | None, int]:
    """The longest unit that starts with the word `at`, and the position after it."""
    for end in range(min(at + _MOST_UNIT_WORDS, len(own)), at, -1):
        text = " ".join(own[at:end]).replace("' ", "'")
        measure = measure_of(text) or scaled("t", text)
        if measure:
            return measure, end
    return None, at + 1


def _states_a_unit(measure: Measure, before: list[str], after: list[str]) -> bool:
    if measure.text in _ALSO_WORDS:
        return before == ["in"] or not "".join(after).isalpha()
    if measure.dimension == "time" or (measure.is_rate and "".join(before).isdigit()):
        return False
    # `5 % dilution` and `cut-off 2 g/t` give a figure in a usual unit, which hints at nothing.
    return not ("".join(before).isdigit() and measure.text in ("%", "g/t", "m"))

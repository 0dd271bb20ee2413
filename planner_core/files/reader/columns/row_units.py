"""Units of measure that the rows state: in the cells (`85m/mo`), or in a column (`Lag unit`)."""

from itertools import islice

from planner_core.files.reader.columns.part import Part
from planner_core.files.reader.meaning.dimensions import dimensions_of
from planner_core.files.reader.meaning.headers import Rank
from planner_core.files.reader.meaning.measures import MONEY, Measure, measure_of
from planner_core.files.reader.meaning.numbers import written
from planner_core.files.reader.meaning.vocabulary import UNIT_WORDS, words
from planner_core.files.reader.sheet import shown

_CELLS_SAMPLED = 20


def unit_columns(part: Part, free: list[int]) -> dict[int, int]:
    """For each column of numbers whose unit stands in one of the `free` columns, which that is."""
    found: dict[int, int] = {}
    for at in free if not part.header_rows else ():
        own = words(part.headers[at])
        if own == ["currency"] and _gives_units(part, at):
            found |= {other: at for other in free if _is_money(part, other) and other not in found}
        if UNIT_WORDS.isdisjoint(own[:1] + own[-1:]) or not _gives_units(part, at):
            continue
        stem = [word for word in own if word not in {*UNIT_WORDS, "of", "measure"}]
        numeric = [other for other in range(len(part.headers)) if part.has_figures(other)]
        partners = [other for other in numeric if stem and _is_about(part, other, stem)]
        found |= dict.fromkeys(partners or [other for other in numeric if other == at - 1], at)
    return found


def _gives_units(part: Part, at: int) -> bool:
    """Whether it holds units, other than those of the table's own column for them."""
    measures = [own for cell in set(part.cells(at)) if (own := measure_of(shown(cell)))]
    match = part.matcher.match(part.headers[at])
    if match is None:
        return bool(measures)
    is_general = match.column.field == "measure" and match.rank != Rank.CLEAN
    has_sizes = any(own.dimension in ("mass", "length", "volume", "time") for own in measures)
    return is_general and bool(measures) and not has_sizes


def _is_money(part: Part, at: int) -> bool:
    match = part.matcher.match(part.headers[at])
    return bool(match and any(own.startswith(MONEY) for own in dimensions_of(match.column)))


def _is_about(part: Part, at: int, stem: list[str]) -> bool:
    match, named = part.matcher.match(part.headers[at]), part.matcher.match(" ".join(stem))
    if match and match.column.type == "text":
        return False
    if match and (match.column.field == "grades" and stem == ["grade"]):
        return True
    is_same = bool(match and named and match.column == named.column)
    return is_same or set(stem) <= set(words(part.headers[at]))


def row_unit(part: Part, at: int) -> Measure | None:
    """The first unit that the rows state for a column."""
    if at in part.unit_columns:
        texts = dict.fromkeys(map(shown, part.cells(part.unit_columns[at])))
        return next(filter(None, map(measure_of, texts)), None)
    cells = (row.cells[at] for row in part.rows if row.cells[at] not in ("", "0"))
    numbers = (written(cell) for cell in islice(cells, _CELLS_SAMPLED) if isinstance(cell, str))
    return next((number.measure for number in numbers if number and number.measure), None)

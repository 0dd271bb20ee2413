"""Mapping a table's headers to columns."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

from planner_core.files.options import IGNORE
from planner_core.files.reader.columns.part import Part, ask_column, told_column
from planner_core.files.reader.columns.row_units import row_unit, unit_columns
from planner_core.files.reader.columns.unknown import ask_if_doubtful
from planner_core.files.reader.findings import Findings
from planner_core.files.reader.layout.rows import bare_header
from planner_core.files.reader.meaning.dimensions import is_weighed_fill, own_unit_form
from planner_core.files.reader.meaning.headers import Match, Rank
from planner_core.files.reader.meaning.measures import MONEY, TIME, measure_of
from planner_core.files.reader.meaning.stand_ins import OF_SEVERAL, is_stand_in
from planner_core.files.reader.meaning.vocabulary import is_as_mined, is_id, squeezed, words
from planner_core.files.reader.sheet import shown
from planner_core.mine.cells import BadCellError, checked_cell
from planner_core.mine.measures import listed
from planner_core.mine.problems import Problem, suggestion
from planner_core.mine.schema import ORE_TABLES, YES_OR_NO

#: What a header stands for if its cells are words, where it would else hold numbers.
_IF_WORDS = {
    "fill": "fill_type",
    **dict.fromkeys(("ore_tonnes", "waste_tonnes", "rock"), "material"),
    **dict.fromkeys(("taken", "progress"), "status"),
    **dict.fromkeys(("x", "y", "z", "cure"), ""),
}
_NUMBERED = re.compile(r"(.*?\S)[\s_#]*\d\d?|(.*) \(continued\)")
_NUMBER = re.compile(r"[\s_#]*\d\d?\b")
_YEAR_WORDS = {"year", "yr", "fy", "年", "年份"}


def map_columns(
    part: Part, findings: Findings, is_expected: Callable[[str], bool] = lambda _: False
) -> None:
    """Fill in `part.matches`. A header that `is_expected` to be unknown raises no question."""
    answers = [told_column(part, at, findings) for at in range(len(part.headers))]
    part.unit_columns = unit_columns(part, [at for at, own in enumerate(answers) if own is None])
    claims: dict[str, list[tuple[int, Match]]] = {}
    unknown: list[int] = []
    own_lags = _own_lags(part)
    for at, answer in enumerate(answers):
        if at in part.unit_columns.values():
            continue
        if answer is None:
            match = own_lags.get(at) or _by_header(part, at)
        else:
            match = _told(part, at, answer, findings)
        if match and match.column.field in OF_SEVERAL:
            part.matches[at] = match
        elif match:
            claims.setdefault(match.column.name, []).append((at, match))
        elif answer is None:
            unknown.append(at)
        else:
            part.skip(at)
    if part.table == "links" and "from" not in claims and len(claims.get("to", ())) == 2:
        _turn_link(part, claims)
    for rivals in claims.values():
        _choose(part, _without_year(part, rivals), findings)
    _reconsider_units(part)
    for at in unknown:
        is_quiet = part.sheet.kept or part.is_blank(at) or is_expected(part.headers[at])
        if is_quiet or not ask_if_doubtful(part, at, findings):
            part.skip(at)
            part.unknown.add(at)


def _own_lags(part: Part) -> dict[int, Match]:
    """Several lags, as in `Pred 1`, `Lag 1 (d)`, `Pred 2`, `Lag 2 (d)`, have a predecessor each."""
    column = part.matcher.column("own_lag")
    if column is None:
        return {}
    matches = [part.matcher.match(_NUMBER.sub("", header)) for header in part.headers]
    lags = {
        at: replace(own, column=column)
        for at, (before, own) in enumerate(pairwise(matches), start=1)
        if before and own and (before.column.field, own.column.field) == ("after", "lag_days")
    }
    return lags if len(lags) > 1 else {}


def _by_header(part: Part, at: int) -> Match | None:
    header = bare_header(part.headers[at])
    match = part.matcher.match(part.headers[at]) or part.matcher.match(header)
    if match is None and (numbered := _NUMBERED.fullmatch(header)):
        first = part.matcher.match(numbered[1] or numbered[2])
        return first if first and first.column.field in OF_SEVERAL else None
    if not (match and (match.measure or match.column.type == "text")):
        unit = row_unit(part, at)
        by_rows = part.matcher.match(f"{header} ({unit.text})") if unit else None
        if by_rows and not (match and match.column == by_rows.column):
            return replace(by_rows, measure=None, by_row=True)
    is_ours = match and match.column.name == header and not is_stand_in(match.column)
    return _by_cells(part, at, match) if match and not is_ours and not part.is_blank(at) else match


def _by_cells(part: Part, at: int, match: Match) -> Match | None:
    """`match`, unless the cells show that the header means something else."""
    column = match.column
    if column.choices == YES_OR_NO:
        try:
            for cell in set(part.cells(at)):
                checked_cell(shown(cell), column)
        except BadCellError:
            return None
    if column.type == "text" or part.has_figures(at):
        return match
    field = "status" if words(part.headers[at]) == ["mined"] else _IF_WORDS.get(column.field)
    if field is None:
        return None if is_stand_in(column) else match
    return next((Match(c, Rank.LOOSE) for c in part.matcher.columns if c.field == field), None)


def _told(part: Part, at: int, answer: str, findings: Findings) -> Match | None:
    if answer.casefold() == IGNORE:
        return None
    header = part.headers[at]
    unit = row_unit(part, at)
    try:
        match = part.matcher.told(header, answer)
        if match and unit and unit.dimension != MONEY and match.column.type != "text":
            by_rows = part.matcher.convertible(match.column, header, unit)
            if by_rows and by_rows != match.column:
                return Match(by_rows, Rank.TOLD, by_row=True)
    except BadCellError as fault:
        findings.problems += [] if part.is_blank(at) else [part.place(at, None, *fault.args)]
        return None
    if match is None and not part.is_blank(at):
        remedy = suggestion(answer, (column.name for column in part.matcher.columns))
        message = f"It is mapped to '{answer}', which is no column of {part.table}."
        findings.problems.append(part.place(at, None, message, remedy))
    return match


def _turn_link(part: Part, claims: dict[str, list[tuple[int, Match]]]) -> None:
    """Beside `Successor`, a column `Stope` is the one that comes first."""
    at, match = max(claims["to"], key=lambda claim: claim[1].rank)
    if match.rank == Rank.LOOSE:
        claims["to"].remove((at, match))
        part.take_as(at, "earlier")


def _without_year(part: Part, rivals: list[tuple[int, Match]]) -> list[tuple[int, Match]]:
    """Beside `Quarter`, a column `Year` is part of the period's name."""
    for at, match in rivals if len(rivals) > 1 and part.matcher.column("year") else ():
        if match.rank != Rank.TOLD and squeezed(part.headers[at]) in _YEAR_WORDS:
            part.take_as(at, "year")
            return [rival for rival in rivals if rival[0] != at]
    return rivals


def _choose(part: Part, rivals: list[tuple[int, Match]], findings: Findings) -> None:
    """Give a column to the best of the headers that claim it."""

    def rank(at: int, match: Match) -> tuple[bool, bool, int, bool]:
        field, header = match.column.field, part.headers[at]
        is_blank = part.is_blank(at) and match.rank != Rank.TOLD and not has_note
        is_second = (
            is_id(header) and match.rank == Rank.LOOSE
            if field == "name"
            else field in ("reserve", "grades") and is_as_mined(header)
        )
        is_odd = is_weighed_fill(match.measure, match.column) or _may_be_metal(match)
        return is_blank, is_odd and match.rank != Rank.TOLD, match.rank, is_second

    has_note = any(m.column.field == "note" and m.rank <= Rank.LABEL for _, m in rivals)
    ranks = {at: rank(at, match) for at, match in rivals}
    first, match = min(rivals, key=lambda rival: ranks[rival[0]])
    part.matches[first], column = match, match.column
    for at, rival in (rival for rival in rivals if rival[0] != first):
        # A second version of a limit may be the one that is meant, however it is spelled.
        is_limit = part.table in ("targets", "settings") and column.type != "text"
        is_tied = ranks[at] == ranks[first] or (is_limit and match.rank != Rank.TOLD)
        if (
            column.field == "period_quantity"
            and part.headers[at] != column.label != part.headers[first]
            and bare_header(part.headers[at]) != part.headers[first]
        ):
            part.matches[at] = rival  # The weeks of a month, which add up.
            continue
        if own_unit_form(column) and _are_apart(part, at, part.positions(column.field)):
            part.matches[at] = rival  # Tasks in metres and in tonnes, with a column for each.
            continue
        is_diluted = (
            column.field == "grades"
            and ranks[at][-1] > ranks[first][-1]
            and match.rank != Rank.TOLD
        )
        is_same = rival.measure == match.measure and part.cells(at) == part.cells(first)
        is_aside = column.field in ("note", "contained") or (
            _may_be_metal(rival) and not _may_be_metal(match)
        )
        if is_same or is_aside or part.is_blank(at):
            part.skip(at)
        elif is_tied and match.rank == Rank.TOLD:
            message = f"Both this and '{part.headers[first]}' could be '{column.name}'."
            findings.problems.append(part.place(at, None, message, "Ignore one of the two."))
        elif part.table in ORE_TABLES and (
            column.field == "reserve" or (is_tied and is_stand_in(column)) or is_diluted
        ):
            part.rivals.setdefault(first, []).append(at)
            part.skip(at)
        elif is_tied:
            ask_which(part, at, first, findings)
        else:
            part.skip(at)


def _may_be_metal(match: Match) -> bool:
    """Beside tonnes, a `Reserve (kg)` is the metal in them."""
    is_size = match.column.field == "reserve" and match.column.unit == "t"
    return is_size and match.measure is not None and match.measure.is_of_metal


def _are_apart(part: Part, at: int, others: list[int]) -> bool:
    """Whether a column is filled in only in rows where the `others` are blank."""
    rows = [row.cells for row in part.rows if row.cells[at] != ""]
    return bool(rows) and all(cells[other] == "" for cells in rows for other in others)


def ask_which(part: Part, at: int, first: int, findings: Findings) -> None:
    """Ask whether the header `at` should have the column that `first` has."""
    name, other = part.matches[first].column.name, part.headers[first]
    choices = {name: "use this one", IGNORE: f"use '{other}'"}
    ask_column(part, at, f"Both this and '{other}' could be '{name}'.", choices, findings)


def _reconsider_units(part: Part) -> None:
    """A header `Unit` may stand above names, or above units of any kind."""
    if part.table == "metals":
        _reconsider_metals_unit(part)
    at = part.position("measure")
    if at is None or part.matches[at].rank == Rank.TOLD:
        return
    measures = map(measure_of, set(part.texts("measure")))
    if not any(own and own.dimension != TIME for own in measures):
        if part.position("name") is None:
            part.take_as(at, "name")
        elif part.table not in ("plan", "actuals", "tasks"):
            part.skip(at)


def _reconsider_metals_unit(part: Part) -> None:
    at = part.position("grade_unit")
    if at is None or part.matches[at].rank < Rank.ALIAS or "grade" in words(part.headers[at]):
        return
    measures = [measure_of(text) for text in part.texts("grade_unit") if text]
    are_prices = all(own and own.dimension != "share" for own in measures)
    is_open = part.position("price") is not None and part.position("price_unit") is None
    if measures and are_prices and is_open:
        part.take_as(at, "price_unit")


def note_mapping(part: Part, findings: Findings) -> None:
    """Say which headers were left out, and which were read as another."""
    source, used = part.sheet.source, {part.unit_columns.get(at) for at in part.matches}
    unused = part.skipped | (set(part.unit_columns.values()) - used)
    skipped = [at for at in sorted(unused) if not part.is_blank(at)]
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

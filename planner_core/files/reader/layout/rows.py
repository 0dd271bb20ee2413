"""Finding the table in a sheet: its header, and which rows are data."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial

from xlsxwriter.utility import xl_col_to_name

from planner_core.files.reader.findings import Findings
from planner_core.files.reader.formats.delimited import SEPARATORS
from planner_core.files.reader.meaning.headers import Match, Matcher, Rank
from planner_core.files.reader.meaning.measures import MONEY, measure_of
from planner_core.files.reader.meaning.numbers import is_number
from planner_core.files.reader.meaning.vocabulary import UNIT_WORDS, is_total, squeezed
from planner_core.files.reader.sheet import Cell, Row, Sheet, shown
from planner_core.mine.measures import listed
from planner_core.mine.problems import InputError, Problem

_DEEPEST_HEADER = 3
_CONTAINED_GROUPS = {"contained", "containedmetal", "metal", "metalcontent", "金属量"}
_UNITS_ROW_LABELS = {"", "text", *UNIT_WORDS}
_COUNT = re.compile(r"(?:n ?= ?)?(\d{1,9})(?: [^\W\d]+)?")
_SURE_TOTALS = {
    *("subtotal", "subtotals", "grandtotal", "totals", "soustotal", "sum", "summe", "gesamt"),
    *("zwischensumme", "gesamtsumme", "gesamtergebnis", "итого", "всего"),
    *("合计", "总计", "小计", "共计", "累计"),
}
_NO_NAME = {"", "all"}
_RULE = re.compile(r"[-=_:+ ]{3,}")
_FOOTNOTE = re.compile(r"\S+\s+\S+\s+\S+.*|\S.*[:：]\s*\S.*|[#*]\s.*", re.DOTALL)


@dataclass(frozen=True)
class Layout:
    """A sheet's headers, which are all different, and the rows above, in and below them."""

    sheet: Sheet
    headers: list[str]
    titles: list[Row]
    header_rows: list[Row]
    body: list[Row]


def find_layout(sheet: Sheet, matcher: Matcher) -> Layout:
    """Find the header: the first row that names columns with numbers below, else the best row."""
    rows = sheet.grid.rows
    if not rows:
        remedy = "Export it again, or remove it."
        raise InputError(Problem("This is empty: it has not even a header.", remedy, sheet.source))
    width = max(len(row.cells) for row in rows)
    searched = range(1 if sheet.grid.dialect == "typed" else len(sheet.first_rows()))
    best, best_score = (0, [""] * width, 1), (-1, 0)
    for at in searched:
        headers, depth = _headers(rows, at, width, matcher)
        matches = {i: match for i, text in enumerate(headers) if (match := matcher.match(text))}
        known = len({match.column.name for match in matches.values()})
        score = (known, 0 if known else sum(map(bool, headers)))
        is_sure = known > 1 and _has_numbers_below(matches, rows[at + depth : at + depth + 1])
        if is_sure or score > best_score:
            best, best_score = (at, headers, depth), score
        if is_sure:
            break
    at, headers, depth = best
    if not best_score[0] and any(map(is_number, rows[at].cells)):
        remedy = "Add a row of column names above the data."
        raise InputError(Problem("No header was found.", remedy, sheet.source, rows[at].number))
    return Layout(sheet, distinct(headers), rows[:at], rows[at : at + depth], rows[at + depth :])


def _has_numbers_below(matches: dict[int, Match], below: list[Row]) -> bool:
    numeric = [at for at, match in matches.items() if match.column.type != "text"]
    is_named = len(numeric) < len(matches)
    cells = (row.cells[at] for row in below for at in numeric if at < len(row.cells))
    return is_named and any(map(is_number, cells))


def _texts(row: Row, width: int) -> list[str]:
    return [" ".join(shown(cell).splitlines()) for cell in row.cells] + [""] * (
        width - len(row.cells)
    )


def _headers(rows: list[Row], at: int, width: int, matcher: Matcher) -> tuple[list[str], int]:
    """The headers if they start in the row `at`, and how many rows they take."""
    headers = _texts(rows[at], width)
    if at and rows[at - 1].number + 1 == rows[at].number:
        above = _carried(_texts(rows[at - 1], width))
        headers = [_grouped(*pair, matcher) for pair in zip(above, headers, strict=True)]
    depth = 1
    for row in rows[at + 1 : at + _DEEPEST_HEADER]:
        below = _texts(row, width)
        if not _is_second_row(headers, below, matcher):
            break
        columns = zip(headers, _carried(headers), below, strict=True)
        headers, depth = [_joined(*texts, matcher) for texts in columns], depth + 1
    return headers, depth


def _carried(texts: list[str]) -> list[str]:
    """A group's name, repeated over the blanks to its right."""
    carried = list(texts)
    for at in range(1, len(texts)):
        carried[at] = carried[at] or carried[at - 1]
    return carried


def _grouped(group: str, header: str, matcher: Matcher) -> str:
    """`header`, with the text above it if the two together name a column."""
    alone = matcher.match(header)
    if not group or not header or (alone and alone.rank == Rank.CLEAN):
        return header
    if (
        alone
        and alone.column.field == "grades"
        and not alone.measure
        and squeezed(group) in _CONTAINED_GROUPS
    ):
        return f"{header} contained"
    together = (f"{group} {header}", f"{header} {group}")
    return next((text for text in together if matcher.match(text)), header)


def _is_second_row(headers: list[str], below: list[str], matcher: Matcher) -> bool:
    """Whether `below` holds units or more of the header: no numbers, and no name of its own."""
    names = [
        (header, text)
        for header, text in zip(headers, below, strict=True)
        if (match := matcher.match(header)) and match.column.field in ("name", "period", "earlier")
    ]
    is_unnamed = all(
        text == header or squeezed(text) in _UNITS_ROW_LABELS for header, text in names
    )
    if not names or not is_unnamed or any(map(is_number, below)):
        return False
    for header, group, text in zip(headers, _carried(headers), below, strict=True):
        match = matcher.match(header) or matcher.match(_joined(header, group, text, matcher))
        is_contained = text and squeezed(group) in _CONTAINED_GROUPS and not match
        if is_contained or (text and match and match.column.type != "text"):
            return True
    return sum(measure_of(text) is not None for text in below) > 1  # Units under unknown headers.


def _joined(header: str, group: str, below: str, matcher: Matcher) -> str:
    """One header from two rows. If they do not fit together, the result matches nothing."""
    alone, unit = matcher.match(header), measure_of(below)
    if not squeezed(below) or below == header or (alone and alone.column.type == "text"):
        return header
    if (
        alone
        and alone.measure
        and unit
        and (alone.measure.is_like(unit) or unit.dimension == MONEY)
    ):
        return header
    if unit and header:
        return f"{header} ({unit.text})"
    if squeezed(group) in _CONTAINED_GROUPS and matcher.match(f"{below} contained (t)"):
        return f"{below} contained"
    ways = (f"{group} {below}", f"{below} {group}", below)
    return next((text for text in ways if matcher.match(text)), f"{header} {below}".strip())


def distinct(headers: list[str]) -> list[str]:
    """`headers` with a letter for each blank one, and a number behind each repeat."""
    seen: Counter[str] = Counter()
    named = []
    for at, header in enumerate(headers):
        header = header or f"column {xl_col_to_name(at)}"
        seen[header] += 1
        named.append(header if seen[header] == 1 else f"{header} #{seen[header]}")
    return named


def bare_header(header: str) -> str:
    """A header without the number that tells it from an equal one."""
    return re.sub(r" #\d+$", "", header)


def data_rows(
    layout: Layout,
    matcher: Matcher,
    findings: Findings,
    *,
    may_be_bare: bool = False,
    is_real: Callable[[str], bool] = lambda _: False,
) -> list[Row]:
    """The rows of data, all as wide as the header. What is left out is noted.

    With `may_be_bare`, a row of just a name is data. `is_real` vouches for a name like a total's.
    """
    findings.notes += layout.sheet.grid.notes
    source, width = layout.sheet.source, len(layout.headers)
    fields = [m.column.field if (m := matcher.match(text)) else "" for text in layout.headers]
    names = [at for at, field in enumerate(fields) if field in ("name", "period", "kind", "year")]
    repeats = {_signature(row) for row in (*layout.titles, *layout.header_rows)}
    openings = {signature[0] for signature in repeats}
    says_total = cache(partial(_says_total, is_real))
    body = layout.body
    end = len(body) if layout.sheet.kept else _end_of_data(body, may_be_bare)
    left_out = {"above the header": list(layout.titles), "footnotes": body[end:]}
    rows: list[Row] = []
    group_start = 0
    for row in body[:end]:
        cells = row.cells + [""] * (width - len(row.cells)) if len(row.cells) < width else row.cells
        opening = shown(next(cell for cell in cells if cell != ""))
        if layout.sheet.kept:
            reason = ""
        elif _RULE.fullmatch(opening) and _is_rule(cells):
            reason = "ruled lines"
        elif opening.casefold() in openings and _signature(row) in repeats:
            reason = "the header again"
        elif _is_total_row(cells, names, fields, says_total, (len(rows), len(rows) - group_start)):
            reason, group_start = "totals", len(rows)
        else:
            reason = ""
        (left_out.setdefault(reason, []) if reason else rows).append(Row(row.number, cells))
    if not rows and any(_has_figures(row) for row in body[end:] + left_out.get("totals", [])):
        message = "Every row would be left out as a total or a footnote."
        remedy = "Check that the columns are separated by commas, semicolons or tabs."
        raise InputError(Problem(message, remedy, source, body[0].number))
    for reason, own in left_out.items():
        if own:
            findings.notes.append(Problem(f"Left out {spelled_rows(own)}: {reason}.", table=source))
    if layout.sheet.grid.dialect in SEPARATORS and not layout.sheet.turned_from:
        check_widths(layout, {row.number for row in rows}, findings)
    return rows


def _has_figures(row: Row) -> bool:
    """Whether it has a number other than 0, even inside a sentence."""
    pieces = (piece for cell in row.cells for piece in shown(cell).split()[-3:])
    return any(is_number(piece) and piece.strip("0.,") for piece in pieces)


def _signature(row: Row) -> tuple[str, ...]:
    return tuple(shown(cell).casefold() for cell in row.cells if cell != "")


def _is_rule(cells: list[Cell]) -> bool:
    filled = [cell for cell in cells if cell != ""]
    return len(filled) > 1 and all(_RULE.fullmatch(shown(cell)) for cell in filled)


def _says_total(is_real: Callable[[str], bool], cell: Cell) -> bool:
    if not isinstance(cell, str) or cell.startswith("'"):
        return False
    return is_total(cell) and not is_real(cell)


def _is_total_row(
    cells: list[Cell],
    names: Sequence[int],
    fields: Sequence[str],
    says_total: Callable[[Cell], bool],
    counts: tuple[int, int],
) -> bool:
    """Whether the name says so; or any cell, in a row without a name.

    The first cell may also describe a unit, as in `Average` ground or `Total` extraction. Then it
    takes one of the `counts` of the rows above in place of the name.
    """
    if any(says_total(cells[at]) for at in names):
        return True
    own = [shown(cells[at]) for at in names if fields[at] != "kind"]
    if not any(own):
        return any(map(says_total, cells))
    if fields[0] == "note" or not says_total(cells[0]):
        return False
    label = squeezed(shown(cells[0]))
    if label in _SURE_TOTALS or (label == "total" and fields[0] == "zone"):
        return True
    return all(
        int(count[1]) in counts if (count := _COUNT.fullmatch(name)) else squeezed(name) in _NO_NAME
        for name in own
    )


def remarks_of(layout: Layout, *, may_be_bare: bool = False) -> list[Row]:
    """The titles, legends and footnotes around a table."""
    if layout.sheet.kept:
        return []
    return [*layout.titles, *layout.body[_end_of_data(layout.body, may_be_bare) :]]


def _end_of_data(body: list[Row], may_be_bare: bool) -> int:
    """Where the footnotes start: sentences that stand alone in the last rows."""
    end = first = len(body)
    while end and len(texts := _signature(body[end - 1])) == 1:
        is_apart = end > 1 and body[end - 1].number > body[end - 2].number + 1
        is_sentence = _FOOTNOTE.fullmatch(texts[0]) or texts[0].endswith(":")
        if not is_sentence and (may_be_bare or not is_apart):
            break
        end -= 1
        if is_apart or not may_be_bare:
            first = end
    return first


def spelled_rows(rows: list[Row]) -> str:
    def label(row: Row) -> str:
        text = next((shown(cell) for cell in row.cells if cell != ""), "")
        return text if len(text) <= 30 else f"{text[:30].rstrip()}…"

    names = listed([f"{row.number} ({label(row)})" for row in rows])
    return f"row {names}" if len(rows) == 1 else f"rows {names}"


def check_widths(layout: Layout, numbers: set[int], findings: Findings) -> None:
    """A text row with more cells than the header has slipped, and its values with it."""
    source = layout.sheet.source
    width = max(len(row.cells) for row in layout.header_rows)
    rows = [row for row in layout.body if row.number in numbers]
    # A separator at the end of every row is a habit; at the end of some, it may be 25,854.
    is_uneven = layout.sheet.grid.dialect == "," and len({len(row.cells) for row in rows}) > 1
    for row in rows:
        if len(row.cells) > width and (is_uneven or any(row.cells[width:])):
            message = f"This row has {len(row.cells)} cells, but the header has {width}."
            remedy = "Put a value that holds the separator in quotation marks, or name the column."
            findings.problems.append(Problem(message, remedy, source, row.number))
    named = max(at + 1 for row in layout.header_rows for at, c in enumerate(row.cells) if c != "")
    short = [row for row in rows if len(row.cells) < named]
    if short:
        message = f"The last cells are missing in {spelled_rows(short)}. They are read as blank."
        findings.notes.append(Problem(message, table=source))

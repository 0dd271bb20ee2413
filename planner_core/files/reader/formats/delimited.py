"""CSV, TSV and pasted text."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice

from planner_core.files.formulas import unshielded
from planner_core.files.reader.formats.decoding import decoded
from planner_core.files.reader.meaning.numbers import is_number
from planner_core.files.reader.sheet import Cell, Grid, Row, check_extent, tidy
from planner_core.mine import limits
from planner_core.mine.dates import span_of
from planner_core.mine.problems import InputError, Problem

SEPARATORS = ("\t", ";", ",", "|")

_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_SEP_LINE = re.compile(r'"?sep=([^\r\n"])"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_FENCE = re.compile(r"```\w*\s*")
_BINARY = re.compile(r"[\x01-\x08\x0e-\x19]")
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html|table)", re.IGNORECASE)
_LINES_SAMPLED = 200
_CELLS_REMEMBERED = 10_000
_LONGEST_LINE = 4_000_000
#: A cell among others that two spaces separate, or one. A unit in brackets stays with its word.
_SPACED_CELLS = [
    re.compile(r"\S+(?: \S+)*"),
    re.compile(r'"[^"\n]*"|\S+(?: +[(\[][^()\[\]\n]{1,20}[)\]]| %(?!\S))?'),
]

# A cell may name every unit of the mine.
csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_LINE))


def text_grid(content: bytes, source: str, encoding: str | None, most_rows: int) -> Grid:
    """The cells of a text file, under their line numbers."""
    text, notes = decoded(content, source, encoding)
    head = text[:4000]
    if _MARKUP.match(head) or len(_BINARY.findall(head)) > max(len(head) / 50, 4):
        remedy = "Save it as CSV or as an Excel workbook (.xlsx)."
        raise InputError(Problem("This file is not a table that can be read.", remedy, source))
    declared = _SEP_LINE.match(text)
    if declared:
        text = text[declared.end() :]
    separator = declared[1] if declared and declared[1] in SEPARATORS else _separator(text, source)
    if not declared and (spaced := _spaced(text, separator, source)):
        text, separator = spaced, "\t"
        notes += (Problem("Its columns are separated by spaces.", table=source),)
    try:
        rows = _rows(text, separator, source, most_rows, strict=True)
    except InputError as error:
        if not isinstance(error.__cause__, csv.Error):
            raise
        # A stray quotation mark is harmless as long as it swallows no lines.
        rows = _rows(text, separator, source, most_rows, strict=False)
    return Grid(rows, separator, notes)


def _lines(text: str, source: str) -> Iterator[str]:
    for match in _LINE.finditer(text):
        if match.end() - match.start() > _LONGEST_LINE:
            message = f"A line is longer than {_LONGEST_LINE:,} characters."
            raise InputError(Problem(message, "Check that this file is a table.", source))
        yield match[0]


def _separator(text: str, source: str) -> str:
    """The separator that gives the most cells in rows of one width, without leaving others in."""
    lines = list(islice(filter(str.strip, _lines(text[:_LONGEST_LINE], source)), _LINES_SAMPLED))

    def cells_found(separator: str) -> int:
        by_width: Counter[int] = Counter()
        try:
            for cells in csv.reader(lines, delimiter=separator, skipinitialspace=True):
                if len(cells) > 1:
                    by_width[len(cells)] += sum(not {";", "\t"} & set(cell) for cell in cells)
        except csv.Error:
            pass  # Reading the file will report it, with its line.
        return max(by_width.values(), default=0)

    def is_even(separator: str) -> bool:
        try:
            rows = list(csv.reader(lines, delimiter=separator, skipinitialspace=True))
        except csv.Error:
            return False
        is_cut = len(lines) == _LINES_SAMPLED or len(text) > _LONGEST_LINE
        widths = {len(cells) for cells in (rows[:-1] if is_cut else rows)}
        return len(widths) == 1 and widths != {1}

    # However many semicolons the cells hold, they are no separator if the header has none.
    return max(list(filter(is_even, SEPARATORS)) or SEPARATORS, key=cells_found)


def _spaced(text: str, separator: str, source: str) -> str | None:
    """`text` with tabs, if it is a table whose columns only spaces separate."""
    if separator in text.lstrip()[:_LONGEST_LINE].partition("\n")[0] or "\t" in text:
        return None
    lines = list(islice(_lines(text, source), limits.MAX_PLAN_ROWS))
    sample = list(islice(filter(str.strip, lines), _LINES_SAMPLED))
    for cell in _SPACED_CELLS:
        rows = [cell.findall(line) for line in sample]
        # A title may stand above the header, and a note below the rows.
        figures = [
            at
            for at, cells in enumerate(rows)
            if sum(map(is_number, cells[1:])) * 2 >= len(cells) - 1 > 0
        ]
        body = [at for at in figures if len(rows[at]) == len(rows[figures[-1]])]
        if not body or not body[0] or len(rows[body[0] - 1]) != len(rows[body[0]]):
            continue
        is_even = (
            len(body) == len(rows[body[0] : body[-1] + 1]) and separator not in sample[body[0] - 1]
        )
        if is_even and not all(span_of(sample[at]) for at in body):
            return "\n".join("\t".join(cell.findall(line)) for line in lines)
    return None


def _rows(text: str, separator: str, source: str, most_rows: int, *, strict: bool) -> list[Row]:
    lines = _lines(text, source)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
    rows: list[Row] = []
    number, widest = 1, 0
    cell_of = lru_cache(_CELLS_REMEMBERED)(lambda field: unshielded(tidy(field)))
    try:
        for fields in reader:
            if not strict and any("\n" in field or "\r" in field for field in fields):
                raise csv.Error
            cells: list[Cell] = list(map(cell_of, fields))
            while len(cells) > limits.MAX_COLUMNS and not cells[-1]:
                cells.pop()
            if any(cells) and not (len(fields) == 1 and _FENCE.fullmatch(fields[0])):
                rows.append(Row(number, cells))
                widest = max(widest, len(cells))
                check_extent(source, len(rows), widest, most_rows)
            number = reader.line_num + 1
    except csv.Error as error:
        message = "A quotation mark that opens in this row is not closed, or a cell is too long."
        raise InputError(Problem(message, "Close or remove it.", source, number)) from error
    return rows

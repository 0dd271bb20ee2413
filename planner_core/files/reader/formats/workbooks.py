"""Workbooks and Parquet files as sheets."""

import datetime
import io
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import product
from zipfile import ZipFile

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from planner_core.files.reader.formats.cell_formats import DateFormat, Marks
from planner_core.files.reader.formats.ods import ods_marks
from planner_core.files.reader.formats.xls import xls_marks
from planner_core.files.reader.formats.xlsx import XlsxScanner
from planner_core.files.reader.meaning.numbers import is_number
from planner_core.files.reader.sheet import (
    Cell,
    Dated,
    Display,
    Displayed,
    Fault,
    Grid,
    Padded,
    Percent,
    Sheet,
    as_cell,
    check_extent,
    filled_rows,
    shown,
    source_name,
)
from planner_core.mine import limits
from planner_core.mine.problems import InputError, Problem

_MERGED_NUMBER = Fault(
    "This cell is merged with another, so their number could be for each or for all.",
    "Unmerge them, and give each its own value.",
)


@contextmanager
def refusing_damage(source: str) -> Iterator[None]:
    """Turn whatever a parser raises into an `InputError`. A Rust panic is no `Exception`."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        message = (
            "This cannot be read: it is damaged, protected by a password, of a very old format, "
            "or unpacks beyond the limits."
        )
        remedy = "Open it, and save it again as CSV or as an Excel workbook (.xlsx)."
        raise InputError(Problem(message, remedy, source)) from error


def workbook_sheets(
    file: str, content: bytes, archive: ZipFile | None, most_rows: int
) -> list[Sheet]:
    """The worksheets of an .xlsx or .ods (whose `archive` is given) or of an .xls."""

    def new_marks(tab: str, most: int = limits.MAX_PLAN_ROWS) -> Marks:
        return Marks(source_name(file, tab), most)

    with refusing_damage(file):
        scanner, scanned = None, []
        if archive is None:
            scanned = xls_marks(content, new_marks)
        elif "content.xml" in archive.namelist():
            scanned = ods_marks(archive, new_marks)
        else:
            scanner = XlsxScanner(archive)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        tabs = workbook.sheets_metadata

    one_at_a_time = threading.Lock()  # Calamine refuses a second thread.

    def marks_of(position: int) -> Marks:
        if scanner is None:
            return scanned[position]
        marks = new_marks(tabs[position].name, most_rows)
        scanner.scan(position, marks)
        return marks

    def load(position: int) -> Grid:
        with refusing_damage(source_name(file, tabs[position].name)):
            marks = marks_of(position)
            check_extent(marks.source, marks.rows, marks.columns, most_rows)
            with one_at_a_time:
                values = workbook.get_sheet_by_index(position).to_python(skip_empty_area=False)
            cells = [[as_cell(value) for value in row] for row in values]
            return Grid(filled_rows(enumerate(_marked(cells, marks), start=1)), "workbook")

    return [
        Sheet(
            file,
            partial(load, position),
            tab.name,
            is_only=len(tabs) == 1,
            hidden=tab.visible != SheetVisibleEnum.Visible,
        )
        for position, tab in enumerate(tabs)
        if tab.typ == SheetTypeEnum.WorkSheet
    ]


def _marked(cells: list[list[Cell]], marks: Marks) -> list[list[Cell]]:
    cells += [[] for _ in range(marks.rows - len(cells))]
    for line in cells:
        line += [""] * (marks.columns - len(line))
    for (row, column), mark in marks.formats.items():
        value = cells[row][column]
        if isinstance(mark, DateFormat):
            if isinstance(value, datetime.date) and (text := mark.shown(value)):
                cells[row][column] = dated = Dated(value.year, value.month, value.day)
                dated.text = text
        elif isinstance(mark, Display):
            if isinstance(value, float):
                cells[row][column] = displayed = Displayed(value)
                displayed.display = mark
        elif isinstance(value, float) and mark == "%":
            cells[row][column] = Percent(f"{value * 100:.15g}")
        elif isinstance(value, float) and value.is_integer():
            cells[row][column] = padded = Padded(value)
            padded.digits = len(mark)
    for (row, column), fault in marks.faults.items():
        cells[row][column] = fault
    budget = marks.rows * marks.columns
    for (top, left), (bottom, right) in marks.merged:
        rows = range(top, min(bottom + 1, marks.rows))
        columns = range(left, min(right + 1, marks.columns))
        budget -= len(rows) * len(columns)
        if budget < 0:
            raise ValueError("Merged ranges overlap.")
        if rows and columns:
            _spread(cells, rows, columns)
    return cells


def _spread(cells: list[list[Cell]], rows: range, columns: range) -> None:
    """Text that is merged downwards holds for each row. A merged number is not guessed at."""
    value = cells[rows[0]][columns[0]]
    if is_number(value):
        below = replace(_MERGED_NUMBER, text=shown(value))
        for row, column in list(product(rows, columns))[1:]:
            cells[row][column] = below if column == columns[0] else _MERGED_NUMBER
    else:
        for row in rows:
            cells[row][columns[0]] = value


def parquet_loader(file: str, content: bytes, most_rows: int) -> Callable[[], Grid]:
    """A function that reads a Parquet file's cells. Its rows count from 1, under the header."""

    def load() -> Grid:
        import pyarrow as pa
        import pyarrow.parquet as pq

        with refusing_damage(file):
            reader = pq.ParquetFile(pa.BufferReader(content))
            about = reader.metadata
            check_extent(file, about.num_rows, about.num_columns, most_rows)
            groups = map(about.row_group, range(about.num_row_groups))
            if sum(group.total_byte_size for group in groups) > limits.MAX_UNPACKED_BYTES:
                raise ValueError("The columns unpack beyond the limit.")
            rows: list[list[Cell]] = [list(reader.schema_arrow.names)]
            unpacked = 0
            for batch in reader.iter_batches(batch_size=1000, use_threads=False):
                unpacked += batch.nbytes
                if unpacked > limits.MAX_UNPACKED_BYTES or len(rows) > most_rows:
                    raise ValueError("The columns unpack beyond the limit.")
                # By way of text, a 32-bit 6.97 stays 6.97 and does not become 6.96999979.
                arrays = (
                    array.cast("string").cast("double") if array.type == pa.float32() else array
                    for array in batch.columns
                )
                columns = (map(as_cell, array.to_pylist()) for array in arrays)
                rows += map(list, zip(*columns, strict=True))
            return Grid(filled_rows(enumerate(rows)), "typed")

    return load

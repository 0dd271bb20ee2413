"""Writing a table as CSV, Parquet or a worksheet. Text stays text, and numbers keep every digit."""

import csv
import io
import math
import re
from datetime import date
from numbers import Real
from typing import IO, Any

import numpy as np
import pandas as pd
import xlsxwriter
from xlsxwriter.utility import xl_rowcol_to_cell
from xlsxwriter.worksheet import Worksheet

from planner_core.files.formulas import shielded
from planner_core.mine.cells import cell_text
from planner_core.mine.problems import InputError

_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2},\d{3}")
_HEADER = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F3A5F", "valign": "vcenter"}
_WIDTHS = (10, 60)
_ROWS_MEASURED = 500
_TEXT_WAS_CUT = -2


def csv_bytes(frame: pd.DataFrame, *, decimal_comma: bool = False) -> bytes:
    """`frame` as CSV that Excel opens correctly; with `decimal_comma`, separated by semicolons.

    Excel needs a byte-order mark to see UTF-8. Other tools trip over one, so ASCII goes without.
    """
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=";" if decimal_comma else ",")
    writer.writerow(shielded(str(header)) for header in frame.columns)
    columns = (
        [_csv_cell(cell, decimal_comma) for cell in cells.tolist()] for _, cells in frame.items()
    )
    writer.writerows(zip(*columns, strict=True))
    text = buffer.getvalue()
    return text.encode("utf-8" if text.isascii() else "utf-8-sig", errors="replace")


def parquet_bytes(frame: pd.DataFrame) -> bytes:
    """`frame` as a Parquet file. A column that mixes text and numbers is written as text."""
    typed = frame.infer_objects().rename(columns=str)
    for position in np.flatnonzero([dtype.kind == "O" for dtype in typed.dtypes]).tolist():
        texts = [cell_text(cell) or None for cell in typed.iloc[:, position].tolist()]
        typed.isetitem(position, pd.array(texts, dtype="str"))
    return typed.to_parquet(index=False)


class TooLargeForExcelError(InputError):
    """A workbook would lose part of a table."""

    def __init__(self, what: str) -> None:
        super().__init__(f"No workbook can be written: {what}. CSV and Parquet hold it whole.")


class _WholeWorksheet(Worksheet):  # type: ignore[misc]
    """Refuses what XlsxWriter would drop or cut short, telling of it only by a return code."""

    def _check_dimensions(self, row: int, col: int, *rest: Any, **named: Any) -> Any:
        if row >= self.xls_rowmax or col >= self.xls_colmax:
            raise TooLargeForExcelError(
                f"sheet '{self.name}' needs more than Excel's {self.xls_rowmax:,} rows or "
                f"{self.xls_colmax:,} columns"
            )
        return super()._check_dimensions(row, col, *rest, **named)

    def _write_string(self, row: int, col: int, string: str, *rest: Any, **named: Any) -> Any:
        if (code := super()._write_string(row, col, string, *rest, **named)) == _TEXT_WAS_CUT:
            raise TooLargeForExcelError(
                f"cell {xl_rowcol_to_cell(row, col)} of sheet '{self.name}', which begins "
                f"'{string[:20]}', is longer than Excel's {self.xls_strmax:,} characters"
            )
        return code


def new_workbook(buffer: IO[bytes]) -> xlsxwriter.Workbook:
    """A workbook that goes to `buffer` when closed, and never takes text for a formula or link."""
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    workbook = xlsxwriter.Workbook(buffer, options)
    workbook.worksheet_class = _WholeWorksheet
    return workbook


def add_sheet(
    workbook: xlsxwriter.Workbook,
    name: str,
    frame: pd.DataFrame,
    *,
    number_format: str | None = None,
) -> Any:
    """Add `frame` as a formatted worksheet, and return that. `number_format` is Excel's code."""
    sheet = workbook.add_worksheet(name)
    header = workbook.add_format(_HEADER)
    number_header = workbook.add_format(_HEADER | {"align": "right"})
    # The text format keeps Excel from making a date of a name such as 12-1 that is typed later.
    text = workbook.add_format({"num_format": "@"})
    number = workbook.add_format({"num_format": number_format or "General"})
    day = workbook.add_format({"num_format": "yyyy-mm-dd", "align": "left"})
    for column, (label, series) in enumerate(frame.items()):
        cells = series.tolist()
        is_numeric = series.dtype.kind in "fiu"
        sheet.write_string(0, column, str(label), number_header if is_numeric else header)
        for row, cell in enumerate(cells, start=1):
            if _is_number(cell):
                if math.isfinite(cell):
                    sheet.write_number(row, column, _EveryDigit(cell), number)
            elif type(cell) is date:
                sheet.write_datetime(row, column, cell, day)
            elif words := cell_text(cell):
                sheet.write_string(row, column, words, text)
        width = _width([str(label), *cells[:_ROWS_MEASURED]])
        is_text = isinstance(series.dtype, pd.StringDtype)
        sheet.set_column(column, column, width, text if is_text else number)
    sheet.set_row(0, 20)
    sheet.freeze_panes(1, 1)
    sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
    return sheet


class _EveryDigit(float):
    """XlsxWriter formats a number to 16 digits, one fewer than it takes to read it back."""

    def __format__(self, _: str) -> str:
        return repr(float(self)).removesuffix(".0").upper()


def _is_number(cell: Any) -> bool:
    return type(cell) is float or (isinstance(cell, Real) and not isinstance(cell, bool))


def _csv_cell(cell: Any, decimal_comma: bool) -> str:
    if not _is_number(cell):
        return shielded(cell_text(cell))
    text = cell_text(cell + 0)
    if not decimal_comma:
        return text
    text = text.replace(".", ",")
    # 1,234 could be read as a thousand and more; 1,2340 cannot.
    return f"{text}0" if _LIKE_THOUSANDS.fullmatch(text) else text


def _width(cells: list[Any]) -> int:
    texts = (f"{cell:,.2f}" if _is_number(cell) else cell_text(cell) for cell in cells)
    longest = max(len(text) * (1 if text.isascii() else 2) for text in texts)
    return min(max(longest + 3, _WIDTHS[0]), _WIDTHS[1])

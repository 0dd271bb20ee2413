"""A sheet: one grid of cells as a file holds it, whatever the file's format."""

import datetime
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from planner_core.mine import limits
from planner_core.mine.cells import cell_text
from planner_core.mine.problems import InputError, Problem

_INVISIBLE = "\0\x1a\ufeff\u200b"
_ROWS_SEARCHED = 100


class Percent(float):
    """A number that its cell shows as a percentage. 21 % is `Percent(21)`."""


class Padded(float):
    """A whole number that its cell shows with leading zeros."""

    digits: int


class Dated(datetime.date):
    """A date that its cell shows as `text`, such as `Jan-27`."""

    text: str


class Display(NamedTuple):
    """A number format that divides by `scale`, as `#,##0,` does, or that shows a `unit`."""

    scale: float
    unit: str


class Displayed(float):
    """A number as it is stored, which its cell shows in another way."""

    display: Display


@dataclass(frozen=True)
class Fault:
    """A cell without a usable value, such as a spreadsheet error. As `text`, it may still do."""

    message: str
    remedy: str
    text: str = ""


#: A blank is the empty string.
Cell = str | float | datetime.date | Fault


class Row(NamedTuple):
    """A row that is not blank, under the number that it has in its file."""

    number: int
    cells: list[Cell]


@dataclass(frozen=True)
class Grid:
    """A sheet's rows. `dialect` is a text file's separator, `workbook`, or `typed`."""

    rows: list[Row]
    dialect: str
    notes: tuple[Problem, ...] = ()


@dataclass(frozen=True, eq=False)
class Sheet:
    """A text or Parquet file, or the `tab` of a workbook. Its cells are read when first needed.

    A sheet that is `kept` is a table of the current mine; one that is `stray` lay in a folder or
    zip, and may be litter. One that is `turned_from` another has its columns as rows.
    """

    file: str
    load: Callable[[], Grid] = field(repr=False)
    tab: str = ""
    is_only: bool = True
    hidden: bool = False
    stray: bool = False
    kept: bool = False
    turned_from: "Sheet | None" = None

    @cached_property
    def grid(self) -> Grid:
        return self.load()

    def first_rows(self) -> list[Row]:
        """Those that a header is looked for in."""
        return self.grid.rows[:_ROWS_SEARCHED]

    @property
    def source(self) -> str:
        """The sheet as a message names it."""
        return source_name(self.file, self.tab) + (" (transposed)" if self.turned_from else "")

    @property
    def key(self) -> str:
        """The sheet as a flag names it."""
        return f"{self.file}:{self.tab}" if self.tab else self.file

    @property
    def stem(self) -> str:
        name = self.file.rpartition("/")[2]
        return name.rpartition(".")[0] or name

    @property
    def keys(self) -> list[str]:
        """Every name by which a flag may refer to it, the most exact first."""
        return [key for key in (self.key, self.tab, self.file, self.stem) if key]


def source_name(file: str, tab: str) -> str:
    return f"{file}, sheet {tab}" if tab else file


def tidy(text: str) -> str:
    """`text` without padding, no-break spaces, or accents that are apart from their letters."""
    text = text.strip().strip(_INVISIBLE).strip()
    return text if text.isascii() else unicodedata.normalize("NFC", text.replace("\xa0", " "))


def as_cell(value: Any) -> Cell:
    """A value from a library as a cell."""
    if isinstance(value, str):
        return tidy(value)
    if isinstance(value, int | float | Decimal) and not isinstance(value, bool):
        if isinstance(value, int) and abs(value) > 2**53:
            return str(value)
        return float(value) if value == value else ""
    if isinstance(value, datetime.date) and value is not pd.NaT:
        return value
    if isinstance(value, bytes):
        return tidy(value.decode(errors="replace"))
    return "" if value is None or value is pd.NA or value is pd.NaT else tidy(str(value))


def shown(cell: Cell) -> str:
    """A cell as text, much as a spreadsheet shows it."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, Dated):
        return cell.text
    if isinstance(cell, Padded):
        return f"{int(cell):0{cell.digits}d}"
    if isinstance(cell, float):
        return cell_text(float(cell)) + ("%" if isinstance(cell, Percent) else "")
    return cell.text if isinstance(cell, Fault) else str(cell).removesuffix(" 00:00:00")


def filled_rows(rows: Iterable[tuple[int, list[Cell]]]) -> list[Row]:
    """The numbered rows that are not blank."""
    return [Row(number, cells) for number, cells in rows if cells.count("") < len(cells)]


def frame_sheet(name: str, frame: pd.DataFrame, *, kept: bool = False) -> Sheet:
    """A data frame as a sheet. Its rows are numbered from 1, unless its index numbers them."""
    index = frame.index
    is_numbered = index.dtype.kind == "i" and index.is_unique and bool((index > 0).all())
    numbers = index.tolist() if is_numbered else range(1, len(frame) + 1)
    columns = ([as_cell(value) for value in cells.tolist()] for _, cells in frame.items())
    header: list[Cell] = [str(label) for label in frame.columns]
    body = zip(numbers, map(list, zip(*columns, strict=True)), strict=False)
    grid = Grid(filled_rows([(0, header), *body]), "typed")
    return Sheet(name, lambda: grid, kept=kept)


def check_extent(source: str, rows: int, columns: int, most_rows: int) -> None:
    """Refuse a table that reaches too far, before it takes up memory."""
    for what, count, most in (
        ("rows", rows, most_rows),
        ("columns", columns, limits.MAX_COLUMNS),
        ("cells", rows * columns, limits.MAX_CELLS),
    ):
        if count > most:
            message = f"This table spans more than {most:,} {what}, which is the limit."
            remedy = "Delete what is not needed, and any stray cells far below or beside it."
            raise InputError(Problem(message, remedy, source))

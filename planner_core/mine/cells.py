"""Checking one table's cells against the schema."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from planner_core.mine.arrays import Bools, Floats, filled, frozen
from planner_core.mine.measures import amount
from planner_core.mine.problems import Problem, suggestion
from planner_core.mine.schema import YES_OR_NO, Column
from planner_core.mine.tables import numbered

_PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_YES_OR_NO = dict.fromkeys(("yes", "y", "true", "1", "是"), "yes")
_YES_OR_NO |= dict.fromkeys(("no", "n", "false", "0", "否"), "no")


class BadCellError(Exception):
    """A cell breaks its column's description. Its arguments are a message and a remedy."""


def cell_text(cell: Any) -> str:
    """A cell as text; empty for a blank. A whole number has no decimal point."""
    if isinstance(cell, str):
        return cell.strip()
    if cell is None or cell is pd.NA or cell is pd.NaT or cell != cell:
        return ""
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)


def checked_cell(cell: Any, column: Column) -> float | str:
    """A cell's value: text, or a number with NaN for a blank."""
    is_number = type(cell) is float and cell == cell and column.type != "text"
    text = "" if is_number else cell_text(cell)
    if not is_number and not text:
        if column.required:
            zero = " Write 0 if there is none." if column.type != "text" else ""
            raise BadCellError("This cell is blank.", f"Fill it in, or delete the row.{zero}")
        return "" if column.type == "text" else math.nan
    if column.type == "text":
        if column.choices == YES_OR_NO:
            text = _YES_OR_NO.get(text.casefold(), text)
        if column.choices and text not in column.choices:
            raise BadCellError(f"'{text}' is not known.", f"Use {', '.join(column.choices)}.")
        return text
    if not is_number and not _PLAIN_NUMBER.fullmatch(text):
        raise BadCellError(f"'{text}' is not a number.", "Write a number such as 1250.5.")
    value = float(cell if is_number else text) + 0.0
    if not column.lowest <= value <= column.highest:
        shown = amount(value, column.unit, 8) if abs(value) < 1e18 else str(value)
        if value < column.lowest:
            fault = "negative" if column.lowest == 0 else "too small"
            remedy = f"Give {amount(column.lowest, column.unit)} or more."
        else:
            fault = "too large"
            remedy = f"Check its unit, and give {amount(column.highest, column.unit)} or less."
        raise BadCellError(f"{shown} is {fault}.", remedy)
    if column.type == "integer" and not value.is_integer():
        raise BadCellError(f"{value:g} is not a whole number.", "Round it.")
    return value


class CheckedTable:
    """A table's cells as values. Faults go to `problems` and leave a blank behind.

    The first column names the rows, each by its own name unless `unique` is off. Rows that are
    wholly blank are dropped.
    """

    def __init__(
        self,
        name: str,
        frame: pd.DataFrame | None,
        columns: Sequence[Column],
        problems: list[Problem],
        *,
        unique: bool = True,
    ) -> None:
        self.name, self.columns, self._problems = name, list(columns), problems
        frame = pd.DataFrame() if frame is None else frame
        cells = self._known_columns(frame)
        kept = [
            position
            for position, row in enumerate(zip(*cells.values(), strict=True))
            if any(cell_text(cell) for cell in row)
        ]
        labels = frame.index.tolist()
        self.rows = [labels[at] if isinstance(labels[at], int) else at + 1 for at in kept]
        cells = {header: [values[at] for at in kept] for header, values in cells.items()}
        self.names = [cell_text(cell) for cell in cells.get(columns[0].name, [""] * len(kept))]
        self._cells = cells
        self._values = {
            (column.field, column.of): self._checked(column, cells.get(column.name))
            for column in columns
        }
        if unique:
            self._check_unique()

    def __len__(self) -> int:
        return len(self.rows)

    def column(self, field: str, of: str = "") -> Column:
        return next(each for each in self.columns if (each.field, each.of) == (field, of))

    def texts(self, field: str) -> list[str]:
        return list(self._values[field, ""])

    def cell(self, field: str, position: int) -> Any:
        """One cell: text, or a number with NaN for a blank."""
        return self._values[field, ""][position]

    def has(self, field: str, of: str = "") -> bool:
        """Whether any cell of a column is filled in."""
        values = self._values[field, of]
        is_given = self.column(field, of).name in self._cells
        return is_given and any(value != "" and value == value for value in values)

    def is_blank(self, field: str, position: int, of: str = "") -> bool:
        """Whether a cell was blank as it was given, rather than faulty."""
        cells = self._cells.get(self.column(field, of).name)
        return cells is None or not cell_text(cells[position])

    def require(self, field: str, of: str, rows: Bools, otherwise: str) -> None:
        """Report the blanks in `rows`, of a column that only some rows need."""
        name = self.column(field, of).name
        if name not in self._cells and rows.any():
            self._report_column(name, "This column is missing.", f"Add it. {otherwise}")
            return
        for position in np.flatnonzero(rows & np.isnan(self.numbers(field, of))).tolist():
            if self.is_blank(field, position, of):
                self.report(position, name, "This cell is blank.", f"Fill it in. {otherwise}")

    def check_order(self, low: str, high: str, of: str = "") -> None:
        """Report each row whose `low` cell is above its `high` cell."""
        lows, highs = self.numbers(low, of), self.numbers(high, of)
        low_column, high_column = self.column(low, of), self.column(high, of)
        for row in np.flatnonzero(lows > highs).tolist():
            message = (
                f"{amount(lows[row], low_column.unit, 8)} is above the "
                f"{amount(highs[row], high_column.unit, 8)} in column '{high_column.name}' "
                "of the same row."
            )
            self.report(row, low_column.name, message, "Change one of the two.")

    def numbers(self, field: str, of: str = "") -> Floats:
        """A column's numbers, with its default for blanks; zeros if the table cannot have it."""
        if (field, of) not in self._values:
            return np.zeros(len(self))
        values = np.array(self._values[field, of], dtype=float)
        default = self.column(field, of).default
        return frozen(values if default is None else filled(values, float(default)))

    def side_by_side(self, field: str, names: Sequence[str]) -> Floats:
        """The columns of some metals or resources, as rows × `names`."""
        return np.array([self.numbers(field, of) for of in names]).reshape(len(names), len(self)).T

    def problem(self, position: int, column: str, message: str, remedy: str) -> Problem:
        """A problem placed at the row in `position`."""
        row, subject = self.rows[position], self.names[position]
        return Problem(message, remedy, self.name, row, column, subject)

    def report(self, position: int, column: str, message: str, remedy: str) -> None:
        self._problems.append(self.problem(position, column, message, remedy))

    def report_all(self, problems: Iterable[Problem]) -> None:
        self._problems.extend(problems)

    def clean(self) -> pd.DataFrame:
        """The table in the clean form, without the optional columns that are wholly blank."""
        series: dict[str, Any] = {}
        for column in self.columns:
            values = self._values[column.field, column.of]
            if column.group and not self.has(column.field, column.of):
                continue
            if column.type == "text":
                series[column.name] = pd.array([text or None for text in values], dtype="str")
            else:
                series[column.name] = np.array(values, dtype=float)
        return numbered(pd.DataFrame(series))

    def _known_columns(self, frame: pd.DataFrame) -> dict[str, list[Any]]:
        known = [column.name for column in self.columns]
        cells: dict[str, list[Any]] = {}
        for label, values in frame.items():
            header = str(label)
            if header in cells:
                self._report_column(header, "This column appears twice.", "Delete one of them.")
            elif header in known:
                cells[header] = values.tolist()
            elif any(cell_text(cell) for cell in values):
                self._report_column(header, "This column is not known.", suggestion(header, known))
        return cells

    def _report_column(self, column: str, message: str, remedy: str) -> None:
        self._problems.append(Problem(message, remedy, self.name, column=column))

    def _checked(self, column: Column, cells: list[Any] | None) -> list[Any]:
        blank = "" if column.type == "text" else math.nan
        if cells is None:
            if column.required and self.rows:
                self._report_column(column.name, "This column is missing.", "Add it.")
            return [blank] * len(self)
        if column.type == "number" and all(
            type(cell) is float and column.lowest <= cell <= column.highest for cell in cells
        ):
            return [cell + 0.0 for cell in cells]
        values = []
        for position, cell in enumerate(cells):
            try:
                values.append(checked_cell(cell, column))
            except BadCellError as fault:
                self.report(position, column.name, *fault.args)
                values.append(blank)
        return values

    def _check_unique(self) -> None:
        first: dict[str, int] = {}
        for position, name in enumerate(self.names):
            if name and first.setdefault(name, position) != position:
                message = f"'{name}' is also the name in row {self.rows[first[name]]}."
                self.report(position, self.columns[0].name, message, "Rename or delete one.")

"""A part's columns by field, while they are converted to the clean form."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from planner_core.files.reader.columns.mapping import ask_which
from planner_core.files.reader.columns.part import Part
from planner_core.files.reader.columns.values import Values
from planner_core.files.reader.meaning.measures import Measure
from planner_core.files.reader.meaning.stand_ins import is_stand_in
from planner_core.mine.arrays import Floats, filled
from planner_core.mine.cells import BadCellError, checked_cell
from planner_core.mine.schema import Column


class Columns:
    """A column is read when it is first needed, so a stand-in that nothing needs costs nothing.

    Numbers are arrays with NaN for a blank.
    """

    def __init__(self, part: Part, values: Values) -> None:
        self.part, self.values, self.findings = part, values, values.findings
        self._rows = part.rows
        self._data: dict[tuple[str, str], Any] = {}
        self._used = set(part.positions("status"))  # It has chosen the rows.

    def __len__(self) -> int:
        return len(self._rows)

    def column(self, field: str, of: str = "") -> Column:
        return next(c for c in self.part.matcher.columns if (c.field, c.of) == (field, of))

    def has(self, field: str, of: str = "") -> bool:
        """Whether a column has been made, or is in the file with any cell filled in."""
        at = self.part.position(field, of)
        return (field, of) in self._data or (at is not None and not self.part.is_blank(at))

    def header(self, field: str, of: str = "") -> str:
        at = self.part.position(field, of)
        return "" if at is None else self.part.headers[at]

    def read(
        self,
        at: int,
        wanted: str | Sequence[str] | None = None,
        stated: Sequence[Measure | None] | None = None,
    ) -> Floats:
        """The numbers under one header. See `Values.numbers`."""
        self.use(at)
        numbers, column = (
            self.values.numbers(self.part, at, wanted, stated),
            self.part.matches[at].column,
        )
        for row, value in enumerate(numbers) if is_stand_in(column) else ():
            try:
                checked_cell(value, column)
            except BadCellError as fault:
                self.values.refuse(self.part, at, row, *fault.args)
                numbers[row] = None
        return np.array(numbers, dtype=float)

    def use(self, at: int) -> None:
        self._used.add(at)
        for rival in (
            self.part.rivals.pop(at, ()) if is_stand_in(self.part.matches[at].column) else ()
        ):
            ask_which(self.part, rival, at, self.findings)

    def numbers(
        self,
        field: str,
        of: str = "",
        wanted: str | Sequence[str] | None = None,
        stated: Sequence[Measure | None] | None = None,
    ) -> Floats:
        at = self.part.position(field, of)
        if (field, of) not in self._data and at is not None:
            self._data[field, of] = self.read(at, wanted, stated)
        numbers: Floats = self._data.get((field, of), np.full(len(self), np.nan))
        return numbers

    def texts(self, field: str) -> list[str]:
        at = self.part.position(field)
        if (field, "") not in self._data and at is not None:
            self.use(at)
            self._data[field, ""] = self.values.texts(self.part, at)
        texts: list[str] = self._data.get((field, ""), [""] * len(self))
        return texts

    def put(self, field: str, cells: Floats | list[str], of: str = "", origin: str = "") -> None:
        """Set a column. `origin` is the field of the file's column that its faults are shown at."""
        if isinstance(cells, np.ndarray):
            rounded = np.array([float(f"{value:.14g}") for value in cells.tolist()])
            own = self._data.get((field, of))
            cells = rounded if own is None else np.where(cells == own, own, rounded)
        self._data[field, of] = cells
        at = self.part.position(origin, of) if origin else None
        if at is not None:
            self.part.origins[self.column(field, of).name] = at

    def add_up(self, extra: str, field: str, usual: float, size: Floats | None = None) -> None:
        """Add each column of the field `extra`, ÷ any `size`, to `field` or else to `usual`."""
        for at in (at for at in self.part.positions(extra) if not self.part.is_blank(at)):
            more = self.read(at) if size is None else quotient(self.read(at), size)
            self.put(field, filled(self.numbers(field), usual) + filled(more, 0.0))
            how = "" if size is None else "divided by the size and "
            message = f"This was {how}added to the {self.column(field).label}."
            self.findings.notes.append(self.part.place(at, None, message))

    def drop(self, field: str, of: str = "") -> None:
        """Leave out a column of the file."""
        self._data.pop((field, of), None)
        if (at := self.part.position(field, of)) is not None:
            self.part.skip(at)

    def note(self, field: str, message: str, of: str = "") -> None:
        self.findings.notes.append(self.part.place(self.part.position(field, of), None, message))

    def refuse(
        self, field: str, message: str, remedy: str, awaited: str = "", of: str = ""
    ) -> None:
        """Report a whole column. The absence of the column `awaited` is then no further fault."""
        at = self.part.position(field, of)
        self.findings.problems.append(self.part.place(at, None, message, remedy))
        self.part.awaited.add(awaited)

    def clean(self) -> list[Column]:
        """The clean form's columns that there are. All of them are read by now."""
        for match in list(self.part.matches.values()):
            column = match.column
            if column.type == "text" and not is_stand_in(column):
                self.texts(column.field)
            elif not is_stand_in(column):
                self.numbers(column.field, column.of)
        own = {(c.field, c.of): c for c in self.part.matcher.columns if not is_stand_in(c)}
        return [own[key] for key in self._data if key in own]

    def keep(self, rows: list[int]) -> None:
        """Keep the rows in these positions. No stand-in can be read after this."""
        self.clean()
        self._rows = [self._rows[row] for row in rows]
        self._data = {
            key: [own[row] for row in rows] if isinstance(own, list) else own[rows]
            for key, own in self._data.items()
        }

    def frame(self) -> pd.DataFrame:
        """The clean table, under the file's row numbers. Unused stand-ins are left out."""
        cells = {column.name: self._data[column.field, column.of] for column in self.clean()}
        for at in self.part.matches.keys() - self._used:
            self.part.skip(at)
        index = pd.Index([row.number for row in self._rows], dtype=int)
        return pd.DataFrame(cells, index=index, dtype=object)


def quotient(top: Floats, bottom: Floats) -> Floats:
    """`top` ÷ `bottom`; blank where either is blank, or `bottom` is 0."""
    return top / np.where(bottom > 0, bottom, np.nan)

"""A linear programme under construction, written in the mine's own units and stored scaled."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from planner_core.mine.arrays import Bools, Floats, Ints

Indices = NDArray[np.int32]
#: Columns and their coefficients. The first axes run over rows; any further one is summed.
Term = tuple[Ints, ArrayLike]
#: Rows, columns and coefficients.
Entries = tuple[Indices, Indices, Floats]


@dataclass(frozen=True, eq=False)
class Matrix:
    """Scaled coefficients by column: column `j` has the entries `start[j]` to `start[j + 1]`."""

    start: Ints
    row: Indices
    value: Floats

    def of(self, columns: Ints) -> "Matrix":
        """Some of the columns."""
        counts = self.start[columns + 1] - self.start[columns]
        start = np.concatenate([[0], counts.cumsum()])
        entries = np.repeat(self.start[columns] - start[:-1], counts) + np.arange(start[-1])
        return Matrix(start, self.row[entries], self.value[entries])

    def priced(self, duals: Floats) -> Floats:
        """Each column's entries, valued at the rows' `duals`."""
        sums = np.add.reduceat(np.append(duals[self.row] * self.value, 0.0), self.start[:-1])
        return np.where(np.diff(self.start) > 0, sums, 0.0)


class Programme:
    """Columns and rows. Callers may change the four arrays of bounds between solves.

    Each column has a typical size, `scale`, and each row is divided by its largest scaled entry,
    so that HiGHS's absolute tolerances act as relative ones in any units of measure.
    """

    def __init__(self) -> None:
        self.lower: Floats = np.empty(0)
        self.upper: Floats = np.empty(0)
        self.scale: Floats = np.empty(0)
        self.period: Ints = np.empty(0, dtype=np.int64)
        self.integer: Bools = np.empty(0, dtype=bool)
        self.row_lower: Floats = np.empty(0)
        self.row_upper: Floats = np.empty(0)
        self.row_scale: Floats = np.empty(0)
        self._entries: list[Entries] = []
        self._matrix: tuple[tuple[int, int], Matrix] | None = None

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and columns."""
        return len(self.row_scale), len(self.scale)

    @property
    def free_integers(self) -> int:
        return int((self.integer & (self.lower < self.upper)).sum())

    def add_columns(
        self,
        lower: ArrayLike,
        upper: ArrayLike,
        scale: ArrayLike = 1.0,
        period: ArrayLike = 0,
        *,
        integer: bool = False,
    ) -> Ints:
        """Add a column for each element of the broadcast arguments, and return their positions."""
        lower, upper, scale, period = np.broadcast_arrays(lower, upper, scale, period)
        columns = len(self.scale) + np.arange(scale.size).reshape(scale.shape)
        self.lower = np.append(self.lower, lower)
        self.upper = np.append(self.upper, upper)
        self.scale = np.append(self.scale, np.where(scale > 0, scale, 1.0))
        self.period = np.append(self.period, period)
        self.integer = np.append(self.integer, np.full(scale.size, integer))
        return columns

    def add_rows(
        self,
        shape: int | tuple[int, ...],
        *terms: Term,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
    ) -> Ints:
        """Add `lower ≤ Σ coefficient × column ≤ upper`. A column of −1 is left out of its row."""
        rows = np.arange(np.prod(shape, dtype=int)).reshape(shape)
        ends = (np.broadcast_to(end, rows.shape).ravel() for end in (lower, upper))
        parts = []
        for columns, coefficients in terms:
            summed = (1,) * (np.broadcast(columns, coefficients).ndim - rows.ndim)
            row, column, value = np.broadcast_arrays(
                rows.reshape(rows.shape + summed), columns, coefficients
            )
            kept = (column >= 0) & (value != 0)
            parts.append((row[kept].astype(np.int32), column[kept].astype(np.int32), value[kept]))
        row, column, value = (np.concatenate(part) for part in zip(*parts, strict=True))
        return self.add_entries((row, column, value), *ends).reshape(shape)

    def add_entries(self, entries: Entries, lower: Floats, upper: Floats) -> Ints:
        """Add rows from their entries, in which the new rows are numbered from 0."""
        row, column, value = entries
        value = value * self.scale[column]
        largest = np.zeros(len(lower))
        np.maximum.at(largest, row, np.abs(value))
        largest[largest == 0] = 1.0
        # A limit far below its row's entries is still to be kept to a share of itself.
        limit = np.minimum(np.abs(lower), np.abs(upper))
        scale = np.where(limit > 0, np.clip(limit, 1e-3 * largest, largest), largest)
        first = len(self.row_scale)
        self._entries.append((row + np.int32(first), column, value / scale[row]))
        self.row_lower = np.append(self.row_lower, lower)
        self.row_upper = np.append(self.row_upper, upper)
        self.row_scale = np.append(self.row_scale, scale)
        return first + np.arange(len(lower))

    def limit(self, cost: Floats, most: float) -> None:
        """Add the row `cost · columns ≤ most`."""
        self.add_rows((), (np.arange(len(cost)), cost), upper=most)

    def vector(self, *terms: Term) -> Floats:
        """A coefficient for every column: the sum of `terms`."""
        vector = np.zeros(len(self.scale))
        for term in terms:
            columns, coefficients = np.broadcast_arrays(*term)
            np.add.at(vector, columns[columns >= 0], coefficients[columns >= 0])
        return vector

    @property
    def matrix(self) -> Matrix:
        if self._matrix is None or self._matrix[0] != self.shape:
            row, column, value = (np.concatenate(part) for part in zip(*self._entries, strict=True))
            order = np.argsort(column, kind="stable")
            self._entries = [(row[order], column[order], value[order])]
            counts = np.bincount(column, minlength=len(self.scale))
            start = np.concatenate([[0], counts.cumsum()])
            self._matrix = self.shape, Matrix(start, self._entries[0][0], self._entries[0][2])
        return self._matrix[1]

    def row_periods(self) -> Ints:
        """The period that all of each row's columns belong to; −1 if the row joins periods."""
        matrix = self.matrix
        period = np.repeat(self.period, np.diff(matrix.start))
        some = np.full(self.shape[0], -1)
        some[matrix.row] = period
        some[matrix.row[some[matrix.row] != period]] = -1
        return some

    def entries(self, rows: Ints, columns: Ints) -> Entries:
        """The unscaled entries in some rows and columns, numbered as these are listed."""
        matrix, position = self.matrix.of(columns), np.full(self.shape[0], -1, dtype=np.int32)
        position[rows] = np.arange(len(rows))
        kept = position[matrix.row] >= 0
        column = np.repeat(np.arange(len(columns), dtype=np.int32), np.diff(matrix.start))[kept]
        row = matrix.row[kept]
        value = matrix.value[kept] * self.row_scale[row] / self.scale[columns][column]
        return position[row], column, value

    def part(self, rows: Ints, columns: Ints) -> "Programme":
        """A continuous programme of some rows and columns."""
        part = Programme()
        part.add_columns(self.lower[columns], self.upper[columns], self.scale[columns])
        part.add_entries(self.entries(rows, columns), self.row_lower[rows], self.row_upper[rows])
        return part

    def fix(self, columns: Ints | Bools, values: ArrayLike) -> None:
        self.lower[columns] = self.upper[columns] = values

    @contextmanager
    def trial(self) -> Iterator[None]:
        """On leaving, restore all bounds, and free the rows that were added meanwhile."""
        rows, columns = self.shape
        bounds = self.lower.copy(), self.upper.copy()
        row_bounds = self.row_lower.copy(), self.row_upper.copy()
        try:
            yield
        finally:
            self.lower[:columns], self.upper[:columns] = bounds
            self.row_lower[:rows], self.row_upper[:rows] = row_bounds
            self.row_lower[rows:], self.row_upper[rows:] = -np.inf, np.inf

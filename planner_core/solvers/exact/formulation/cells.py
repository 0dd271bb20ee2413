"""Columns and rows that come one for each period and unit. A missing column is −1."""

import numpy as np

from planner_core.mine.arrays import Bools, Floats, Ints
from planner_core.solvers.exact.highs.programme import Programme, Term


def shifted(columns: Ints, lag: Ints | int = 1) -> Ints:
    """The columns of `lag` periods before; −1 before the first period."""
    period = np.arange(len(columns))[:, None] - np.broadcast_to(lag, columns.shape)
    return np.where(period >= 0, np.take_along_axis(columns, np.maximum(period, 0), axis=0), -1)


def add_cells(
    programme: Programme, chosen: Bools, upper: Floats | Bools, scale: Floats | None = None
) -> Ints:
    """A column a period for each of the `chosen`: binary, unless it has a `scale`."""
    columns = np.full(upper.shape, -1)
    columns[:, chosen] = programme.add_columns(
        0.0,
        upper[:, chosen],
        1.0 if scale is None else scale[chosen],
        np.arange(len(columns))[:, None],
        integer=scale is None,
    )
    return columns


def add_cell_rows(
    programme: Programme,
    where: Bools,
    *terms: Term,
    lower: float = -np.inf,
    upper: float | Floats = 0.0,
) -> None:
    """A row for each cell in `where`, which may leave out the periods."""
    where = np.broadcast_to(where, terms[0][0].shape)
    picked = [
        (np.broadcast_to(columns, where.shape)[where], np.broadcast_to(by, where.shape)[where])
        for columns, by in terms
    ]
    most = np.broadcast_to(upper, where.shape)[where]
    programme.add_rows(int(where.sum()), *picked, lower=lower, upper=most)

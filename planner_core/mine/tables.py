"""A mine's tables as data frames, and as plain data for JSON."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

#: Tables by name. A frame's index holds the row numbers that messages quote.
Tables = dict[str, pd.DataFrame]

_NONE = np.array(None)


def numbered(table: pd.DataFrame) -> pd.DataFrame:
    """`table` with its rows numbered from 1."""
    return table.set_axis(pd.RangeIndex(1, len(table) + 1))


def row_names(name: str, table: pd.DataFrame) -> list[Any]:
    """What each row is known by: its first cell, or `link_name` for a link."""
    if name != "links":
        return table.iloc[:, 0].tolist()
    rows = table.reindex(columns=["from", "to", "type"]).itertuples(index=False)
    return [link_name(earlier, later, str(kind).upper() == "SS") for earlier, later, kind in rows]


def link_name(earlier: str, later: str, from_start: bool) -> str:
    """A row of `links` in a few words, such as `S1 → S2`."""
    return f"{earlier} → {later}{' (SS)' if from_start else ''}"


def to_plain(tables: Mapping[str, pd.DataFrame]) -> dict[str, dict[str, list[Any]]]:
    """Each table as lists by column, with None for a blank."""
    return {
        name: {
            str(column): np.where(cells.isna(), _NONE, cells.to_numpy(object)).tolist()
            for column, cells in table.items()
        }
        for name, table in tables.items()
    }


def from_plain(plain: Mapping[str, Mapping[str, list[Any]]]) -> Tables:
    """The inverse of `to_plain`."""
    return {name: numbered(pd.DataFrame(dict(columns))) for name, columns in plain.items()}

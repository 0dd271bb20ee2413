"""A changed mine is its base with some cells edited."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

import pandas as pd

from planner_core.mine.build import build_mine
from planner_core.mine.cells import cell_text
from planner_core.mine.mine import Mine
from planner_core.mine.problems import InputError, Problem, suggestion
from planner_core.mine.schema import UNIT_TABLES, columns_of
from planner_core.mine.tables import Tables, numbered, row_names


@dataclass(frozen=True)
class Edit:
    """A new value for one cell; None blanks it.

    `row` is one of `tables.row_names`. For a setting, `column` is `value`. A row whose cells are
    all blanked is dropped.
    """

    table: str
    row: str
    column: str
    value: float | str | None


def unit_edit(mine: Mine, unit: int, field: str, value: float | str | None = None) -> Edit:
    """The edit of one field in a unit's row. Fill has no row of its own."""
    table, column = _place(mine.units.kinds[unit], field)
    return Edit(table, mine.units.names[unit], column, value)


@cache
def _place(kind: str, field: str) -> tuple[str, str]:
    table = next(table for table, own in UNIT_TABLES.items() if own == kind)
    return table, next(column.name for column in columns_of(table) if column.field == field)


def edited_tables(tables: Tables, edits: Iterable[Edit]) -> Tables:
    """A copy of `tables` with `edits` made. An absent optional column or setting is added."""
    by_table: dict[str, list[Edit]] = {}
    for edit in edits:
        by_table.setdefault(edit.table, []).append(edit)
    return tables | {name: _edited(tables[name], own) for name, own in by_table.items()}


def edited(mine: Mine, edits: Iterable[Edit]) -> Mine:
    """`mine` with `edits` made, validated anew."""
    return build_mine(edited_tables(mine.tables(), edits), allow_empty=not len(mine.units))


def _edited(table: pd.DataFrame, edits: list[Edit]) -> pd.DataFrame:
    columns = {str(name): cells.tolist() for name, cells in table.items()}
    names = row_names(edits[0].table, table)
    rows: dict[str, list[int]] = {}
    for row, name in enumerate(names):
        rows.setdefault(name, []).append(row)
    for edit in edits:
        value = edit.value
        if edit.table == "settings":
            value = cell_text(value)
            if edit.row not in rows:
                rows[edit.row] = [len(names)]
                names.append(edit.row)
                columns["setting"].append(edit.row)
                columns["value"].append(None)
        elif edit.row not in rows:
            remedy = suggestion(edit.row, map(str, names))
            raise InputError(Problem(f"There is no row '{edit.row}'.", remedy, edit.table))
        if edit.column not in columns:
            columns[edit.column] = [None] * len(names)
        for row in rows[edit.row]:
            columns[edit.column][row] = value
    return numbered(pd.DataFrame(columns))

"""A changed mine is its base with some cells edited."""

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from planner_core.mine.build import build_mine
from planner_core.mine.cells import cell_text
from planner_core.mine.mine import Mine
from planner_core.mine.problems import InputError, Problem, suggestion
from planner_core.mine.tables import Tables, numbered


@dataclass(frozen=True)
class Edit:
    """A new value for one cell; None blanks it.

    `row` is the name in the row's first column. For a setting, `column` is `value`.
    """

    table: str
    row: str
    column: str
    value: float | str | None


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
    names = next(iter(columns.values()))
    position = {name: row for row, name in enumerate(names)}
    for edit in edits:
        value = edit.value
        if edit.table == "settings":
            value = cell_text(value)
            if position.setdefault(edit.row, len(names)) == len(names):
                names.append(edit.row)
                columns["value"].append(None)
        elif edit.row not in position:
            remedy = suggestion(edit.row, map(str, names))
            raise InputError(Problem(f"There is no row '{edit.row}'.", remedy, edit.table))
        if edit.column not in columns:
            columns[edit.column] = [None] * len(names)
        columns[edit.column][position[edit.row]] = value
    return numbered(pd.DataFrame(columns))

"""The inputs that what-ifs and sweeps change, each as edits on a base mine."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from planner_core.mine.build import build_mine
from planner_core.mine.edits import Edit, edited_tables
from planner_core.mine.mine import Mine
from planner_core.mine.restructure import columns_in, scaled
from planner_core.mine.schema import ORE_TABLES, SETTINGS, Column, columns_of
from planner_core.mine.tables import Tables

#: Ends the name of an input that is given as a percentage change from the base.
CHANGE = " (% change)"

Group = Literal["Prices", "Grades", "Recoveries", "Capacities", "Targets", "Costs"]


@dataclass(frozen=True)
class Cells:
    """A column of a table, or its one cell in the named row."""

    table: str
    column: str
    row: str | None = None
    highest: float = np.inf

    def values(self, tables: Tables) -> "pd.Series[float]":
        """The cells by row name; none if the table lacks the column."""
        table = tables[self.table]
        chosen = table if self.row is None else table[table.iloc[:, 0] == self.row]
        cells = chosen.reindex(columns=[self.column])[self.column].astype(float)
        return cells.set_axis(chosen.iloc[:, 0].tolist()).dropna()


@dataclass(frozen=True)
class Lever:
    """Cells that rise and fall together by a percentage."""

    name: str
    group: Group
    cells: tuple[Cells, ...]

    def edits(self, tables: Tables, percent: float) -> Iterator[Edit]:
        """A recovery stops at 100 %, and a grade at pure metal."""
        for cells in self.cells:
            values = scaled(cells.values(tables), 1 + percent / 100).clip(upper=cells.highest)
            for row, value in values.items():
                yield Edit(cells.table, str(row), cells.column, value)


def levers(mine: Mine) -> dict[str, Lever]:
    """The levers that move something in this mine, by name."""
    tables, found = mine.tables(), []

    def of_units(field: str, of: str = "") -> Iterator[Cells]:
        for table in ORE_TABLES:
            for column in columns_of(table, mine.metals):
                if (column.field, column.of) == (field, of):
                    yield Cells(table, column.name, highest=column.highest)

    for name in (metal.name for metal in mine.metals):
        prices = Cells("metals", "price", name), Cells("targets", f"{name} price")
        recovery = Cells("metals", "recovery (%)", name, highest=100)
        found.append(Lever(f"{name} price", "Prices", prices))
        found.append(Lever(f"{name} grade", "Grades", tuple(of_units("grades", name))))
        found.append(Lever(f"{name} recovery", "Recoveries", (recovery,)))
    for column in columns_in(tables, "targets"):
        cells = (Cells("targets", column.name),)
        if column.field.endswith("_capacity"):
            found.append(Lever(column.label, "Capacities", cells))
        elif column.field in ("metal_minimum", "ore_target", "ore_minimum"):
            found.append(Lever(column.label, "Targets", cells))
    processing = Cells("settings", "value", "processing cost (per t)")
    found.append(Lever("mining and development cost", "Costs", tuple(of_units("cost"))))
    found.append(Lever("processing cost", "Costs", (processing,)))
    return {
        lever.name: lever
        for lever in found
        if any(cells.values(tables).any() for cells in lever.cells)
    }


def settable(mine: Mine) -> dict[str, Cells]:
    """The inputs that can be given one value outright: a target or limit in every period, a
    metal's figure or a setting."""

    def numeric(columns: Iterable[Column]) -> list[str]:
        return [column.name for column in columns if column.type != "text"]

    found = {name: Cells("targets", name) for name in numeric(columns_in(mine.tables(), "targets"))}
    for metal in mine.metals:
        for name in numeric(columns_of("metals")):
            found.setdefault(f"{metal.name} {name}", Cells("metals", name, metal.name))
    return found | {name: Cells("settings", "value", name) for name in numeric(SETTINGS)}


def input_names(mine: Mine) -> list[str]:
    """Every name that `changed` takes."""
    return [*settable(mine), *(name + CHANGE for name in levers(mine))]


def changed(mine: Mine, values: Mapping[str, float], unavailable: Iterable[int] = ()) -> Mine:
    """`mine` with named inputs changed, in the order given, and some units closed."""
    tables = mine.tables()
    outright, by_percent = settable(mine), levers(mine)
    for name, value in values.items():
        if name in outright:
            cells = outright[name]
            rows = mine.periods.names if cells.row is None else [cells.row]
            edits = [Edit(cells.table, row, cells.column, value) for row in rows]
        else:
            edits = list(by_percent[name.removesuffix(CHANGE)].edits(tables, value))
        tables = edited_tables(tables, edits)
    closures = (edit for unit in unavailable for edit in closing(mine, unit))
    return build_mine(edited_tables(tables, closures))


def closing(mine: Mine, unit: int) -> list[Edit]:
    """The edits that make a unit unavailable. Units that come after it then wait for ever."""
    table, name = f"{mine.units.kinds[unit]}s", mine.units.names[unit]
    measure = mine.units.measure(unit)
    return [
        Edit(table, name, f"max rate ({measure})", 0.0),
        Edit(table, name, f"min rate ({measure})", None),
    ]

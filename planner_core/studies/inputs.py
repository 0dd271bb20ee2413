"""The inputs that what-ifs and sweeps change, each as edits on a base mine."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import zip_longest
from typing import Literal

import numpy as np
import pandas as pd

from planner_core.mine.build import build_mine
from planner_core.mine.edits import Edit, edited_tables, unit_edit
from planner_core.mine.mine import Mine
from planner_core.mine.restructure import columns_in, scaled
from planner_core.mine.schema import ORE_TABLES, SETTINGS, UNIT_TABLES, Column, columns_of
from planner_core.mine.tables import Tables

#: Ends the name of an input that is given as a percentage change from the base.
CHANGE = " (% change)"

Group = Literal["Prices", "Grades", "Recoveries", "Capacities", "Rates", "Targets", "Costs"]
_TARGETS = ("metal_minimum", "ore_target", "ore_minimum", "development_minimum")
_RATES = ("max_rate", "daily_max")
_MIN_RATES = ("min_rate", "daily_min")


@dataclass(frozen=True)
class Cells:
    """A column of a table, or its one cell in the named row."""

    table: str
    column: str
    row: str | None = None
    highest: float = np.inf
    lowest: float = -np.inf

    def values(self, tables: Tables) -> "pd.Series[float]":
        """`by_row` as a series."""
        return pd.Series(self.by_row(tables), dtype=float)

    def by_row(self, tables: Tables) -> dict[str, float]:
        """The cells that are not blank, by row name; none if the table lacks the column."""
        if self.column not in tables.get(self.table, ()):
            return {}
        table = tables[self.table]
        cells = zip(table[table.columns[0]].tolist(), table[self.column].tolist(), strict=True)
        return {row: float(cell) for row, cell in cells if self.row in (None, row) and cell == cell}


@dataclass(frozen=True)
class Lever:
    """Cells that rise and fall together by a percentage.

    `under` has, for each of `cells`, those that may not be above it: a max rate's min rate. They
    stay as they are unless they must fall.
    """

    name: str
    group: Group
    cells: tuple[Cells, ...]
    under: tuple[Cells, ...] = ()

    def edits(self, tables: Tables, percent: float) -> Iterator[Edit]:
        """A recovery stops at 100 %, and a grade at pure metal."""
        for cells, under in zip_longest(self.cells, self.under):
            least = under.by_row(tables) if under else {}
            values = scaled(cells.values(tables), 1 + percent / 100)
            for row, value in values.clip(cells.lowest, cells.highest).items():
                yield Edit(cells.table, str(row), cells.column, value)
                if least.get(str(row), value) > value:
                    yield Edit(under.table, str(row), under.column, value)


def levers(mine: Mine) -> dict[str, Lever]:
    """The levers that move something in this mine, by name."""
    tables, found = mine.tables(), []
    columns = {table: columns_of(table, mine.metals) for table in UNIT_TABLES}

    def of_units(
        *fields: str, of: str = "", among: Iterable[str] = ORE_TABLES
    ) -> tuple[Cells, ...]:
        return tuple(
            Cells(table, column.name, highest=column.highest)
            for table in among
            for column in columns[table]
            if column.field in fields and column.of == of
        )

    def rates(name: str, *among: str) -> Lever:
        most, least = (
            tuple(cells for field in fields for cells in of_units(field, among=among))
            for fields in (_RATES, _MIN_RATES)
        )
        return Lever(name, "Rates", most, least)

    for name in (metal.name for metal in mine.metals):
        prices = Cells("metals", "price", name), Cells("targets", f"{name} price")
        recovery = Cells("metals", "recovery (%)", name, highest=100)
        found.append(Lever(f"{name} price", "Prices", prices))
        piles = (c for c in columns_of("stockpiles", mine.metals) if c.of == name)
        stocked = (Cells("stockpiles", own.name, highest=own.highest) for own in piles)
        found.append(Lever(f"{name} grade", "Grades", (*of_units("grades", of=name), *stocked)))
        found.append(Lever(f"{name} recovery", "Recoveries", (recovery,)))
    for column in columns_in(tables, "targets"):
        cells = (Cells("targets", column.name),)
        if column.field.endswith(("_capacity", "available")):
            found.append(Lever(column.label, "Capacities", cells))
        elif column.field in _TARGETS:
            found.append(Lever(column.label, "Targets", cells))
    found += [
        *_pile_levers(mine),
        rates("stoping rates", "rooms", "pillars"),
        rates("development rates", "blocks"),
        rates("task rates", "tasks"),
        Lever("task durations", "Rates", of_units("duration", among=["tasks"])),
        Lever("fill rates", "Rates", of_units("fill_rate")),
        Lever("curing time", "Rates", of_units("cure")),
    ]
    defaults = _setting("mining cost (per t)"), _setting("development cost (per m)")
    charges = Cells("metals", "treatment charge (per t)"), Cells("metals", "refining charge")
    costs = {
        "mining and development cost": (*of_units("cost"), *defaults),
        "processing cost": (_setting("processing cost (per t)"),),
        "task cost": of_units("cost", "whole_cost", among=["tasks"]),
        "rehandling cost": (Cells("stockpiles", "cost (per t)"),),
        "fill cost": of_units("fill_cost"),
        "treatment and refining charges": charges,
        "royalty": (Cells("metals", "royalty (%)", highest=100),),
        "fixed cost": (Cells("targets", "fixed cost"), _setting("fixed cost (per month)")),
    }
    found += [Lever(name, "Costs", cells) for name, cells in costs.items()]
    return {
        lever.name: lever
        for lever in found
        if any(any(cells.by_row(tables).values()) for cells in lever.cells)
    }


def _pile_levers(mine: Mine) -> Iterator[Lever]:
    """A pile's capacity falls no lower than what it opens with."""
    for name, opening in zip(mine.stockpiles.names, mine.stockpiles.opening.tolist(), strict=True):
        capacity = Cells("stockpiles", "capacity (t)", name, lowest=opening)
        rates = tuple(Cells("stockpiles", f"max rate ({unit})", name) for unit in ("t", "t/d"))
        yield Lever(f"{name} stock capacity", "Capacities", (capacity,))
        yield Lever(f"{name} reclaim rate", "Rates", rates)


def _setting(name: str) -> Cells:
    return Cells("settings", "value", name)


def settable(mine: Mine) -> dict[str, Cells]:
    """The inputs that can be given one value outright: a target or limit in every period, a
    metal's figure or a setting."""

    def numeric(columns: Iterable[Column]) -> list[str]:
        return [column.name for column in columns if column.type != "text"]

    found = {name: Cells("targets", name) for name in numeric(columns_in(mine.tables(), "targets"))}
    for metal in mine.metals:
        for name in numeric(columns_of("metals")):
            found.setdefault(f"{metal.name} {name}", Cells("metals", name, metal.name))
    for pile in mine.stockpiles.names:
        found[f"{pile} stock capacity (t)"] = Cells("stockpiles", "capacity (t)", pile)
        found[f"{pile} reclaim rate (t)"] = Cells("stockpiles", "max rate (t)", pile)
    return found | {name: _setting(name) for name in numeric(SETTINGS)}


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
    """The edits that make a unit unavailable. Units that come after it then wait for ever.

    Fill is unavailable with its stope, which is not mined if it cannot be filled.
    """
    unit = unit if mine.units.filled[unit] < 0 else int(mine.units.filled[unit])
    values = {"max_rate": 0.0, "min_rate": None, "daily_min": None}
    return [unit_edit(mine, unit, field, value) for field, value in values.items()]

"""Changes that reach across a mine's tables: metals, resources, periods and totals.

These work on tables as they are being edited, which need not be valid yet.
"""

from dataclasses import asdict

import pandas as pd

from planner_core.mine.arrays import Floats
from planner_core.mine.build import build_mine
from planner_core.mine.cells import cell_text
from planner_core.mine.dates import date_of
from planner_core.mine.measures import GRADE_UNITS, MASS_UNITS, VALUE, VALUE_PER_TONNE
from planner_core.mine.mine import Metal, Resource
from planner_core.mine.next_period import Period, next_period
from planner_core.mine.problems import InputError
from planner_core.mine.resources import resources_in
from planner_core.mine.schema import ORE_TABLES, UNIT_TABLES, Column, columns_of
from planner_core.mine.tables import Tables, numbered

_GRADED = (*ORE_TABLES, "stockpiles")
_BY_METAL = (*_GRADED, "targets")


def empty_tables() -> Tables:
    """A mine with no units, four quarters without targets, and gold for the planner to price."""
    gold = Metal("Au", "g/t", 100.0, 0.0, "g")
    quarters = pd.DataFrame({"period": ["Q1", "Q2", "Q3", "Q4"]})
    return build_mine({"metals": _row(gold), "targets": quarters}, allow_empty=True).tables()


def value_metal(name: str) -> Metal:
    """A net smelter return: its grade is money a tonne, all of which is received."""
    return Metal(name, VALUE_PER_TONNE, 100.0, 1.0, VALUE)


def metals_in(tables: Tables) -> list[Metal]:
    """The metals' names and units, which is all that the other tables' headers depend on."""
    rows = zip(
        *(tables["metals"][name] for name in ("metal", "grade unit", "price per")), strict=True
    )
    return [Metal(name, grade_unit, 100.0, 0.0, per) for name, grade_unit, per in rows]


def columns_in(tables: Tables, table: str) -> list[Column]:
    """Every column that `table` may have, given these tables' metals, zones and resources."""
    cells = (
        cell for name in UNIT_TABLES if name in tables for cell in tables[name].get("zone", [])
    )
    zones = list(dict.fromkeys(filter(None, map(cell_text, cells))))
    return columns_of(table, metals_in(tables), zones, resources_in(tables))


def add_metal(tables: Tables, metal: Metal, grade: float) -> Tables:
    """Add `metal`, with every unit at `grade` until the planner types its own."""
    _check_name(metal.name, [known.name for known in metals_in(tables)])
    header = metal.grade_header
    graded = (name for name in _GRADED if name in tables)
    added = {name: tables[name].assign(**{header: float(grade)}) for name in graded}
    metals = numbered(pd.concat([tables["metals"], _row(metal)]))
    return tables | added | {"metals": metals}


def remove_metal(tables: Tables, name: str) -> Tables:
    """Remove a metal with its grades, minimums, bands and prices."""
    metals = metals_in(tables)
    if len(metals) == 1:
        raise InputError("A mine needs at least one metal. Add another before removing this one.")
    metal = next(metal for metal in metals if metal.name == name)
    kept = {
        table: tables[table].drop(columns=[c.name for c in _own(table, metal)], errors="ignore")
        for table in _BY_METAL
        if table in tables
    }
    return tables | kept | {"metals": numbered(tables["metals"].query("metal != @name"))}


def redefine_metal(tables: Tables, name: str, new: Metal, *, convert: bool) -> Tables:
    """Give a metal the name and units of `new`. With `convert`, its numbers keep their meaning."""
    metals = metals_in(tables)
    old = next(metal for metal in metals if metal.name == name)
    _check_name(new.name, [metal.name for metal in metals if metal is not old])
    if convert and old.is_value != new.is_value:
        raise InputError(
            "A grade cannot be converted to or from a value a tonne. If its numbers are already "
            "in the new unit, choose to keep them."
        )
    convert = convert and not old.is_value
    grade = GRADE_UNITS[old.grade_unit] / GRADE_UNITS[new.grade_unit] if convert else 1.0
    mass = MASS_UNITS[old.price_unit] / MASS_UNITS[new.price_unit] if convert else 1.0
    factors = {"metal_minimum": mass, "price": 1 / mass}
    changed = {table: frame.copy() for table, frame in tables.items()}
    for table in _BY_METAL:
        for before, after in zip(_own(table, old), _own(table, new), strict=True):
            if before.name in changed.get(table, ()):
                factor = factors.get(before.field, grade)
                changed[table][before.name] = scaled(changed[table][before.name], factor)
                changed[table] = changed[table].rename(columns={before.name: after.name})
    frame = changed["metals"]
    row = frame["metal"] == name
    scales = {"target grade": grade, "price": 1 / mass, "refining charge": 1 / mass}
    for column in frame.columns.intersection(list(scales)):
        cells = frame[column]
        frame[column] = scaled(cells, 1.0).mask(row, scaled(cells, scales[column]))
    frame.loc[row, ["metal", "grade unit", "price per"]] = [
        new.name,
        new.grade_unit,
        new.price_unit,
    ]
    if new.is_value and not old.is_value:  # Its recovery, prices and terms are in that value.
        plain = _row(value_metal(new.name))
        terms = frame.columns.difference(["metal", "target grade"])
        frame.loc[row, terms] = plain.reindex(columns=terms).iloc[0].tolist()
        prices = [column.name for column in _own("targets", new) if column.field == "price"]
        changed["targets"] = changed["targets"].drop(columns=prices, errors="ignore")
    return changed


def add_resource(tables: Tables, resource: Resource, available: float) -> Tables:
    """Add `resource`, with so much `available` in every period. No unit uses it yet."""
    name = resource.name
    if not name or name != name.strip() or set("()") & set(name + resource.unit):
        raise InputError("Give the resource a name and a unit, both without brackets.")
    if name.casefold() in {known.name.casefold() for known in resources_in(tables)}:
        raise InputError(f"There is already a resource called {name}. Choose another name.")
    limits = dict.fromkeys(_headers("targets", resource), float(available))
    return tables | {"targets": tables["targets"].assign(**limits)}


def remove_resource(tables: Tables, resource: Resource) -> Tables:
    """Remove a resource, with what is available of it and what each unit uses."""
    return {
        name: table.drop(columns=_headers(name, resource), errors="ignore")
        for name, table in tables.items()
    }


def add_period(tables: Tables) -> Tables:
    """Add the period that follows the last in the calendar, with the last one's targets."""
    targets = tables["targets"]
    times = targets.reindex(columns=["period", "start", "days"]).astype({"days": float})
    new = next_period(
        [
            Period(cell_text(name), date_of(cell_text(start)), days)
            for name, start, days in times.itertuples(index=False)
        ]
    )
    cells = {"period": new.name, "start": new.start and new.start.isoformat(), "days": new.days}
    own = {header: cell for header, cell in cells.items() if header in targets}
    row = targets.tail(1).assign(**own) if len(targets) else pd.DataFrame([own])
    return tables | {"targets": numbered(pd.concat([targets, row]))}


def spread(
    tables: Tables,
    column: str,
    total: float,
    *,
    keep_shape: bool = False,
    days: Floats | None = None,
) -> Tables:
    """Share `total` among the periods: evenly, by their `days`, or as `column` is shared now."""
    targets = tables["targets"]
    shares = pd.Series(1.0 if days is None else days, targets.index)
    if keep_shape:
        shares = scaled(targets.reindex(columns=[column])[column], 1.0).fillna(0)
    if not shares.sum() > 0:
        raise InputError(f"'{column}' has no figures to take proportions from. Spread it evenly.")
    figures = scaled(shares, total / shares.sum())
    return tables | {"targets": targets.assign(**{column: figures})}


def scaled(cells: "pd.Series[float]", factor: float) -> "pd.Series[float]":
    """`cells` × `factor`, without the noise that floating point leaves in the last digits."""
    return cells.astype(float).map(lambda value: float(f"{value * factor:.14g}")).astype(float)


def _own(table: str, metal: Metal) -> list[Column]:
    return [column for column in columns_of(table, [metal]) if column.of]


def _headers(table: str, resource: Resource) -> list[str]:
    return [column.name for column in columns_of(table, resources=[resource]) if column.of]


def _row(metal: Metal) -> pd.DataFrame:
    values = asdict(metal)
    return pd.DataFrame([{c.name: values[c.field] for c in columns_of("metals") if not c.group}])


def _check_name(name: str, others: list[str]) -> None:
    if not name or name != name.strip():
        raise InputError("Give the metal a name, without spaces around it.")
    if name.casefold() in {other.casefold() for other in others}:
        raise InputError(f"There is already a metal called {name}. Choose another name.")

"""From tables to a validated `Mine`, with all faults reported together."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from planner_core.mine import limits
from planner_core.mine.arrays import Floats, filled, frozen
from planner_core.mine.cells import BadCellError, CheckedTable, cell_text, checked_cell
from planner_core.mine.measures import GRADE_UNITS, amount
from planner_core.mine.mine import Metal, Mine, Periods, Settings, Units
from planner_core.mine.plausibility import doubts
from planner_core.mine.problems import InputError, Problem, suggestion
from planner_core.mine.schema import SETTINGS, UNIT_TABLES, columns_of
from planner_core.mine.sequence import resolve_after, resolve_windows
from planner_core.mine.tables import numbered


def build_mine(tables: Mapping[str, pd.DataFrame], *, allow_empty: bool = False) -> Mine:
    """Validate tables with clean headers. Cells are numbers, plain numeric text or blanks.

    `allow_empty` accepts a mine without units, as the editors need while one is typed in.
    """
    _check_size(tables)
    problems: list[Problem] = []
    metals_table = CheckedTable("metals", tables.get("metals"), columns_of("metals"), problems)
    metals = _metals(metals_table, problems)
    settings, settings_frame = _settings(tables.get("settings"), problems)
    if not metals:
        raise InputError(problems)  # The other tables' columns depend on the metals.

    unit_tables = [
        CheckedTable(name, tables.get(name), columns_of(name, metals), problems)
        for name in UNIT_TABLES
    ]
    zones = list(dict.fromkeys(filter(None, (z for t in unit_tables for z in t.texts("zone")))))
    headers = set(tables["targets"].columns) if "targets" in tables else set()
    capped = [zone for zone in zones if f"{zone} capacity (t)" in headers]
    if len(capped) > limits.MAX_ZONE_CAPACITIES:
        raise InputError(_too_many("zone capacities", len(capped), limits.MAX_ZONE_CAPACITIES))
    target_columns = columns_of("targets", metals, zones)
    targets = CheckedTable("targets", tables.get("targets"), target_columns, problems)
    if not len(targets):
        remedy = "Give a table 'targets' with a row for each, named in the column 'period'."
        problems.append(Problem("There are no periods.", remedy, "targets"))
    if not allow_empty and not any(map(len, unit_tables)):
        problems.append(Problem("There are no units to plan.", "Add at least one.", "rooms"))
    _check_shared_headers(targets)
    periods = _periods(targets, metals)
    units = _units(unit_tables, metals, periods.names, settings)
    if problems:
        raise InputError(problems)

    clean = {table.name: table.clean() for table in (*unit_tables, metals_table, targets)}
    warnings = tuple(doubts(unit_tables, metals_table, metals, settings, periods.zone_capacity))
    return Mine(units, metals, periods, settings, warnings, clean | {"settings": settings_frame})


def _too_many(what: str, count: int, most: int) -> Problem:
    return Problem(f"The mine has {count:,} {what}; the limit is {most:,}.", "Merge or drop some.")


def _check_size(tables: Mapping[str, pd.DataFrame]) -> None:
    for what, names, most in (
        ("units", UNIT_TABLES, limits.MAX_UNITS),
        ("periods", ["targets"], limits.MAX_PERIODS),
        ("metals", ["metals"], limits.MAX_METALS),
    ):
        count = sum(len(tables[name]) for name in names if name in tables)
        if count > most:
            raise InputError(_too_many(what, count, most))


def _metals(table: CheckedTable, problems: list[Problem]) -> tuple[Metal, ...]:
    """The metals; none if their names or units are too faulty to read the other tables by."""
    if not len(table):
        columns = ", ".join(column.name for column in table.columns if column.required)
        remedy = (
            f"Give a table 'metals' with a row for each, and the columns {columns}. The "
            "dashboard's Import tab has a template, and can ask for these itself."
        )
        problems.append(Problem("There are no metals.", remedy, "metals"))
    fields: dict[str, list[Any]] = {
        column.field: (
            table.texts(column.field)
            if column.type == "text"
            else table.numbers(column.field).tolist()
        )
        for column in table.columns
    }
    metals = tuple(
        Metal(**{field: values[row] for field, values in fields.items()})
        for row in range(len(table))
    )
    named = all(metal.name and metal.grade_unit and metal.price_unit for metal in metals)
    if not named or len(set(table.names)) < len(metals):
        return ()
    reserved = {column.name for column in columns_of("rooms")}
    for row, metal in enumerate(metals):
        if metal.target_grade * GRADE_UNITS[metal.grade_unit] > 1 + 1e-9:
            message = f"{amount(metal.target_grade, metal.grade_unit)} is more than pure metal."
            table.report(row, "target grade", message, "Check its unit.")
        if metal.grade_header in reserved:
            table.report(row, "metal", "Another column has this name.", "Rename the metal.")
    return metals


def _settings(frame: pd.DataFrame | None, problems: list[Problem]) -> tuple[Settings, pd.DataFrame]:
    table = CheckedTable("settings", frame, columns_of("settings"), problems)
    by_name = {setting.name: setting for setting in SETTINGS}
    given: dict[str, Any] = {}
    for row, (name, text) in enumerate(zip(table.names, table.texts("value"), strict=True)):
        if name and name not in by_name:
            table.report(row, "setting", "This setting is not known.", suggestion(name, by_name))
        elif name and text:
            try:
                given[name] = checked_cell(text, by_name[name])
            except BadCellError as fault:
                table.report(row, "value", *fault.args)
    values: dict[str, Any] = {
        setting.field: given.get(name, math.nan if setting.default is None else setting.default)
        for name, setting in by_name.items()
    }
    rows = [(name, cell_text(given[name])) for name in by_name if name in given]
    clean = pd.DataFrame(rows, columns=["setting", "value"], dtype="str")
    return Settings(**values), numbered(clean)


def _check_shared_headers(table: CheckedTable) -> None:
    """A metal called `ore` makes `ore minimum (t)` mean two things."""
    names = [column.name for column in table.columns]
    for column in table.columns:
        if column.of and names.count(column.name) > 1:
            for row in np.flatnonzero(~np.isnan(table.numbers(column.field, column.of)))[
                :1
            ].tolist():
                message = f"This column could be the metal {column.of}'s, or another."
                table.report(row, column.name, message, "Rename the metal.")


def _check_order(table: CheckedTable, low: str, high: str, of: str = "") -> None:
    """Report each row whose `low` cell is above its `high` cell."""
    lows, highs = table.numbers(low, of), table.numbers(high, of)
    low_column, high_column = table.column(low, of), table.column(high, of)
    for row in np.flatnonzero(lows > highs).tolist():
        message = (
            f"{amount(lows[row], low_column.unit, 8)} is above the "
            f"{amount(highs[row], high_column.unit, 8)} in column '{high_column.name}' "
            "of the same row."
        )
        table.report(row, low_column.name, message, "Change one of the two.")


def _by_metal(table: CheckedTable, field: str, metals: Sequence[Metal]) -> Floats:
    return frozen(np.column_stack([table.numbers(field, metal.name) for metal in metals]))


def _periods(table: CheckedTable, metals: Sequence[Metal]) -> Periods:
    for metal in metals:
        _check_order(table, "grade_minimum", "grade_maximum", metal.name)
    zones = [column.of for column in table.columns if column.field == "zone_capacity"]
    capacities = {zone: table.numbers("zone_capacity", zone) for zone in zones}
    prices = np.array([metal.price for metal in metals])
    plain = [column.field for column in table.columns if column.type != "text" and not column.of]
    return Periods(
        names=tuple(table.names),
        metal_minimum=_by_metal(table, "metal_minimum", metals),
        grade_minimum=_by_metal(table, "grade_minimum", metals),
        grade_maximum=_by_metal(table, "grade_maximum", metals),
        price=frozen(filled(_by_metal(table, "price", metals), prices)),
        zone_capacity={zone: cap for zone, cap in capacities.items() if np.isfinite(cap).any()},
        **{field: table.numbers(field) for field in plain},
    )


def _units(
    tables: Sequence[CheckedTable],
    metals: Sequence[Metal],
    periods: Sequence[str],
    settings: Settings,
) -> Units:
    def joined(field: str) -> Floats:
        return frozen(np.concatenate([table.numbers(field) for table in tables]))

    for table in tables:
        _check_order(table, "min_rate", "max_rate")
    earliest, latest = resolve_windows(tables, periods)
    return Units(
        names=tuple(name for table in tables for name in table.names),
        kinds=tuple(UNIT_TABLES[table.name] for table in tables for _ in table.names),
        zones=tuple(zone for table in tables for zone in table.texts("zone")),
        reserve=joined("reserve"),
        grades=frozen(np.vstack([_by_metal(table, "grades", metals) for table in tables])),
        cost=joined("cost"),
        ore_loss=frozen(filled(joined("ore_loss"), settings.ore_loss)),
        dilution=joined("dilution"),
        min_rate=joined("min_rate"),
        max_rate=joined("max_rate"),
        earliest=earliest,
        latest=latest,
        after=resolve_after(tables),
        lag=frozen(joined("lag").astype(np.int64)),
    )

"""From tables to a validated `Mine`, with all faults reported together."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from planner_core.mine import limits
from planner_core.mine.arrays import Floats, filled, frozen
from planner_core.mine.build_units import build_units
from planner_core.mine.calendar import Calendar
from planner_core.mine.cells import BadCellError, CheckedTable, cell_text, checked_cell
from planner_core.mine.dating import calendar_of
from planner_core.mine.links import resolve_links
from planner_core.mine.measures import VALUE, VALUE_PER_TONNE, amount
from planner_core.mine.mine import Metal, Mine, Periods, Resource, Settings
from planner_core.mine.plausibility import doubts, period_doubts, time_doubts
from planner_core.mine.problems import InputError, Problem, grouped, suggestion
from planner_core.mine.resources import check_resources, resources_in
from planner_core.mine.schema import OPTIONAL_TABLES, SETTINGS, UNIT_TABLES, columns_of
from planner_core.mine.stockpiles import build_stockpiles
from planner_core.mine.tables import numbered

# What a net smelter return needs no cells for.
_VALUE_DEFAULTS = {"recovery (%)": 100.0, "price": 1.0, "price per": VALUE}


def build_mine(tables: Mapping[str, pd.DataFrame], *, allow_empty: bool = False) -> Mine:
    """Validate tables with clean headers. Cells are numbers, plain numeric text or blanks.

    `allow_empty` accepts a mine without units, as the editors need while one is typed in.
    """
    resources = tuple(resources_in(tables))
    _check_size(tables, resources)
    problems: list[Problem] = []
    metals_frame = _with_value_defaults(tables.get("metals"))
    metals_table = CheckedTable("metals", metals_frame, columns_of("metals"), problems)
    metals = _metals(metals_table, problems)
    settings, settings_frame = _settings(tables.get("settings"), problems)
    if not metals:
        raise InputError(problems)  # The other tables' columns depend on the metals.

    unit_tables = [
        CheckedTable(name, tables.get(name), columns_of(name, metals, (), resources), problems)
        for name in UNIT_TABLES
    ]
    targets = _targets(tables.get("targets"), unit_tables, metals, resources, problems)
    if not allow_empty and not any(map(len, unit_tables)):
        problems.append(Problem("There are no units to plan.", "Add at least one.", "rooms"))
    calendar, warnings = calendar_of(
        targets,
        settings.periods_per_year,
        strict=settings.sequence_basis == "time",
        discounts=settings.discount_rate > 0,
    )
    if math.isnan(settings.periods_per_year) and len(targets):
        settings = replace(settings, periods_per_year=12 / float(np.median(calendar.months)))
    periods = _periods(targets, metals, resources, calendar, settings)
    links_table = CheckedTable(
        "links", tables.get("links"), columns_of("links"), problems, unique=False
    )
    links = resolve_links(unit_tables, links_table)
    units = build_units(unit_tables, metals, resources, calendar, settings, links)
    warnings += check_resources(resources, unit_tables, targets)
    piles_table = CheckedTable(
        "stockpiles", tables.get("stockpiles"), columns_of("stockpiles", metals), problems
    )
    stockpiles = build_stockpiles(piles_table, metals)
    if problems:
        raise InputError(problems)

    checked = (*unit_tables, metals_table, targets, links_table, piles_table)
    clean = {table.name: table.clean() for table in checked} | {"settings": settings_frame}
    optional = {name: frame for name in OPTIONAL_TABLES if len(frame := clean.pop(name))}
    warnings += doubts(
        unit_tables, metals_table, metals, settings, periods.zone_capacity, linked=len(links) > 0
    )
    warnings += time_doubts(unit_tables, links_table, units, links, calendar)
    warnings += period_doubts(unit_tables, targets, units)
    return Mine(
        units,
        metals,
        periods,
        settings,
        tuple(grouped(warnings)),
        clean | optional,
        calendar,
        links,
        resources,
        stockpiles,
    )


def _targets(
    frame: pd.DataFrame | None,
    unit_tables: Sequence[CheckedTable],
    metals: Sequence[Metal],
    resources: Sequence[Resource],
    problems: list[Problem],
) -> CheckedTable:
    zones = list(dict.fromkeys(filter(None, (z for t in unit_tables for z in t.texts("zone")))))
    headers = set() if frame is None else set(frame.columns)
    capped = [zone for zone in zones if f"{zone} capacity (t)" in headers]
    if len(capped) > limits.MAX_ZONE_CAPACITIES:
        raise InputError(_too_many("zone capacities", len(capped), limits.MAX_ZONE_CAPACITIES))
    columns = columns_of("targets", metals, zones, resources)
    targets = CheckedTable("targets", frame, columns, problems)
    if not len(targets):
        remedy = "Give a table 'targets' with a row for each, named in the column 'period'."
        problems.append(Problem("There are no periods.", remedy, "targets"))
    _check_shared_headers(targets)
    return targets


def _with_value_defaults(metals: pd.DataFrame | None) -> pd.DataFrame | None:
    if metals is None or "grade unit" not in metals or metals.columns.has_duplicates:
        return metals
    is_value = metals["grade unit"].map(cell_text) == VALUE_PER_TONNE
    for header, default in _VALUE_DEFAULTS.items() if is_value.any() else ():
        cells = metals.reindex(columns=[header])[header].astype(object)
        blank = cells.map(cell_text) == ""
        metals = metals.assign(**{header: cells.mask(is_value & blank, default)})
    return metals


def _too_many(what: str, count: int, most: int) -> Problem:
    return Problem(f"The mine has {count:,} {what}; the limit is {most:,}.", "Merge or drop some.")


def _check_size(tables: Mapping[str, pd.DataFrame], resources: Sequence[Resource]) -> None:
    if len(resources) > limits.MAX_RESOURCES:
        raise InputError(_too_many("resources", len(resources), limits.MAX_RESOURCES))
    for what, names, most in (
        ("units", UNIT_TABLES, limits.MAX_UNITS),
        ("periods", ["targets"], limits.MAX_PERIODS),
        ("metals", ["metals"], limits.MAX_METALS),
        ("stockpiles", ["stockpiles"], limits.MAX_STOCKPILES),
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
    reserved = {column.name for name in UNIT_TABLES for column in columns_of(name)}
    for row, metal in enumerate(metals):
        if metal.target_grade > metal.pure * (1 + 1e-9):
            message = f"{amount(metal.target_grade, metal.grade_unit)} is more than pure metal."
            table.report(row, "target grade", message, "Check its unit.")
        if metal.grade_header in reserved:
            table.report(row, "metal", "Another column has this name.", "Rename the metal.")
        if metal.price_unit == VALUE and not metal.is_value:
            message = f"'{VALUE}' goes only with the grade unit {VALUE_PER_TONNE}."
            table.report(row, "price per", message, "Give the mass that the price is for.")
        if metal.treatment_charge and metal.is_value:
            message = "A net smelter return has had its charges taken off already."
            table.report(row, "treatment charge (per t)", message, "Clear this cell.")
        elif metal.treatment_charge and not metal.concentrate_grade > 0:
            message = "The treatment charge is on concentrate, whose grade is not given."
            table.report(row, "concentrate grade (%)", message, "Give it, or clear the charge.")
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


def _periods(
    table: CheckedTable,
    metals: Sequence[Metal],
    resources: Sequence[Resource],
    calendar: Calendar,
    settings: Settings,
) -> Periods:
    def by_metal(field: str) -> Floats:
        return frozen(table.side_by_side(field, [metal.name for metal in metals]))

    for metal in metals:
        table.check_order("grade_minimum", "grade_maximum", metal.name)
    zones = [column.of for column in table.columns if column.field == "zone_capacity"]
    capacities = {zone: table.numbers("zone_capacity", zone) for zone in zones}
    prices = np.array([metal.price for metal in metals])
    plain = {
        column.field: table.numbers(column.field)
        for column in table.columns
        if column.type != "text" and not column.of and column.field != "days"
    }
    overheads = settings.monthly_fixed_cost * calendar.months
    plain["fixed_cost"] = frozen(filled(plain["fixed_cost"], overheads))
    return Periods(
        names=tuple(table.names),
        metal_minimum=by_metal("metal_minimum"),
        grade_minimum=by_metal("grade_minimum"),
        grade_maximum=by_metal("grade_maximum"),
        price=frozen(filled(by_metal("price"), prices)),
        zone_capacity={zone: cap for zone, cap in capacities.items() if np.isfinite(cap).any()},
        available=frozen(table.side_by_side("available", [own.title for own in resources])),
        **plain,
    )

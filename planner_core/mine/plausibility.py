"""Values that are allowed, but more often a slip than a fact."""

import re
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from planner_core.mine.calendar import Calendar
from planner_core.mine.cells import CheckedTable
from planner_core.mine.measures import amount, counted, number
from planner_core.mine.mine import Links, Metal, Settings, Units
from planner_core.mine.problems import Problem
from planner_core.mine.schema import ORE_TABLES

# A slipped decimal mark multiplies a value by 10 or more.
_GRADE_OUTLIER = 9
_SIZE_OUTLIER = 100
_OFF_TARGET = 20
_FEWEST_FOR_OUTLIERS = 5
_MOST_OF_A_KIND = 5
_UNLIKE_PERIODS = 1.5
_ZONE_FILLERS = re.compile(r"[\s_]|(?<=[^\W\d])[-.]")
_CHECK = "Check its decimal mark and its unit."


def doubts(
    unit_tables: Sequence[CheckedTable],
    metals_table: CheckedTable,
    metals: Sequence[Metal],
    settings: Settings,
    capped_zones: Collection[str],
) -> Iterator[Problem]:
    """Warnings about a valid mine's sizes, grades, zones and settings."""
    unit_tables = [table for table in unit_tables if table.name in ORE_TABLES]
    for table in unit_tables:
        yield from _outliers(table, "reserve", "", _SIZE_OUTLIER)
        for metal in metals:
            yield from _outliers(table, "grades", metal.name, _GRADE_OUTLIER)
    for row, metal in enumerate(metals):
        grades = np.concatenate([table.numbers("grades", metal.name) for table in unit_tables])
        for column, message, remedy in _metal_doubts(metal, grades[grades > 0].tolist()):
            yield metals_table.problem(row, column, message, remedy)
    yield from _zone_spellings(unit_tables, capped_zones)
    for table in unit_tables:
        yield from _zones_not_filled_down(table, capped_zones)
    blocks = unit_tables[-1]
    graded = (blocks.side_by_side("grades", [metal.name for metal in metals]) > 0).any(axis=1)
    if (graded & np.isnan(blocks.numbers("ore"))).any() and not settings.development_ore:
        message = "Blocks have grades, but 'development ore (t/m)' is 0, so they yield no ore."
        yield Problem(message, "Give each heading its 'ore (t/m)', or set this.", "settings")
    linked = any(table.has("after") for table in unit_tables)
    if len(blocks) and np.isnan(settings.prepared_ore) and not linked:
        message = "'prepared ore (t/m)' is not set, so no continuity rule applies."
        yield Problem(message, "Set it if development must keep up with mining.", "settings")
    if settings.opening_prepared_ore and settings.continuity_basis == "period":
        message = "'opening prepared ore (t)' counts only on the cumulative continuity basis."
        yield Problem(message, "Change the basis, or clear it.", "settings")


def time_doubts(
    unit_tables: Sequence[CheckedTable],
    links_table: CheckedTable,
    units: Units,
    links: Links,
    calendar: Calendar,
) -> Iterator[Problem]:
    """Warnings about waits that outlast the plan, and rates that do not suit the calendar."""
    places = [(table, row) for table in unit_tables for row in range(len(table))]
    periods, days = len(calendar.names), float(calendar.end[-1])
    plan = f"the plan, which lasts {counted(periods, 'period')} or {amount(days, 'days')}"
    remedy = "Check whether it is in days or in periods."
    too_long = np.flatnonzero((links.periods >= periods) | (links.days > days))
    for link in too_long[:_MOST_OF_A_KIND].tolist():
        later, in_days = links.later[link], links.days[link] > days
        lag = (
            amount(links.days[link], "days") if in_days else counted(links.periods[link], "period")
        )
        message = (
            f"A lag of {lag} after {units.label(links.earlier[link])} is longer than {plan}, so "
            f"{units.label(later)} can never start."
        )
        if link == too_long[:_MOST_OF_A_KIND][-1] and len(too_long) > _MOST_OF_A_KIND:
            message += f" So are {len(too_long) - _MOST_OF_A_KIND:,} more."
        if links.listed[link]:
            column = "lag (days)" if in_days else "lag (periods)"
            yield Problem(message, remedy, links_table.name, column=column)
        else:
            table, row = places[later]
            column = "after" if in_days or not units.lag[later] else "lag (periods)"
            yield table.problem(row, column, message, remedy)
    for unit in np.flatnonzero(units.cure > days)[:_MOST_OF_A_KIND].tolist():
        table, row = places[unit]
        message = f"Curing for {amount(units.cure[unit], 'days')} is longer than {plan}."
        yield table.problem(row, "cure (days)", message, _CHECK)
    if calendar.days.max() > _UNLIKE_PERIODS * calendar.days.min():
        for table in (table for table in unit_tables if (table.numbers("max_rate") > 0).any()):
            message = "The periods differ in length, yet this rate is the same for each."
            remedy = f"Give '{table.column('daily_max').name}' in its place."
            yield Problem(message, remedy, table.name, column=table.column("max_rate").name)


def _zone_spellings(tables: Sequence[CheckedTable], capped: Collection[str]) -> Iterator[Problem]:
    """Zones without a capacity whose names are all but that of a zone with one."""
    by_key = {_ZONE_FILLERS.sub("", zone.casefold()): zone for zone in capped}
    seen = set(capped)
    for table in tables:
        for row, zone in enumerate(table.texts("zone")):
            if zone not in seen and (like := by_key.get(_ZONE_FILLERS.sub("", zone.casefold()))):
                message = f"The capacity of '{like}' does not cover the units in '{zone}'."
                yield table.problem(row, "zone", message, "If they are one zone, spell it one way.")
            seen.add(zone)


def _zones_not_filled_down(table: CheckedTable, capped: Collection[str]) -> Iterator[Problem]:
    """Zones that are written once each, above blanks, as a report heads its groups."""
    zones = table.texts("zone")
    written = [zone for zone in zones if zone]
    if not written or not zones[0] or len(set(written)) < len(written):
        return
    for row in range(1, len(zones)):
        if not zones[row] and zones[row - 1] in capped:
            message = f"This is blank, so the capacity of '{zones[row - 1]}' does not cover it."
            yield table.problem(row, "zone", message, "Write the zone in each row of its group.")


def _outliers(table: CheckedTable, field: str, of: str, factor: float) -> Iterator[Problem]:
    values = table.numbers(field, of)
    if np.count_nonzero(values > 0) < _FEWEST_FOR_OUTLIERS:
        return
    column, median = table.column(field, of), float(np.median(values[values > 0]))
    for row in np.flatnonzero(values > factor * median).tolist():
        message = (
            f"{amount(values[row], column.unit)} is {number(values[row] / median, 2)} times "
            "this column's median."
        )
        yield table.problem(row, column.name, message, _CHECK)


def _metal_doubts(metal: Metal, grades: list[float]) -> Iterator[tuple[str, str, str]]:
    if metal.price > 0:
        for column, share in (("recovery (%)", metal.recovery), ("payable (%)", metal.payable)):
            if share <= 1:
                yield column, f"{share:g} % is very low.", "Write 90 for 90 %, not 0.9."
    if metal.grade_unit == "oz/t":
        message = "oz/t is read as troy ounces per short ton (34.286 g/t)."
        yield "grade unit", message, "Use oz/tonne if the metric tonne is meant."
    if not grades:
        return
    median = float(np.median(grades))
    typical = f"The units' median grade is {amount(median, metal.grade_unit)}"
    if metal.target_grade > 0 and not 1 / _OFF_TARGET < metal.target_grade / median < _OFF_TARGET:
        yield "target grade", f"{typical}, far from this target.", _CHECK
    precious = metal.name.casefold() in {"au", "gold", "ag", "silver", "pt", "pd"}
    if precious and median / metal.pure > 5e-3:
        yield "grade unit", f"{typical}, which is very rich for {metal.name}.", _CHECK

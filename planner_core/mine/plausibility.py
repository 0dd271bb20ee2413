"""Values that are allowed, but more often a slip than a fact."""

import re
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from planner_core.mine.cells import CheckedTable
from planner_core.mine.measures import GRADE_UNITS, amount, number
from planner_core.mine.mine import Metal, Settings
from planner_core.mine.problems import Problem

# A slipped decimal mark multiplies a value by 10 or more.
_GRADE_OUTLIER = 9
_SIZE_OUTLIER = 100
_OFF_TARGET = 20
_FEWEST_FOR_OUTLIERS = 5
_ZONE_FILLERS = re.compile(r"[\s_]|(?<=[^\W\d])[-.]")
_CHECK = "Check its decimal mark and its unit."


def doubts(
    unit_tables: Sequence[CheckedTable],
    metals_table: CheckedTable,
    metals: Sequence[Metal],
    settings: Settings,
    capped_zones: Collection[str],
) -> Iterator[Problem]:
    """Every warning about a valid mine."""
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
    graded = any(unit_tables[-1].numbers("grades", metal.name).any() for metal in metals)
    if graded and not settings.development_ore:
        message = "Blocks have grades, but 'development ore (t/m)' is 0, so they yield no ore."
        yield Problem(message, "Set it to their tonnes ÷ their metres.", "settings")
    if len(unit_tables[-1]) and np.isnan(settings.prepared_ore):
        message = "'prepared ore (t/m)' is not set, so no continuity rule applies."
        yield Problem(message, "Set it if development must keep up with mining.", "settings")
    if settings.opening_prepared_ore and settings.continuity_basis == "period":
        message = "'opening prepared ore (t)' counts only on the cumulative continuity basis."
        yield Problem(message, "Change the basis, or clear it.", "settings")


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
    if np.count_nonzero(values) < _FEWEST_FOR_OUTLIERS:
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
    if precious and median * GRADE_UNITS[metal.grade_unit] > 5e-3:
        yield "grade unit", f"{typical}, which is very rich for {metal.name}.", _CHECK

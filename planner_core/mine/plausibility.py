"""Values that are allowed, but more often a slip than a fact."""

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from planner_core.mine.calendar import Calendar
from planner_core.mine.cells import CheckedTable
from planner_core.mine.dates import date_of, span_of
from planner_core.mine.measures import amount, counted, number
from planner_core.mine.mine import Links, Metal, Settings, Units
from planner_core.mine.problems import Problem
from planner_core.mine.schema import ORE_TABLES, SETTINGS
from planner_core.mine.wording import Wording

# A slipped decimal mark multiplies a value by 10 or more.
_GRADE_OUTLIER = 9
_SIZE_OUTLIER = 100
_SMALL_OUTLIER = 300
_GAP = 3
# In percent, and in tonnes a metre.
_SMALLEST_SHARE, _LARGEST_LOSS, _LARGEST_FACE = 0.5, 70, 500
# A rate is doubted if every unit would take this many times the plan, and this many periods.
_SLOWEST, _FEWEST_PERIODS = 2, 10
_IN_A_YEAR = {0: 52, 1: 12, 3: 4, 6: 2, -1: 12}
_COUNTED = re.compile(r"(.*?)(\d{1,4})")
_OFF_TARGET = 20
_ORE_LIMITS = ("hoist_capacity", "plant_capacity")
_FEWEST_SIZES, _FEWEST_GRADES = 3, 5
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
    *,
    linked: bool = False,
) -> Iterator[Problem]:
    """Warnings about a valid mine's sizes, grades, zones and settings."""
    unit_tables = [table for table in unit_tables if table.name in ORE_TABLES]
    for setting in (own for own in SETTINGS if own.unit == "%"):
        if doubt := _share_doubt(setting.field, getattr(settings, setting.field)):
            yield Problem(*doubt, "settings", subject=setting.name)
    for table in unit_tables:
        yield from _column_doubts(table)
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
        message = Wording(settings.naming)(message)
        yield Problem(message, "Give each heading its 'ore (t/m)', or set this.", "settings")
    is_milled = ~graded & np.isnan(blocks.numbers("ore")) & (settings.development_ore > 0)
    for row in np.flatnonzero(is_milled).tolist():
        message = "This heading has no metal, yet its rock goes to the plant as development ore."
        yield blocks.problem(row, "ore (t/m)", message, "Give it 0 if it is in waste.")
    linked = linked or any(table.has("after") for table in unit_tables)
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


def period_doubts(
    unit_tables: Sequence[CheckedTable], targets: CheckedTable, units: Units
) -> Iterator[Problem]:
    """Warnings about periods counted out of order, and limits that do not suit the units."""
    places = [_place_in_series(name) for name in targets.names]
    for row, (before, own) in enumerate(pairwise(places), start=1):
        if before and own and before.series == own.series and own.number < before.number:
            is_new_year = own.number == 1 and before.number >= _IN_A_YEAR.get(own.months, np.inf)
            if not is_new_year:
                message = f"This stands below {targets.names[row - 1]}, so it is planned after it."
                yield targets.problem(row, "period", message, "Put the rows in time order.")
    yield from _scale_doubts(targets, units)
    for field, needs, header in (
        ("fill_capacity", units.fill, "fill (m3)"),
        ("waste_capacity", units.waste, "waste (t/m)"),
    ):
        if targets.has(field) and len(units) and not needs.any():
            message = f"No unit has any '{header}', so this limits nothing."
            yield Problem(message, "Add that column.", "targets", column=targets.column(field).name)
    for table in (table for table in unit_tables if table.name in ORE_TABLES):
        rates = table.numbers("max_rate")
        periods = table.numbers("reserve")[rates > 0] / rates[rates > 0]
        if len(periods) and periods.min() > max(_SLOWEST * len(targets), _FEWEST_PERIODS):
            message = f"At this rate the quickest unit takes {number(periods.min(), 2)} periods."
            remedy = f"If it is by the day, head it '{table.column('daily_max').name}'."
            yield Problem(message, remedy, table.name, column=table.column("max_rate").name)


def _scale_doubts(targets: CheckedTable, units: Units) -> Iterator[Problem]:
    """Tonnes in `targets` that are out of scale with each other, or with the units'."""
    for field in ("ore_target", *_ORE_LIMITS):
        yield from _outliers(targets, field, "", _SIZE_OUTLIER)
    aims, aim = targets.numbers("ore_target"), targets.column("ore_target").name
    ore = float(np.nansum(units.reserve * units.ore))
    if (aims > 0).any() and 0 < ore * _SIZE_OUTLIER < aims[aims > 0].min():
        message = f"All the units together hold {amount(ore, 't')}, far less than any one target."
        yield Problem(message, "Check whether theirs are in thousands.", "targets", column=aim)
    for field in _ORE_LIMITS:
        limits = targets.numbers(field)
        is_set = (limits > 0) & (aims > 0)
        if is_set.any() and (limits * _OFF_TARGET < aims)[is_set].all():
            column = targets.column(field)
            remedy = f"If it is by the day, head it '{column.label} (t/d)'."
            yield Problem(
                "This is far below the ore target.", remedy, "targets", column=column.name
            )


class _Place(NamedTuple):
    """`Q3` is the third in the series `q`, whose periods last three `months`."""

    series: str
    number: int
    months: int


def _place_in_series(name: str) -> _Place | None:
    span, found = span_of(name), _COUNTED.fullmatch(name.casefold())
    if span and span.counted and found:
        return _Place(found[1], int(found[2]), span.months)
    if span and not span.start and (month := date_of(f"1 {name} 2001")):
        return _Place("month", month.month, 1)
    return (
        _Place(found[1], int(found[2]), -1)
        if found and found[1].strip() in ("p", "period")
        else None
    )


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
    """Values far from the median, and beyond a gap: skewed grades have a long tail, but no gap."""
    values = table.numbers(field, of)
    known = np.sort(values[values > 0])
    is_size = field != "grades"
    if len(known) < (_FEWEST_SIZES if is_size else _FEWEST_GRADES):
        return
    column, median, middle = table.column(field, of), float(np.median(known)), len(known) // 2
    gaps = np.flatnonzero(known[1:] >= _GAP * known[:-1])
    high = known[gaps[gaps >= middle] + 1]
    is_odd = values >= high[high > factor * median].min(initial=np.inf)
    if is_size:  # A trace of metal is usual, but a thousandth of a stope is not.
        low = known[gaps[gaps < middle]]
        is_odd |= (values > 0) & (values <= low[low * _SMALL_OUTLIER < median].max(initial=0))
    for row in np.flatnonzero(is_odd).tolist():
        ratio = values[row] / median
        times = f"{number(ratio, 2)} times" if ratio > 1 else f"1/{number(1 / ratio, 2)} of"
        message = f"{amount(values[row], column.unit)} is {times} this column's median."
        yield table.problem(row, column.name, message, _CHECK)


def _share_doubt(field: str, largest: float) -> tuple[str, str] | None:
    """A message and a remedy, for a percentage that looks like a fraction or like its opposite."""
    if 0 < largest < _SMALLEST_SHARE:
        return (
            f"{largest:g} % is very low.",
            f"Write {largest * 100:g} if {largest * 100:g} % is meant.",
        )
    if field == "ore_loss" and largest >= _LARGEST_LOSS:
        return (
            f"A loss of {largest:g} % is very high.",
            "If this is the recovery, give 100 less it.",
        )
    return None


def _column_doubts(table: CheckedTable) -> Iterator[Problem]:
    """Whole columns whose figures suit another unit of measure better."""

    def about(field: str, message: str, remedy: str) -> Problem:
        return Problem(message, remedy, table.name, column=table.column(field).name)

    for field in ("ore_loss", "dilution"):
        own = table.numbers(field)
        if (own > 0).any() and (doubt := _share_doubt(field, float(np.median(own[own > 0])))):
            yield about(field, *doubt)
    size, fill = table.numbers("reserve"), table.numbers("fill")
    if (fill > 0).any() and np.mean(fill[fill > 0] >= size[fill > 0]) > 0.5:
        message = "The stopes take more cubic metres of fill than they have tonnes of ore."
        yield about("fill", message, "Check that this is a volume.")
    for field in ("ore", "waste"):
        for row in np.flatnonzero(table.numbers(field) > _LARGEST_FACE).tolist():
            message = f"{amount(table.numbers(field)[row], 't')} is very much for one metre."
            remedy = "If it is the whole heading's, divide it by the length."
            yield table.problem(row, table.column(field).name, message, remedy)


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

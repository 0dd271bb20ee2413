"""The one rule on units of measure: a column takes only numbers of its own dimension."""

from planner_core.files.reader.meaning.measures import MONEY, TIME, Measure, measure_of
from planner_core.mine.measures import MASS_UNITS, POUND
from planner_core.mine.schema import Column

#: The dimensions of columns whose clean headers state no unit.
_UNSTATED = {
    "price": (f"{MONEY}/mass", MONEY),
    "refining_charge": (f"{MONEY}/mass",),
    "target_grade": ("share", f"{MONEY}/mass"),
    "revenue_target": (MONEY,),
    "fixed_cost": (MONEY,),
    "whole_cost": (MONEY,),
    "other_whole_cost": (MONEY,),
    "days": (TIME,),
    "wet": ("mass", "wet mass"),
}
#: Amounts for a whole period, which a file may give by the day, the month or the year.
BY_THE_PERIOD = {
    *("ore_target", "ore_minimum", "metal_minimum", "revenue_target", "fixed_cost", "available"),
    *("room_capacity", "pillar_capacity", "hoist_capacity", "plant_capacity", "zone_capacity"),
    *("development_capacity", "development_minimum", "fill_capacity", "waste_capacity"),
}
#: Volumes of fill, which a file may give by weight.
OF_FILL = {"fill", "fill_rate", "fill_capacity"}
#: A task's columns that are in the task's own unit, for which `{}` stands.
_IN_OWN_UNIT = {
    **dict.fromkeys((("reserve", ""), ("min_rate", ""), ("max_rate", "")), "{}"),
    **dict.fromkeys((("daily_min", "per d"), ("daily_max", "per d")), "{}/d"),
    ("cost", "per unit"): "per {}",
}


def own_unit_form(column: Column) -> str | None:
    """How a task's own unit makes this column's, as in `{}/d`; None for any other column."""
    return _IN_OWN_UNIT.get((column.field, column.unit))


def dimensions_of(column: Column) -> tuple[str, ...]:
    """The dimensions that can be converted for `column`; none for text and plain counts."""
    unit = measure_of(column.unit, or_any=True)
    own = _UNSTATED.get(column.field, ())
    if unit and not own:
        own = (MONEY + unit.dimension if unit.dimension.startswith("/") else unit.dimension,)
    if column.field in OF_FILL:
        own += (own[0].replace("volume", "mass"),)
    if column.field in BY_THE_PERIOD:
        own += tuple(f"{dimension}/{TIME}" for dimension in own)
    return own


def fits(measure: Measure, column: Column) -> bool:
    """Whether numbers in `measure` can be converted for `column`."""
    form = own_unit_form(column)
    if form is None:
        if is_metal_for_ore(measure, column, column.unit):
            return False
        return any(map(measure.has_dimension, dimensions_of(column)))
    top, stroke, _ = measure.dimension.partition("/")
    if form == "{}":
        return not stroke and top not in (MONEY, "share")
    return (
        (measure.is_rate and top != MONEY)
        if form == "{}/d"
        else bool(stroke) and top in ("", MONEY)
    )


def is_metal_for_ore(measure: Measure, column: Column, unit: str) -> bool:
    """Whether `unit` is in tonnes of rock, and `measure` weighs metal. Plain kg or lb may do."""
    is_rock = not column.of or column.field in ("zone_capacity", "period_quantity")
    is_either = measure.dimension == "mass" and measure.size in (MASS_UNITS["kg"], POUND)
    return is_rock and unit in ("t", "t/d", "per t") and measure.is_of_metal and not is_either


def could_fit(measure: Measure, column: Column) -> bool:
    """Like `fits`, once the planner says so: `$` may then be for a tonne, and `(rev B)` no unit."""
    if (
        measure.dimension == MONEY
        and column.unit.startswith("per ")
        and column.field != "daily_max"
    ):
        return True
    return fits(measure, column) or not (measure.is_known or "/" in measure.dimension)


def is_weighed_fill(measure: Measure | None, column: Column) -> bool:
    """Whether it takes the fill's density to convert from `measure`."""
    return column.field in OF_FILL and measure is not None and measure.dimension.startswith("mass")

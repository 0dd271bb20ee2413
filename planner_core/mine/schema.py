"""Each column, described once. This drives validation, editors, the template and the docs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from planner_core.mine.limits import MAX_NUMBER, MAX_PERIODS
from planner_core.mine.measures import GRADE_UNITS, MASS_UNITS
from planner_core.mine.mine import Metal

#: The tables of units, and the kind of unit that each holds.
UNIT_TABLES = {"rooms": "room", "pillars": "pillar", "blocks": "block"}
TABLES = (*UNIT_TABLES, "metals", "targets", "settings")

#: Optional columns come in groups, which a planner turns on in the editors.
GROUPS = {
    "notes": "Notes",
    "money": "Costs and prices",
    "ore": "Ore, grade bands and zones",
    "time": "Rates and sequence",
}


@dataclass(frozen=True)
class Column:
    """A column of a table, or a row of `settings`.

    `field` is the attribute that it fills in `Mine`. `of` names the metal or zone of a column
    that repeats. A column with a `group` is optional. A `required` one may not be blank.
    """

    field: str
    label: str
    unit: str
    help: str
    type: Literal["number", "integer", "text"] = "number"
    required: bool = False
    group: str = ""
    default: float | str | None = None
    lowest: float = 0.0
    highest: float = MAX_NUMBER
    choices: tuple[str, ...] = ()
    of: str = ""
    aliases: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        """The header in the clean form."""
        return f"{self.label} ({self.unit})" if self.unit else self.label

    @property
    def description(self) -> str:
        """The help, with the choices and the default."""
        choices = f" One of {', '.join(self.choices)}." if self.choices else ""
        shown = f"{self.default:g}" if isinstance(self.default, float) else self.default
        return self.help + choices + (f" Default: {shown}." if shown else "")


def columns_of(table: str, metals: Sequence[Metal] = (), zones: Sequence[str] = ()) -> list[Column]:
    """Every column that `table` may have. For `settings`, its two columns; see `SETTINGS`."""
    if table in UNIT_TABLES:
        return _unit_columns(table, metals)
    if table == "targets":
        return _target_columns(metals, zones)
    return list(_METAL_COLUMNS if table == "metals" else _SETTINGS_COLUMNS)


def _graded(column: Column, metal: Metal) -> Column:
    """`column` as a grade of `metal`: in its unit, and at most pure metal."""
    pure = 1 / GRADE_UNITS[metal.grade_unit]
    return replace(column, unit=metal.grade_unit, highest=float(f"{pure:.12g}"), of=metal.name)


# fmt: off
def _unit_columns(table: str, metals: Sequence[Metal]) -> list[Column]:
    is_block = table == "blocks"
    measure = "m" if is_block else "t"
    size = (
        Column("reserve", "length", "m", "Metres left to develop.", required=True)
        if is_block else
        Column("reserve", "reserve", "t", "Ore in place, before loss and dilution.", required=True)
    )
    recovery = [] if is_block else [
        Column("ore_loss", "ore loss", "%", "Share of the reserve left behind. Blank takes the "
               "mine's setting.", group="ore", highest=100),
        Column("dilution", "dilution", "%", "Barren rock mined with the ore, as a share of that "
               "ore.", group="ore", default=0.0, highest=1000),
    ]
    return [
        Column("name", "name", "", "The unit's name, unique in its table.", "text", required=True),
        size,
        *(_graded(Column("grades", metal.name, "", "Grade in place.", required=True), metal)
          for metal in metals),
        Column("note", "note", "", "Free text.", "text", group="notes"),
        Column("zone", "zone", "", "The level or district that it belongs to.", "text",
               group="ore"),
        Column("cost", "cost", f"per {measure}", "Cost of working it, as mined.", group="money",
               default=0.0),
        *recovery,
        Column("min_rate", "min rate", measure, "The least in a period in which it is worked. A "
               "last remnant may be smaller.", group="time", default=0.0),
        Column("max_rate", "max rate", measure, "The most in one period.", group="time"),
        Column("earliest", "earliest period", "", "The first period in which it may be worked.",
               "text", group="time"),
        Column("latest", "latest period", "", "The last period in which it may be worked.",
               "text", group="time"),
        Column("after", "after", "", "Units to exhaust first, separated by semicolons. Write "
               "kind:name where two kinds share a name.", "text", group="time"),
        Column("lag", "lag", "periods", "The units in 'after' must be exhausted by the end of the "
               "period this many periods earlier; with 0, of the same period.", "integer",
               group="time", default=0.0, highest=MAX_PERIODS),
    ]


def _target_columns(metals: Sequence[Metal], zones: Sequence[str]) -> list[Column]:
    fixed = [
        Column("name", "period", "", "The period's name. Rows are in time order.", "text",
               required=True),
        Column("ore_target", "ore target", "t", "Ore to aim for, development ore included."),
        *(Column("metal_minimum", f"{metal.name} minimum", metal.price_unit,
                 "The least metal to recover.", of=metal.name) for metal in metals),
        Column("room_capacity", "room capacity", "t", "The most ore from rooms."),
        Column("pillar_capacity", "pillar capacity", "t", "The most ore from pillars."),
        Column("development_capacity", "development capacity", "m", "The most development."),
        Column("hoist_capacity", "hoist capacity", "t", "The most ore hoisted."),
        Column("revenue_target", "revenue target", "", "Revenue to aim for. Blank takes the "
               "revenue of the metal minimums.", group="money"),
        Column("ore_minimum", "ore minimum", "t", "The least ore to deliver.", group="ore"),
        Column("plant_capacity", "plant capacity", "t", "The most ore processed.", group="ore"),
        *(_graded(Column(f"grade_{end}", f"{metal.name} grade {end}", "",
                         f"The {word} grade of the period's blend.", group="ore"), metal)
          for metal in metals for end, word in (("minimum", "lowest"), ("maximum", "highest"))),
        *(Column("price", f"{metal.name} price", "", "This period's price. Blank takes the price "
                 "in 'metals'.", group="money", of=metal.name) for metal in metals),
        Column("max_active", "max active", "", "The most rooms and pillars worked in the period.",
               "integer", group="time"),
    ]
    taken = {column.name for column in fixed}
    by_zone = (Column("zone_capacity", f"{zone} capacity", "t", "The most ore from this zone, "
                      "development ore included.", group="ore", of=zone) for zone in zones)
    return fixed + [column for column in by_zone if column.name not in taken]


_METAL_COLUMNS = (
    Column("name", "metal", "", "The metal's name, as in the grade columns.", "text",
           required=True),
    Column("grade_unit", "grade unit", "", "The unit of its grades. oz/t is troy ounces per "
           "short ton.", "text", required=True, choices=tuple(GRADE_UNITS)),
    Column("recovery", "recovery", "%", "Share of the mined metal that the plant recovers.",
           required=True, highest=100),
    Column("price", "price", "", "Price of recovered metal. 0 for a contaminant.", required=True),
    Column("price_unit", "price per", "", "The mass that the price and the minimums refer to. oz "
           "is the troy ounce.", "text", required=True, choices=tuple(MASS_UNITS)),
    Column("target_grade", "target grade", "", "The blend grade to aim for, in the grade unit."),
    Column("payable", "payable", "%", "Share of the recovered metal that is paid for.",
           group="money", default=100.0, highest=100),
)

_SETTINGS_COLUMNS = (
    Column("name", "setting", "", "The setting's name.", "text", required=True),
    Column("value", "value", "", "Its value.", "text"),
)

SETTINGS = (
    Column("name", "name", "", "The mine's name.", "text", default="Unnamed mine"),
    Column("currency", "currency", "", "The label for prices, costs and revenue.", "text",
           default=""),
    Column("development_ore", "development ore", "t/m", "By-product ore from a metre of "
           "development.", default=0.0),
    Column("prepared_ore", "prepared ore", "t/m", "Ore that a metre of development makes ready "
           "for later mining. Blank switches the continuity rule off."),
    Column("continuity_factor", "continuity factor", "", "Tonnes to prepare for each tonne mined "
           "from rooms and pillars.", default=1.0, highest=100),
    Column("continuity_basis", "continuity basis", "", "Whether preparation must keep up in each "
           "period, or as a running total.", "text", default="period",
           choices=("period", "cumulative")),
    Column("ore_loss", "ore loss", "%", "Share of a room's or pillar's reserve left behind.",
           default=0.0, highest=100),
    Column("discount_rate", "discount rate", "%", "A year, for NPV. The first period is not "
           "discounted.", group="money", default=0.0, highest=100),
    Column("periods_per_year", "periods per year", "", "4 for quarters, 12 for months.",
           group="money", default=4.0, lowest=0.01, highest=366),
    Column("processing_cost", "processing cost", "per t", "Cost of treating a tonne of ore.",
           group="money", default=0.0),
    Column("opening_prepared_ore", "opening prepared ore", "t", "Preparation in hand at the "
           "start, on the cumulative basis. Negative for a backlog.", group="time", default=0.0,
           lowest=-MAX_NUMBER),
)
# fmt: on

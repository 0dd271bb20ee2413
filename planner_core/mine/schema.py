"""Each column, described once. This drives validation, editors, the template and the docs."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from planner_core.mine.limits import MAX_NUMBER, MAX_PERIODS
from planner_core.mine.measures import GRADE_UNITS, MASS_UNITS, VALUE, VALUE_PER_TONNE
from planner_core.mine.mine import Metal, Resource
from planner_core.mine.wording import PAPER, SITE

#: The tables of units, and the kind of unit that each holds.
UNIT_TABLES = {"rooms": "room", "pillars": "pillar", "blocks": "block", "tasks": "task"}
#: The tables of units that have grades.
ORE_TABLES = ("rooms", "pillars", "blocks")
#: The tables that a mine has only if they have rows.
OPTIONAL_TABLES = ("tasks", "links", "stockpiles")
#: The tables that every mine has, and then all that it may have.
BASIC_TABLES = (*ORE_TABLES, "metals", "targets", "settings")
TABLES = (*BASIC_TABLES, *OPTIONAL_TABLES)
YES_OR_NO = ("yes", "no")
#: No duration or lag is longer, in days.
_MOST_DAYS = 100_000

#: Optional columns come in groups, which a planner turns on in the editors.
GROUPS = {
    "notes": "Notes",
    "money": "Costs and prices",
    "ore": "Ore, grade bands and zones",
    "time": "Rates and sequence",
    "fill": "Fill and waste",
    "resources": "Resources",
    "place": "Coordinates",
}


@dataclass(frozen=True)
class Column:
    """A column of a table, or a row of `settings`.

    `field` is the attribute that it fills in `Mine`. `of` names the metal, zone or resource of a
    column that repeats. A column with a `group` is optional. A `required` one may not be blank.
    `aliases` are other labels that files use; in them, `{}` stands for the metal or zone.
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


def columns_of(
    table: str,
    metals: Sequence[Metal] = (),
    zones: Sequence[str] = (),
    resources: Sequence[Resource] = (),
) -> list[Column]:
    """Every column that `table` may have. For `settings`, its two columns; see `SETTINGS`."""
    if table in UNIT_TABLES:
        return _aliased(_unit_columns(table, metals, resources), _unit_aliases(table))
    if table == "targets":
        return _aliased(_target_columns(metals, zones, resources), _TARGET_ALIASES)
    if table == "links":
        return _aliased(_LINK_COLUMNS, _LINK_ALIASES)
    if table == "stockpiles":
        return _aliased(_stockpile_columns(metals), _STOCKPILE_ALIASES)
    if table == "metals":
        return _aliased(_METAL_COLUMNS, _METAL_ALIASES)
    return _aliased(_SETTINGS_COLUMNS, _SETTINGS_COLUMN_ALIASES)


def plan_columns(metals: Sequence[Metal] = (), *, routed: bool = False) -> list[Column]:
    """The columns of a plan in long form. With `metals`, those of actuals. The plan of a mine
    with stockpiles is `routed`."""
    measured = (
        _graded(Column("grades", metal.name, "", "In actuals: the measured grade, if any."), metal)
        for metal in metals
    )
    names = ", ".join(_name_aliases(table) for table in UNIT_TABLES)
    more = [*([_DESTINATION] if routed else []), *([_FINISHED] if metals else [])]
    return _aliased([*_PLAN_COLUMNS, *more, *measured], _PLAN_ALIASES | {"name": names})


def _aliased(columns: Iterable[Column], aliases: Mapping[str, str]) -> list[Column]:
    """`columns` with the aliases of their fields, which are given separated by commas."""
    return [
        replace(column, aliases=tuple(filter(None, aliases.get(column.field, "").split(", "))))
        for column in columns
    ]


def _graded(column: Column, metal: Metal) -> Column:
    """`column` as a grade of `metal`: in its unit, and at most pure metal."""
    pure = min(metal.pure, MAX_NUMBER)
    return replace(column, unit=metal.grade_unit, highest=float(f"{pure:.12g}"), of=metal.name)


# fmt: off
def _unit_columns(
    table: str, metals: Sequence[Metal], resources: Sequence[Resource]
) -> list[Column]:
    measure = {"blocks": "m", "tasks": ""}.get(table, "t")
    daily = f"{measure}/d" if measure else "per d"
    is_stope = table in ("rooms", "pillars")
    grade = (
        Column("grades", "", "", "Grade in place.", required=True) if is_stope else
        Column("grades", "", "", "Grade in place. A heading without ore needs none.")
    )
    cost = "Cost of working it, as mined. Blank takes the mine's setting."
    return [
        Column("name", "name", "", "The unit's name, unique in its table.", "text", required=True),
        *_SIZES.get(table, _SIZES["rooms"]),
        *(_graded(replace(grade, label=metal.name), metal) for metal in metals if measure),
        Column("note", "note", "", "Free text.", "text", group="notes"),
        Column("zone", "zone", "", "The level or district that it belongs to.", "text",
               group="ore"),
        *([Column("cost", "cost", f"per {measure}", cost, group="money")] if measure else
          _TASK_COSTS),
        *(_RECOVERY_COLUMNS if is_stope else ()),
        Column("min_rate", "min rate", measure, "The least in a period in which it is worked. A "
               "last remnant may be smaller.", group="time", default=0.0),
        Column("max_rate", "max rate", measure, "The most in one period. Work takes its quantity "
               "÷ this, as a share of the period.", group="time"),
        Column("daily_min", "min rate", daily, "The least for each day of a period in which it "
               "is worked.", group="time", default=0.0),
        Column("daily_max", "max rate", daily, "The most in a day. Work takes its quantity ÷ "
               "this, in days.", group="time"),
        Column("earliest", "earliest period", "", "The first period in which it may be worked, "
               "or a date in it.", "text", group="time"),
        Column("latest", "latest period", "", "The last period in which it may be worked, or a "
               "date in it.", "text", group="time"),
        Column("after", "after", "", "Units to finish first, separated by semicolons or commas. "
               "'S1 FS+28d' adds a lag, and 'S1 SS+2w' counts from the start of S1. Write "
               "kind:name where two kinds share a name.", "text", group="time"),
        Column("lag", "lag", "periods", "The units in 'after' must be exhausted by the end of the "
               "period this many periods earlier; with 0, of the same period.", "integer",
               group="time", default=0.0, highest=MAX_PERIODS),
        *(_FILL_COLUMNS if is_stope else _HEADING_COLUMNS if measure else ()),
        *(Column("uses", f"uses {own.name}", own.unit, "All that it needs of this resource, drawn "
                 "in proportion to its quantity.", group="resources", default=0.0, of=own.title)
          for own in resources),
        Column("capital", "capital", "", "Whether its cost is reported as capital.", "text",
               group="money", choices=YES_OR_NO),
        Column("under_way", "under way", "", "Whether it began before the plan. It then waits for "
               "nothing, and continuous work goes on from the first period.", "text",
               group="time", choices=YES_OR_NO),
        Column("wait", "ready after", "days", "Days from the start of the plan until it may "
               "begin, as when a neighbour is still curing.", group="time", default=0.0,
               highest=_MOST_DAYS),
        *(Column(axis, axis, "m", f"Its centre's {word}, for pictures.", group="place",
                 lowest=-MAX_NUMBER)
          for axis, word in zip("xyz", ("easting", "northing", "elevation"), strict=True)),
    ]


_SIZES = {
    "rooms": (
        Column("reserve", "reserve", "t", "Ore in place, before loss and dilution.", required=True),
    ),
    "blocks": (Column("reserve", "length", "m", "Metres left to develop.", required=True),),
    "tasks": (
        Column("reserve", "quantity", "", "The work to do, in its own unit. Give this or a "
               "duration."),
        Column("measure", "unit", "", "What the quantity and the rates are in, such as m.", "text"),
        Column("duration", "duration", "days", "The days that it takes at full pace; 0 for a "
               "milestone. Without a quantity, a plan counts it in days.", highest=_MOST_DAYS),
    ),
}
_TASK_COSTS = (
    Column("cost", "cost", "per unit", "Cost of one unit of its quantity, or of one day if it has "
           "none.", group="money", default=0.0),
    Column("whole_cost", "total cost", "", "Cost of the whole task, paid in proportion to the "
           "work. It adds to any cost per unit.", group="money", default=0.0),
)
_RECOVERY_COLUMNS = (
    Column("ore_loss", "ore loss", "%", "Share of the reserve left behind. Blank takes the mine's "
           "setting.", group="ore", highest=100),
    Column("dilution", "dilution", "%", "Barren rock mined with the ore, as a share of that ore. "
           "Blank takes the mine's setting.", group="ore", highest=1000),
)
_FILL_COLUMNS = (
    Column("fill", "fill", "m3", "Fill to place once it is mined out. What waits for the stope "
           "waits for its fill.", group="fill", default=0.0),
    Column("fill_rate", "fill rate", "m3/d", "The most fill placed in a day. Without it, filling "
           "takes no time.", group="fill"),
    Column("fill_cost", "fill cost", "per m3", "Charged with the ore, in proportion.",
           group="fill", default=0.0),
    Column("cure", "cure", "days", "What waits for the stope waits this much longer.",
           group="fill", default=0.0, highest=_MOST_DAYS),
)
_HEADING_COLUMNS = (
    Column("ore", "ore", "t/m", "This heading's ore; 0 for waste. Blank takes the mine's "
           "'development ore'.", group="ore"),
    Column("waste", "waste", "t/m", "Rock that counts toward the waste capacity.", group="fill",
           default=0.0),
)
_LINK_COLUMNS = (
    Column("earlier", "from", "", "The unit that is waited for. Write kind:name where two kinds "
           "share a name.", "text", required=True),
    Column("later", "to", "", "The unit that waits.", "text", required=True),
    Column("type", "type", "", "FS waits for the finish, and SS for the start.", "text",
           default="FS"),
    Column("lag_days", "lag", "days", "Days to wait after that.", default=0.0, highest=_MOST_DAYS),
    Column("lag", "lag", "periods", "Periods to wait: with 1, until the next period begins.",
           "integer", group="time", default=0.0, highest=MAX_PERIODS),
)


def _stockpile_columns(metals: Sequence[Metal]) -> list[Column]:
    grade = "Grade of the opening ore. An empty pile needs none."
    return [
        Column("name", "name", "", "The pile's name.", "text", required=True),
        Column("opening", "opening", "t", "What it holds when the plan starts.", default=0.0),
        *(_graded(Column("grades", metal.name, "", grade), metal) for metal in metals),
        Column("capacity", "capacity", "t", "The most that it holds at a period's end."),
        Column("max_rate", "max rate", "t", "The most reclaimed in one period."),
        Column("daily_max", "max rate", "t/d", "The most reclaimed for each day of a period.",
               group="time"),
        Column("cost", "cost", "per t", "Cost of reclaiming a tonne.", default=0.0),
        Column("note", "note", "", "Free text.", "text", group="notes"),
    ]


def _target_columns(
    metals: Sequence[Metal], zones: Sequence[str], resources: Sequence[Resource]
) -> list[Column]:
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
        Column("start", "start", "", "The period's first day, as 2027-02-01. Blank takes it from "
               "the name, or from the period before.", "text", group="time"),
        Column("days", "days", "", "The period's length. Blank takes it from the dates or the "
               "name, or else from 'periods per year'.", group="time", lowest=0.01,
               highest=_MOST_DAYS),
        Column("development_minimum", "development minimum", "m", "The least development.",
               group="ore"),
        Column("fill_capacity", "fill capacity", "m3", "The most fill placed.", group="fill"),
        Column("waste_capacity", "waste capacity", "t", "The most waste from development.",
               group="fill"),
        Column("fixed_cost", "fixed cost", "", "Overheads, paid whatever is mined. Blank takes "
               "the mine's setting.", group="money"),
        *(Column("available", f"{own.name} available", own.unit, "The most of this resource.",
                 group="resources", of=own.title) for own in resources),
    ]
    taken = {column.name for column in fixed}
    by_zone = (Column("zone_capacity", f"{zone} capacity", "t", "The most ore from this zone, "
                      "development ore included.", group="ore", of=zone) for zone in zones)
    return fixed + [column for column in by_zone if column.name not in taken]


_METAL_COLUMNS = (
    Column("name", "metal", "", "The metal's name, as in the grade columns.", "text",
           required=True),
    Column("grade_unit", "grade unit", "", "The unit of its grades. oz/t is troy ounces per "
           "short ton. value/t is a net smelter return, which needs no recovery or price.", "text",
           required=True, choices=(*GRADE_UNITS, VALUE_PER_TONNE)),
    Column("recovery", "recovery", "%", "Share of the mined metal that the plant recovers.",
           required=True, highest=100),
    Column("price", "price", "", "Price of recovered metal. 0 for a contaminant.", required=True),
    Column("price_unit", "price per", "", "The mass that the price and the minimums refer to. oz "
           "is the troy ounce.", "text", required=True, choices=(*MASS_UNITS, VALUE)),
    Column("target_grade", "target grade", "", "The blend grade to aim for, in the grade unit."),
    Column("payable", "payable", "%", "Share of the recovered metal that is paid for.",
           group="money", default=100.0, highest=100),
    Column("concentrate_grade", "concentrate grade", "%", "Its share of the concentrate, by mass.",
           group="money", highest=100),
    Column("treatment_charge", "treatment charge", "per t", "The smelter's charge on a tonne of "
           "concentrate.", group="money", default=0.0),
    Column("refining_charge", "refining charge", "", "The charge on each 'price per' of payable "
           "metal.", group="money", default=0.0),
    Column("royalty", "royalty", "%", "Share of its revenue less those two charges.",
           group="money", default=0.0, highest=100),
)

_SETTINGS_COLUMNS = (
    Column("name", "setting", "", "The setting's name.", "text", required=True),
    Column("value", "value", "", "Its value.", "text"),
)

_FINISHED = Column("finished", "finished", "", "In actuals: whether the unit is done, so that what "
                   "it still holds is written off.", "text", choices=YES_OR_NO)
_DESTINATION = Column("destination", "destination", "", "The stockpile that this ore goes to. "
                      "Blank or 'plant' sends it straight to the plant.", "text")
_PLAN_COLUMNS = (
    Column("period", "period", "", "A period of the mine.", "text", required=True),
    Column("kind", "kind", "", "room, pillar, block, task or fill. Needed for fill, and where two "
           "kinds share a name.", "text"),
    Column("name", "name", "", "A unit of the mine.", "text", required=True),
    Column("quantity", "quantity", "", "Tonnes as mined, metres of a block, cubic metres of fill, "
           "or a task's own unit.", required=True),
    Column("measure", "unit", "", "t, m, m3 or the task's unit. It is checked against the kind.",
           "text"),
)

_SETTINGS = (
    Column("name", "name", "", "The mine's name.", "text", default="Unnamed mine"),
    Column("currency", "currency", "", "The label for prices, costs and revenue.", "text",
           default=""),
    Column("naming", "units are called", "", "The words on screen and in reports. Tables and plan "
           "files say room and block either way.", "text", default=PAPER, choices=(PAPER, SITE)),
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
    Column("periods_per_year", "periods per year", "", "4 for quarters, 12 for months. It rules "
           "the discounting. Blank follows the calendar, or takes 4 where that says nothing.",
           group="money", lowest=0.01, highest=366),
    Column("processing_cost", "processing cost", "per t", "Cost of treating a tonne of ore.",
           group="money", default=0.0),
    Column("opening_prepared_ore", "opening prepared ore", "t", "Preparation in hand at the "
           "start, on the cumulative basis. Negative for a backlog.", group="time", default=0.0,
           lowest=-MAX_NUMBER),
    Column("sequence_basis", "sequence basis", "", "Whether linked work must fit the time in its "
           "period, or takes no time, so that only the order counts.", "text", group="time",
           default="time", choices=("time", "period")),
    Column("continuous_work", "continuous work", "", "The units that, once started, are worked in "
           "every period until they are finished.", "text", group="time", default="none",
           choices=("none", "rooms and pillars", "all")),
    Column("dilution", "dilution", "%", "For rooms and pillars without their own.", group="ore",
           default=0.0, highest=1000),
    Column("mining_cost", "mining cost", "per t", "For rooms and pillars without their own.",
           group="money", default=0.0),
    Column("development_cost", "development cost", "per m", "For blocks without their own.",
           group="money", default=0.0),
    Column("monthly_fixed_cost", "fixed cost", "per month", "Overheads, for periods without their "
           "own.", group="money", default=0.0),
)

#: What planners call each kind of unit.
KIND_WORDS = {
    "rooms": ("room", "stope", "chamber", "panel", "矿房", "采场"),
    "pillars": ("pillar", "矿柱"),
    "blocks": ("block", "development", "dev", "heading", "drive", "drift", "矿块", "掘进", "采准",
               "开拓", "巷道"),
    "tasks": ("task",),
}


def _name_aliases(table: str) -> str:
    return ", ".join(
        f"{word} {ending}".strip()
        for word in KIND_WORDS[table]
        for ending in (("", "id", "name", "no", "num", "number", "code") if word.isascii() else
                       ("", "编号", "名称", "号"))
    )


def _unit_aliases(table: str) -> dict[str, str]:
    size = _LENGTH_ALIASES if table == "blocks" else _RESERVE_ALIASES
    if table == "tasks":
        return _UNIT_ALIASES | {"name": _name_aliases(table), "reserve": _TASK_SIZE_ALIASES,
                                "measure": "units, uom", "cost": "unit cost",
                                "duration": "original duration, planned duration"}
    work = "development" if table == "blocks" else "mining"
    return _UNIT_ALIASES | {"name": f"unit name, 名称, {_name_aliases(table)}", "reserve": size,
                            "cost": f"{work} cost, unit cost, 成本"}


_GRADE_ALIASES = ("{} grade, grade {}, {} head grade, {} in situ, in situ {}, {} diluted, "
                  "diluted {}, diluted {} grade, {} diluted grade, {} mined grade, {} 品位")
_TASK_SIZE_ALIASES = "qty, amount, length, metres, meters, tonnes, volume"
_MIN_RATE_ALIASES = "minimum rate, rate min, min mining rate, min advance"
_MAX_RATE_ALIASES = ("maximum rate, rate max, rate limit, max advance, max advance rate, "
                     "max mining rate")
_RESERVE_ALIASES = ("reserves, tonnes, tons, tonnage, ore, ore reserve, ore tonnes, ore tonnage, "
                    "in situ, in situ tonnes, mined tonnes, stope tonnes, mass, design, design "
                    "tonnes, mined, diluted, diluted tonnes, rom, rom tonnes, dry, dry tonnes, "
                    "储量, 矿量, 矿石量, 地质储量, 保有储量")
_LENGTH_ALIASES = ("metres, meters, advance, development, development length, dev length, "
                   "design length, 长度, 进尺, 掘进量, 工程量")
_DILUTION_ALIASES = "mining dilution, dilution factor"
_UNIT_ALIASES = {
    "grades": _GRADE_ALIASES,
    "note": "notes, comment, comments, remark, remarks, 备注",
    "zone": "level, district, mining zone, 中段, 采区, 区域",
    "ore_loss": "loss, mining loss, 损失率",
    "dilution": _DILUTION_ALIASES,
    "min_rate": _MIN_RATE_ALIASES,
    "max_rate": _MAX_RATE_ALIASES,
    "daily_min": _MIN_RATE_ALIASES,
    "daily_max": _MAX_RATE_ALIASES,
    "fill": "fill volume, backfill, backfill volume, paste, paste fill, paste volume, 充填量",
    "fill_rate": "backfill rate, paste rate, filling rate",
    "fill_cost": "backfill cost, paste cost",
    "cure": "curing, cure time, curing time, fill cure, 养护",
    "uses": "{}, {} use, {} required",
    "capital": "capex, is capital",
    "x": "easting, east, xc, x centre, centroid x",
    "y": "northing, north, yc, y centre, centroid y",
    "z": "elevation, rl, zc, z centre, centroid z",
    "earliest": "earliest, earliest start, first period, available from, not before, 最早",
    "latest": "latest, latest finish, last period, deadline, 最晚",
    "after": "predecessor, predecessors, depends on, dependencies, dependency, pred, preds, "
             "predecessor id, predecessor ids, predecessor details, waits for, 前置",
    "lag": "delay, 滞后",
}
_LINK_ALIASES = {
    "earlier": "predecessor, from name, predecessor name, pred, depends on, predecessors, 前置",
    "later": "successor, to name, successor name, succ, successors, 后续",
    "type": "link type, dependency type, relationship, relationship type, relation",
    "lag_days": "delay, lag qty",
    "lag": "delay, lag qty",
}
_RECLAIM_ALIASES = ("reclaim rate, max reclaim, max reclaim rate, reclaim limit, reclaim capacity, "
                    "maximum rate, rehandle rate")
_STOCKPILE_ALIASES = {
    "name": "stockpile, pile, stockpile name, stockpile id, pad, 堆场, 矿堆",
    "opening": "opening balance, opening stock, opening tonnes, opening inventory, balance, stock, "
               "inventory, tonnes, 期初, 库存",
    "grades": f"{_GRADE_ALIASES}, opening {{}}, {{}} opening, opening {{}} grade",
    "capacity": "max, maximum, max tonnes, max capacity, max size, max stock, limit, 容量",
    "max_rate": _RECLAIM_ALIASES,
    "daily_max": _RECLAIM_ALIASES,
    "cost": "rehandle, rehandling, rehandle cost, rehandling cost, reclaim cost, 倒运成本",
    "note": _UNIT_ALIASES["note"],
}
_PERIOD_ALIASES = "quarter, qtr, month, week, year, period name, 时期, 期间, 季度, 月份, 周期"
_OVERHEAD_ALIASES = "fixed costs, G&A, overheads, overhead, G&A cost, site G&A"
_TARGET_ALIASES = {
    "name": _PERIOD_ALIASES,
    "ore_target": "ore, target ore, production target, tonnage target, 矿石目标, 目标矿量, "
                  "目标产量",
    "metal_minimum": "{} min, min {}, minimum {}, {} target, {} metal minimum, {} 最低产量, "
                     "{} 金属量",
    "room_capacity": "stope capacity, stoping capacity, 矿房能力, 矿房生产能力",
    "pillar_capacity": "矿柱能力, 矿柱生产能力",
    "development_capacity": "dev capacity, max development, jumbo capacity, 掘进能力, 采准能力",
    "hoist_capacity": "hoisting capacity, hoist limit, shaft capacity, 提升能力",
    "revenue_target": "target revenue, 收入目标, 目标产值",
    "ore_minimum": "ore min, min ore, minimum ore, 最低矿量",
    "plant_capacity": "mill capacity, processing capacity, 选厂能力, 处理能力",
    "grade_minimum": "{} grade min, {} min grade, min {} grade, {} minimum, {} min, min {}, "
                     "{} 最低品位",
    "grade_maximum": "{} grade max, {} max grade, max {} grade, {} maximum, {} max, max {}, "
                     "{} 最高品位",
    "price": "price {}, {} 价格",
    "max_active": "maximum active, max active units, max active stopes",
    "start": "start date, period start, first day",
    "days": "calendar days, duration, period days",
    "development_minimum": "min development, dev minimum",
    "fill_capacity": "backfill capacity, paste capacity, paste fill capacity, max fill, "
                     "paste plant capacity",
    "waste_capacity": "max waste, waste limit",
    "fixed_cost": _OVERHEAD_ALIASES,
    "available": "{}, {} capacity, {} limit, available {}, max {}",
    "zone_capacity": "zone {} capacity, {} 能力",
}
_METAL_ALIASES = {
    "name": "element, commodity, product, name, 金属, 元素",
    "grade_unit": "grade units, unit, units, 品位单位",
    "recovery": "rec, plant recovery, mill recovery, metallurgical recovery, 回收率, 选矿回收率",
    "price": "metal price, 价格, 单价",
    "price_unit": "price unit, per, 计价单位, 价格单位",
    "target_grade": "grade target, blend grade, 目标品位",
    "payable": "payability, 计价系数",
    "concentrate_grade": "conc grade, con grade, 精矿品位",
    "treatment_charge": "TC, treatment, smelting charge",
    "refining_charge": "RC, refining",
    "royalty": "royalties, royalty rate, NSR royalty",
}
_SETTINGS_COLUMN_ALIASES = {
    "name": "parameter, key, name, item, 参数, 设置, 项目",
    "value": "值, 数值, 取值",
}
_SETTING_ALIASES = {
    "name": "mine, mine name, 名称, 矿山名称",
    "currency": "货币, 币种",
    "development_ore": "by-product ore, 副产矿石",
    "prepared_ore": "采准矿量",
    "ore_loss": "loss, mining loss, 损失率",
    "discount_rate": "discount, 折现率",
    "processing_cost": "milling cost, treatment cost, processing, 选矿成本",
    "dilution": _DILUTION_ALIASES,
    "mining_cost": "stoping cost",
    "development_cost": "dev cost",
    "monthly_fixed_cost": _OVERHEAD_ALIASES,
}
_PLAN_ALIASES = {
    "period": _PERIOD_ALIASES,
    "kind": "type, unit type, activity type, category, 类型, 类别",
    "quantity": "qty, amount, mined, planned, actual, 数量",
    "measure": "units, uom, unit of measure, 单位",
    "destination": "dest, sent to, goes to, to stockpile, tipped at, 去向",
    "finished": "complete, completed, done, mined out, 完成",
    "grades": f"{_GRADE_ALIASES}, {{}} measured, measured {{}}",
}
# fmt: on

SETTINGS = tuple(_aliased(_SETTINGS, _SETTING_ALIASES))

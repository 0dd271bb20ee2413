"""Columns that the clean form lacks, but that go into its own by a real conversion."""

from collections.abc import Sequence
from dataclasses import replace

from planner_core.mine.limits import MAX_NUMBER
from planner_core.mine.mine import Metal
from planner_core.mine.schema import Column, columns_of, plan_columns

#: The stand-ins that take a field's place where a header's dimension is theirs.
IN_PLACE_OF = {
    "reserve": ("volume", "wet"),
    "grades": ("contained",),
    "ore": ("ore_tonnes",),
    "waste": ("waste_tonnes",),
    "cost": ("whole_cost",),
    "dilution": ("dilution_tonnes",),
    "ore_loss": ("mining_recovery",),
}
#: Fields that any number of a file's columns may go into.
OF_SEVERAL = {
    *("after", "successors", "status", "own_lag"),
    *("other_cost", "other_whole_cost", "other_fixed_cost", "other_dilution"),
}


def is_stand_in(column: Column) -> bool:
    """The clean form's columns are those that are described to planners."""
    return not column.help


def _number(field: str, label: str, unit: str, aliases: str = "", most: float = 0) -> Column:
    own = tuple(filter(None, aliases.split(", ")))
    return Column(field, label, unit, "", aliases=own, highest=most or MAX_NUMBER)


def _text(field: str, label: str, aliases: str = "") -> Column:
    return replace(_number(field, label, "", aliases), type="text")


def like_size(table: str, field: str) -> Column:
    """A column that goes by the names of the reserve or the length in `table`."""
    size = columns_of(table)[1]
    aliases = (*size.aliases, "length") if table == "blocks" else size.aliases
    own = tuple(alias for alias in aliases if alias != "mined")
    return Column(field, field, size.unit, "", aliases=own)


# fmt: off
_PLAN = {column.field: replace(column, help="") for column in plan_columns()}
_CONTAINED = "{}, {} metal, metal {}, contained {}, {} content, {} 金属量, {} contained metal, " \
             "contained metal {}"
_MINING_RECOVERY = _number(
    "mining_recovery", "mining recovery", "%", "ore recovery, extraction, stope recovery, "
    "extraction ratio, mining recovery factor, 回采率", 100)
_OTHER_COST = "haulage, haulage cost, hauling cost, trucking cost, transport cost, hoisting cost"
_OVERHEADS = "g&a, g&a cost, overheads, overhead, general and administration, site g&a"
_VOLUME = _number("volume", "volume", "m3", "vol, stope volume, ore volume, in situ volume, 体积")
_DENSITY = _number("density", "density", "t/m3", "sg, specific gravity, bulk density, dry density, "
                   "in situ density, ore density, dens, 体重, 密度", 25)
_STATUS = _text("status", "status", "state, stope status, mining status, activity status, include, "
                "included, exclude, excluded, active, enabled, mineable, in plan, mined out, 状态")
_OF_ANY_UNIT = (
    _PLAN["kind"],
    _STATUS,
    _text("successors", "successors", "successor, succ, followed by, before, successor id, "
          "successor ids, successor details, next, 后续"),
    _text("link_type", "link type", "predecessor type, dependency type, relationship"),
    _number("lag_days", "lag", "days", "delay, 滞后"),
    _number("own_lag", "lag of the predecessor to its left", "days"),
    _number("progress", "complete", "%", "completed, progress, done, percent complete, "
            "mined, depleted", 100),
    _number("other_whole_cost", "other total cost", ""),
)


def _of_ore(unit: str, left: str) -> tuple[Column, ...]:
    return (
        _PLAN["measure"],
        _number("remaining", "remaining", unit, f"left, to go, balance, remaining {left}, "
                f"{left} remaining, unmined, 剩余"),
        _number("taken", "already mined", unit, "mined to date, depleted, depletion, extracted, "
                "completed, advance to date, developed, 已采"),
        _number("duration", "duration", "days", "mining duration, original duration, 工期"),
        _number("whole_cost", "total cost", "", "cost total"),
        _number("other_cost", "other cost", f"per {unit}", _OTHER_COST),
        _VOLUME,
        _DENSITY,
    )


_OF_STOPES = (
    *_of_ore("t", "reserve"),
    _MINING_RECOVERY,
    _number("other_dilution", "other dilution", "%"),
    _number("dilution_tonnes", "dilution tonnes", "t", "dilution, overbreak"),
    _number("wet", "wet tonnes", "t", "wet, wet tonnage, wet mass, wmt"),
    _number("moisture", "moisture", "%", "moisture content, h2o, 水分", 99),
    _text("fill_type", "fill type", "backfill type, fill method, backfill method, 充填类型"),
)
_OF_HEADINGS = (
    *_of_ore("m", "length"),
    _number("rock", "tonnes", "t", "tons, tonnage, mass, rock, total, total tonnes, mined tonnes, "
            "in situ, in situ tonnes"),
    _number("ore_tonnes", "ore tonnes", "t", "ore, ore tonnage, reserve, reserves, 矿量, 矿石量"),
    _number("waste_tonnes", "waste tonnes", "t", "waste, waste tonnage, 废石量"),
    _number("width", "width", "m", "宽"),
    _number("height", "height", "m", "高"),
    _number("area", "area", "m2", "face area, section, cross section, 断面"),
    _text("material", "ore/waste", "material, material type, ore or waste, o/w, waste/ore"),
)
#: Settings that convert other figures.
SITE_FACTORS = (
    _number("exchange_rate", "exchange rate", "", "fx, fx rate, exchange, 汇率"),
    _number("shifts", "shifts per day", "", "shifts a day, shifts/day", 6),
    _number("hours", "hours per day", "", "hours a day, hours/day, operating hours per day, "
            "working hours per day", 24),
    _number("fill_density", "fill density", "t/m3", "backfill density, paste density, fill sg", 5),
)
OF_SETTINGS = (
    *SITE_FACTORS,
    _MINING_RECOVERY,
    _number("other_cost", "other cost", "per t", f"{_OTHER_COST}, {_OVERHEADS}"),
    _DENSITY,
    _number("royalty", "royalty", "%", "royalties, royalty rate, nsr royalty", 100),
    _number("other_fixed_cost", "other fixed cost", "per month"),
)
_HEAD_GRADE = "{}, {} grade, {} feed grade, {} target grade, {} grade target, {} target, " \
              "head grade {}, {} mill grade, {} 品位"
OF_LINKS = (
    _STATUS,
    _text("earlier_id", "from id", "predecessor id, pred id, pred task id"),
    _text("later_id", "to id", "successor id, succ id, task id, activity id"),
)
OF_DATED_PLANS = (
    _text("begins", "start", "start date, begin, from, early start, planned start, 开始"),
    _text("ends", "finish", "finish date, end, end date, to, early finish, planned finish, 结束"),
)
YEAR = _text("year", "year of the period", "fy, fiscal year, financial year")
# fmt: on


def of_metals(names: Sequence[str]) -> list[Column]:
    """A metal's figures as settings: `Gold price`. A mine's only metal need not be named."""
    found = []
    for column in (own for own in columns_of("metals") if own.type != "text"):
        labels = (column.label, *column.aliases)
        forms = [form for label in labels for form in (f"{{}} {label}", f"{label} {{}}")]
        # A bare `Recovery` may be the mining's, and a `Royalty` is every metal's.
        if len(names) == 1 and column.field in ("price", "recovery", "payable"):
            forms += [label for label in labels if label not in ("recovery", "rec")]
        own = replace(column, help="", required=False, aliases=tuple(forms))
        found += [replace(own, label=f"{name} {column.label}", of=name) for name in names]
    return found


def stand_ins(table: str, metals: Sequence[Metal] = ()) -> list[Column]:
    """The columns that a file may give a table of a mine beside the schema's."""
    if table == "targets":
        heads = (
            replace(
                _number("head_grade", f"{m.name} head grade", m.grade_unit, _HEAD_GRADE), of=m.name
            )
            for m in metals
        )
        return [*heads, YEAR]
    if table == "tasks":
        return list(_OF_ANY_UNIT)
    if table not in ("rooms", "pillars", "blocks"):
        return list(OF_LINKS) if table == "links" else []
    contained = (
        replace(_number("contained", f"{m.name} contained", m.price_unit, _CONTAINED), of=m.name)
        for m in metals
        if not m.is_value
    )
    return [*_OF_ANY_UNIT, *contained, *(_OF_HEADINGS if table == "blocks" else _OF_STOPES)]

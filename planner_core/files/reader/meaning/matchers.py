"""The columns that each table may have in a file: the schema's, and those that go into them."""

from collections.abc import Sequence

from planner_core.files.reader.meaning.headers import Matcher
from planner_core.files.reader.meaning.vocabulary import COMBINED
from planner_core.mine.mine import Metal
from planner_core.mine.schema import ORE_TABLES, Column, columns_of, plan_columns

_PLAN = {column.field: column for column in plan_columns()}
_CONTAINED = (
    *("{}", "{} metal", "metal {}", "contained {}", "{} content", "{} 金属量"),
    *("{} contained metal", "contained metal {}"),
)
_MINING_RECOVERY = Column(
    "mining_recovery", "mining recovery", "%", "", aliases=("ore recovery", "extraction", "回采率")
)


def table_matcher(table: str, metals: Sequence[Metal] = (), zones: Sequence[str] = ()) -> Matcher:
    """For a table of a mine, or for `COMBINED`."""
    if table not in (*ORE_TABLES, COMBINED):
        return Matcher(columns_of(table, metals, zones))
    own = ("rooms", "blocks") if table == COMBINED else (table,)
    columns = [column for each in own for column in columns_of(each, metals)]
    columns += [_PLAN["kind"], _PLAN["measure"]]
    columns += [
        Column("contained", f"{m.name} contained", m.price_unit, "", of=m.name, aliases=_CONTAINED)
        for m in metals
    ]
    if table == "blocks":
        columns.append(_like_size("rooms", "ore"))
    else:
        columns.append(_MINING_RECOVERY)
    return Matcher(columns, loose_names=_PLAN["name"].aliases)


def plan_matcher(metals: Sequence[Metal] = ()) -> Matcher:
    """For a plan in long form, which may give tonnes and metres in a column each."""
    sizes = (_like_size("rooms", "tonnes"), _like_size("blocks", "metres"))
    return Matcher([*plan_columns(metals), *sizes])


def _like_size(table: str, field: str) -> Column:
    """A column that goes by the names of the reserve or the length in `table`."""
    size = columns_of(table)[1]
    aliases = (*size.aliases, "length") if table == "blocks" else size.aliases
    return Column(field, field, size.unit, "", aliases=aliases)

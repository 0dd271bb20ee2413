"""The columns that each table may have in a file: the schema's, and those that go into them."""

from collections.abc import Sequence

from planner_core.files.reader.meaning.headers import Matcher
from planner_core.files.reader.meaning.stand_ins import (
    OF_DATED_PLANS,
    OF_SETTINGS,
    YEAR,
    like_size,
    of_metals,
    stand_ins,
)
from planner_core.files.reader.meaning.vocabulary import COMBINED
from planner_core.mine.mine import Metal, Resource
from planner_core.mine.schema import SETTINGS, UNIT_TABLES, columns_of, plan_columns

_ANY_UNIT_NAME = next(column for column in plan_columns() if column.field == "name").aliases


def table_matcher(
    table: str,
    metals: Sequence[Metal] = (),
    zones: Sequence[str] = (),
    resources: Sequence[Resource] = (),
) -> Matcher:
    """For a table of a mine, or for `COMBINED`."""
    own = ("rooms", "blocks") if table == COMBINED else (table,)
    columns = [column for each in own for column in columns_of(each, metals, zones, resources)]
    columns += stand_ins(own[0], metals)
    return Matcher(columns, _ANY_UNIT_NAME if own[0] in (*UNIT_TABLES, "links") else ())


def settings_matcher(metals: Sequence[Metal] = ()) -> Matcher:
    """For the names of settings."""
    return Matcher([*SETTINGS, *OF_SETTINGS, *of_metals([metal.name for metal in metals])])


def plan_matcher(metals: Sequence[Metal] = (), *, routed: bool = False) -> Matcher:
    """For a plan in long form, which may give tonnes and metres in a column each, or dates."""
    sizes = (like_size("rooms", "tonnes"), like_size("blocks", "metres"))
    return Matcher([*plan_columns(metals, routed=routed), *sizes, *OF_DATED_PLANS, YEAR])

"""A unit's costs, in however many columns, as one cost for each tonne or metre."""

from collections.abc import Sequence

import numpy as np

from planner_core.files.options import IGNORE
from planner_core.files.reader.columns.by_field import Columns, quotient
from planner_core.files.reader.columns.part import ask_column
from planner_core.files.reader.conversions.context import Context
from planner_core.files.reader.meaning.headers import stated_measure
from planner_core.files.reader.meaning.measures import MONEY
from planner_core.files.reader.meaning.vocabulary import COST_WORDS, words
from planner_core.mine.arrays import Floats, filled

#: A report's totals are rounded by no more than this share.
_ROUNDING = 0.02
#: At a header's end, these speak of money even without a sign for it.
_SURE_WORDS = COST_WORDS - {"charge", "charges"}


def convert_costs(columns: Columns, context: Context, worked: Floats) -> None:
    """`worked` is each unit's tonnes as mined, or its metres."""
    usual = context.usual_cost(columns.part.table)
    if columns.has("whole_cost") and not columns.has("cost"):
        columns.put("cost", quotient(columns.numbers("whole_cost"), worked), origin="whole_cost")
        name = columns.column("cost").name
        columns.note("whole_cost", f"This was divided by the size, to give {name}.")
    columns.add_up("other_cost", "cost", usual)
    own, plant = filled(columns.numbers("cost"), usual), context.setting("processing_cost")
    sizes = (worked, columns.numbers("reserve"))
    ask_about_sums(columns, [size * cost for size in sizes for cost in (own, plant, own + plant)])
    columns.add_up("other_whole_cost", "cost", usual, worked)


def ask_about_sums(columns: Columns, counted: Sequence[Floats]) -> None:
    """Ask about each unknown column of costs, unless it repeats one of those `counted` already."""
    part = columns.part
    for at in sorted(part.unknown) if not part.sheet.kept else ():
        own, stated = words(part.headers[at]), stated_measure(part.headers[at])
        is_money = stated is not None and stated.dimension == MONEY
        if not (COST_WORDS & set(own) if is_money else _SURE_WORDS & set(own[-1:])):
            continue
        sums = np.nan_to_num(part.figures(at)) * (stated.size if stated else 1)
        if sums.any() and not any(np.allclose(sums, each, _ROUNDING) for each in counted):
            choices = {"other total cost": "it is each unit's in all: add it"}
            if not is_money and part.table != "tasks":
                per = columns.column("other_cost")
                choices[per.name] = f"it is {per.unit}: add it"
            message = "This seems to be a cost that is not counted yet."
            ask_column(part, at, message, choices | {IGNORE: IGNORE}, columns.findings)

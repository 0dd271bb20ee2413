"""From the checked table of stockpiles to `Stockpiles`."""

from collections.abc import Sequence

import numpy as np

from planner_core.mine.arrays import filled, frozen
from planner_core.mine.cells import CheckedTable
from planner_core.mine.mine import PLANT, Metal, Stockpiles


def build_stockpiles(table: CheckedTable, metals: Sequence[Metal]) -> Stockpiles:
    """A pile needs grades only if it opens with ore."""
    opening, names = table.numbers("opening"), [metal.name for metal in metals]
    table.check_order("opening", "capacity")
    for name in names:
        table.require("grades", name, opening > 0, "An empty pile needs no grades.")
    for row, name in enumerate(table.names):
        if name.casefold() == PLANT:
            message = f"In a plan, '{PLANT}' stands for ore that is not stockpiled."
            table.report(row, "name", message, "Rename the pile.")
    return Stockpiles(
        names=tuple(table.names),
        opening=opening,
        grades=frozen(filled(table.side_by_side("grades", names), 0.0)),
        capacity=frozen(filled(table.numbers("capacity"), np.inf)),
        max_rate=frozen(filled(table.numbers("max_rate"), np.inf)),
        daily_max=frozen(filled(table.numbers("daily_max"), np.inf)),
        cost=table.numbers("cost"),
    )

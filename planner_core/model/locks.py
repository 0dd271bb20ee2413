"""The columns of locks: each unit, then the tonnes sent to each stockpile, then those reclaimed."""

import numpy as np

from planner_core.mine.arrays import Floats
from planner_core.mine.mine import Mine
from planner_core.model.model import Model
from planner_core.model.plan import Plan
from planner_core.model.rows import CellRule, PileRule


def lockable(plan: Plan) -> Floats:
    """What a plan has in each of those columns, by period."""
    return np.hstack([plan.quantities, plan.sent.sum(axis=1), plan.reclaimed])


def locks_in(model: Model) -> Floats:
    """The locks that a model holds, with NaN for what is free."""
    mine = model.mine
    on_units = np.full(mine.shape, np.nan)
    on_piles = dict.fromkeys(
        ("sent", "reclaimed"), np.full((len(mine.periods), len(mine.stockpiles)), np.nan)
    )
    for cells in reversed(list(model.shaped(CellRule))):
        if cells.field == "lock":
            on_units = cells.limit
    for rule in model.shaped(PileRule):
        if rule.field == "pile_lock" and rule.limit is not None:
            on_piles[rule.on] = rule.limit
    return np.hstack([on_units, *on_piles.values()])


def lock_label(mine: Mine, column: int) -> str:
    """A column, for a sentence."""
    if column < len(mine.units):
        return mine.units.label(column)
    is_reclaim, pile = divmod(column - len(mine.units), len(mine.stockpiles))
    return f"{'reclaim from' if is_reclaim else 'ore to'} {mine.stockpiles.names[pile]}"

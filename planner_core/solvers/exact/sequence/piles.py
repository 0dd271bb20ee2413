"""Stockpiles in the bound of a large mine: ore may be milled later, or never, without mixing.

Ore is sorted by worth into a few classes. A *move* is a tonne of one class that is mined in one
period and milled in a later one, or a tonne of a pile's opening ore. Each row counts a move as if
it were the tonne of its class that suits that row best. So every plan under true mixing has its
match here, which costs no more.

A long plan would have too many such moves. There a move lasts one period, and its ore may move on.
"""

from dataclasses import replace

import numpy as np

from planner_core.mine.arrays import Floats, Ints
from planner_core.model.flows import COST, ORE
from planner_core.model.model import Model
from planner_core.solvers.exact.sequence.rows import Rows
from planner_core.solvers.stockpiles.stand_ins import pile_limits

_MOST_MOVES, _MOST_CLASSES = 4000, 12
# With more periods, moves last one; they then each bring a row, so there are fewer.
_MOST_PERIODS, _MOST_SHORT_MOVES = 90, 600


def with_moves(model: Model, rows: Rows) -> Rows:
    """`rows` with a flow for each class, the moves as further columns, and the piles' own rows."""
    mine, piles, periods = model.mine, model.mine.stockpiles, len(model.mine.periods)
    is_short = periods > _MOST_PERIODS
    mined, milled = np.triu_indices(periods + 1, 1)
    if is_short:
        mined, milled = np.arange(periods), np.arange(periods) + 1
    most_moves = _MOST_SHORT_MOVES if is_short else _MOST_MOVES
    members = _classes(model, int(np.clip(most_moves // len(mined), 2, _MOST_CLASSES)))
    # The objective is row 0, and `periods` stands for never.
    on_flows = np.vstack([rows.cost, rows.matrix]).reshape(1 + len(rows.bound), periods, -1)
    on_flows = np.pad(on_flows, ((0, 0), (0, 1), (0, 0)))
    fresh, opening = (
        _fed(model, own)[:, rows.flows] for own in (mine.units.mined_grades, piles.grades)
    )
    rehandled = on_flows[:, :, rows.flows == COST].sum(axis=2, keepdims=True) * piles.cost
    # A short move need not end in a reclaim.
    on_arrival = np.minimum(rehandled.min(axis=2), 0.0 if is_short else np.inf)[:, milled]

    change, blocks = on_flows[:, milled] - on_flows[:, mined], []
    for units in members:
        least, most = fresh[units].min(axis=0), fresh[units].max(axis=0)
        block = np.minimum(change * least, change * most).sum(axis=2)
        block[0] = (change[0] @ fresh[units].T).min(axis=1)
        blocks.append(block + on_arrival)
    from_opening = (on_flows @ opening.T + rehandled)[:, :-1]
    moves = np.hstack([*blocks, from_opening.reshape(len(on_flows), -1)])

    classes, time = len(members), np.arange(periods)[:, None]
    pile = np.append(np.full(classes * len(mined), -1), np.tile(np.arange(len(piles)), periods))
    origin = (np.arange(classes)[:, None] + classes * mined).ravel()
    origin = np.append(origin, np.full(periods * len(piles), -1))
    goes = np.append(np.tile(milled, classes), np.repeat(np.arange(periods), len(piles)))
    in_stock = np.where(
        pile < 0, (origin // max(classes, 1) <= time) & (time < goes), -1 * (goes <= time)
    )
    ore = np.zeros((classes, len(mine.units)))
    for at, units in enumerate(members):
        ore[at, units] = mine.units.ore[units]
    room, rate = (pile_limits(model, on).sum(axis=1) for on in ("closing", "reclaimed"))
    cells = np.arange(periods * classes)[:, None]
    leaves, reclaimed = 1.0 * (origin == cells), 1.0 * (goes == time)
    if is_short:  # What arrives in a period may leave again, unmilled.
        leaves -= (origin >= 0) & (origin + classes == cells)
        reclaimed -= (origin >= 0) & (goes - 1 == time)
    families = (
        (leaves, (model.bounds[0] @ ore.T).ravel()),
        (pile == np.arange(len(piles))[:, None], piles.opening),
        (in_stock, room - piles.opening.sum()),
        (reclaimed, rate),
    )
    own, bound = (np.concatenate(part) for part in zip(*families, strict=True))
    own, bound = own[np.isfinite(bound)], bound[np.isfinite(bound)]

    wide = np.pad(on_flows[:, :-1], ((0, len(bound)), (0, 0), (0, classes)))
    period, group = np.divmod(np.arange(periods * classes), max(classes, 1))
    wide[len(on_flows) + np.arange(len(period)), period, len(rows.flows) + group] = -1.0
    flat, totals = wide.reshape(len(wide), -1), np.minimum(ore @ mine.units.mineable, room.max())
    return replace(
        rows,
        weights=np.vstack([rows.weights, ore]),
        cost=flat[0],
        matrix=flat[1:],
        bound=np.append(rows.bound, bound),
        price=np.append(rows.price, np.full(len(bound), np.inf)),
        move_cost=moves[0],
        moves=np.vstack([moves[1:], own]),
        most_moved=np.append(np.repeat(totals, len(mined)), np.tile(piles.opening, periods)),
    )


def _fed(model: Model, grades: Floats) -> Floats:
    """What a tonne at each of some grades adds to the flows when it is milled. There is room for
    the flows that a relaxation adds to the model's."""
    flows = np.zeros((len(grades), len(model.flows) + len(model.rules)))
    flows[:, ORE], flows[:, model.flows.metals] = 1.0, grades
    flows[:, COST] = model.mine.settings.processing_cost
    return flows


def _classes(model: Model, count: int) -> list[Ints]:
    """The units with ore, in order of worth, cut into runs of about equal tonnes."""
    units = model.mine.units
    tonnes = units.mineable * units.ore
    worth = units.mined_grades @ model.cash.mean(axis=0)[model.flows.metals]
    order = np.flatnonzero(tonnes > 0)[np.argsort(worth[tonnes > 0], kind="stable")]
    run = ((tonnes[order].cumsum() - tonnes[order] / 2) / tonnes.sum() * count).astype(int)
    return [order[run == own] for own in np.unique(run)]

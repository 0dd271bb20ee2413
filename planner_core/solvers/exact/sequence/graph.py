"""A sequenced mine as a graph, whose closures are the plans that keep its order but no capacity.

A node is a piece of a unit and a period. In a closure, it says that the piece is done by the end
of that period. Every plan is a weighted mean of closures, so the best closure bounds them all.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from planner_core.mine.arrays import Bools, Floats, Ints
from planner_core.mine.calendar import Calendar
from planner_core.model.model import Model
from planner_core.model.network import Network, crumbs
from planner_core.solvers.schedule.reach import Reach, sequence_of, waits_of

Nodes = NDArray[np.int32]
# Chains of waits are followed for so many steps, and while they number so many times the waits.
_LONGEST_CHAIN, _MOST_CHAINS = 40, 6
# A unit is cut into pieces for no more than so many periods of its work.
_MOST_ROUNDS = 3
_MOST_NODES_FOR_PIECES = 400_000


@dataclass(frozen=True, eq=False)
class Graph:
    """`node[p, piece]` is −1 while the piece cannot be worked, and repeats over a closed period.

    Node `tails[i]` needs node `heads[i]`. Locked quantities are no part of any piece.
    """

    unit: Ints
    #: How much of its unit comes before each piece, and the piece's own size.
    below: Floats
    size: Floats
    node: Nodes
    tails: Nodes
    heads: Nodes
    #: Which arcs are waits: any of the tail needs all of the head.
    is_wait: Bools

    @property
    def count(self) -> int:
        return int(self.node.max(initial=-1)) + 1

    @cached_property
    def spans(self) -> tuple[Ints, Ints, Ints]:
        """Each node's piece, its period, and the period in which the piece's next node begins."""
        piece, period = np.nonzero((np.diff(self.node, axis=0, prepend=-1) > 0).T)
        is_last = np.append(np.diff(piece) != 0, True)[: len(piece)]
        return piece, period, np.where(is_last, len(self.node), np.roll(period, -1))


def graph_of(model: Model, reach: Reach) -> Graph:
    """Arcs keep each piece done once it is, its unit's rate, and the waits with their time."""
    mine, (lower, upper), rule = model.mine, model.bounds, sequence_of(model)
    is_open, locked = (reach.most > 0) & (upper > lower), lower.sum(axis=0) > 0
    free = (mine.units.mineable - lower.sum(axis=0)).clip(0) * is_open.any(axis=0)
    quickest = np.where(reach.most > 0, rule.pace, np.inf).min(axis=0)
    pace = np.where(np.isfinite(quickest), quickest, 0.0)
    unit, below, size, behind, rounds = _pieces(free, reach, locked)
    is_open = is_open[:, unit] & (reach.by_end[:, unit] > below * (1 + 1e-9))
    node = np.where(is_open, is_open.T.cumsum().reshape(is_open.T.shape).T - 1, -1)
    node = np.maximum.accumulate(node, axis=0).astype(np.int32)

    periods, paced = np.arange(len(node))[:, None], np.flatnonzero(behind >= 0)
    arcs = [
        (node[:-1], node[1:], False),
        (node[:, paced], _at(node, periods - rounds[paced], behind[paced]), False),
    ]
    network = _between_pieces(rule.network, unit, free > crumbs(mine))
    for later, earlier, due in _chains(network, size * pace[unit], mine.calendar):
        arcs.append((node[:, later], _at(node, due, earlier), unit[later] != unit[earlier]))
    parts = []
    for tails, heads, is_wait in arcs:
        kept = (tails >= 0) & (heads >= 0) & (tails != heads)
        parts.append((tails[kept], heads[kept], np.broadcast_to(is_wait, kept.shape)[kept]))
    tails, heads, waits = (np.concatenate(part) for part in zip(*parts, strict=True))
    return Graph(unit, below, size, node, tails, heads, waits)


def _between_pieces(network: Network, unit: Ints, awaited: Bools) -> Network:
    """A unit's first piece waits for the last of each earlier unit, and any other for its own."""
    has_pieces = np.isin(np.arange(len(awaited)), unit)
    network = network.only(
        ~network.from_start & has_pieces[network.later] & awaited[network.earlier]
    )
    across = replace(
        network,
        later=np.searchsorted(unit, network.later),
        earlier=np.searchsorted(unit, network.earlier, side="right") - 1,
    )
    later = np.flatnonzero(np.diff(unit) == 0) + 1
    none, never = np.zeros(len(later)), np.zeros(len(later), bool)
    return Network.joined(
        [across, Network(later - 1, later, never, 0 * later, none, none, 0 * later)]
    )


def _at(node: Nodes, periods: Ints, pieces: Ints) -> Nodes:
    return np.where(periods >= 0, node[periods.clip(0), pieces], np.int32(-1))


def _pieces(free: Floats, reach: Reach, locked: Bools) -> tuple[Ints, Floats, Floats, Ints, Ints]:
    """Each piece's unit, what lies before it there, its size, and the like piece that is done so
    many periods before it, or −1.

    A unit that outlasts a period is cut at whole periods' worth, from its start and from its end.
    One that can only be begun in its first period is cut there too.
    """
    rows: list[tuple[int, float, float, int, int]] = []
    start = np.take_along_axis(reach.by_end, (reach.by_end > 0).argmax(axis=0)[None], axis=0)[0]
    rate = np.where(locked, np.inf, reach.most.max(axis=0))
    finely = reach.most.size * 2 < _MOST_NODES_FOR_PIECES
    for unit in np.flatnonzero(free > 0).tolist():
        size, most = float(free[unit]), float(rate[unit])
        rounds = int(np.ceil(size / most / _MOST_ROUNDS)) if size > most * (1 + 1e-9) else 0
        step = rounds * most if rounds else size
        offsets = {0.0, size % step}
        if finely and not locked[unit]:
            offsets.add(float(start[unit]) % step)
        cuts = [0.0]
        for offset in sorted(offsets):
            if cuts[-1] + 1e-6 * step < offset < step * (1 - 1e-6):
                cuts.append(offset)
        edges = [turn * step + cut for turn in range(int(size / step) + 1) for cut in cuts]
        edges = [edge for edge in edges if edge < size - 1e-6 * step] + [size]
        for at in range(len(edges) - 1):
            like = len(rows) - len(cuts) if at >= len(cuts) else -1
            rows.append((unit, edges[at], edges[at + 1] - edges[at], like, rounds))
    units, below, size_of, behind, rounds_of = np.array(rows).reshape(-1, 5).T
    return (
        units.astype(np.int64),
        below,
        size_of,
        behind.astype(np.int64),
        rounds_of.astype(np.int64),
    )


def _chains(network: Network, takes: Floats, calendar: Calendar) -> list[tuple[Ints, Ints, Ints]]:
    """Pairs of pieces, with the period by which the earlier is done if the later is worked by each
    period. Beside the waits themselves, these are chains of them that outlast a period."""
    periods, units = len(calendar.days), len(takes)
    # Work that takes no time may be done at the very instant at which the next period begins.
    hair = np.where(takes > 0, 1e-9, -1e-5) * calendar.days.min()

    def due(later: Ints, gap: Floats) -> Ints:
        before = np.searchsorted(calendar.end, calendar.end[:, None] - gap - hair[later])
        return np.asarray(np.minimum(before, np.arange(periods)[:, None]))

    direct = np.minimum(due(network.later, network.days), np.arange(periods)[:, None] - network.lag)
    found = [(network.later, network.earlier, direct)]
    near = network.only(network.lag == 0)
    later, earlier, gap = near.later, near.earlier, near.days
    first, usual = near.first(units), float(np.median(calendar.days))
    for _ in range(_LONGEST_CHAIN):
        going = (gap < usual * (1 - 1e-9)) & (takes[earlier] > 0)
        links, owner = waits_of(earlier[going], first)
        if not len(links) or len(links) > _MOST_CHAINS * len(network):
            break
        later, gap = later[going][owner], (gap + takes[earlier])[going][owner] + near.days[links]
        earlier, longest = near.earlier[links], np.argsort(-gap, kind="stable")
        once = longest[np.unique((later * units + earlier)[longest], return_index=True)[1]]
        later, earlier, gap = later[once], earlier[once], gap[once]
        long = gap >= calendar.days.min() * (1 - 1e-9)
        found.append((later[long], earlier[long], due(later[long], gap[long])))
    return found

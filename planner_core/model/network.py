"""What waits for what, once fill and curing are put in, and how long work takes."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from planner_core.mine.arrays import Bools, Floats, Ints, filled, ratio
from planner_core.mine.mine import Mine

#: A limit is kept if it is missed by no more than this share of itself.
TOLERANCE = 1e-6
#: A unit with no more than this left, beside `TOLERANCE` of its reserve, is exhausted.
CRUMB = 1e-3


def crumbs(mine: Mine) -> Floats:
    """The most that may be left in each unit when it counts as exhausted."""
    return np.asarray(CRUMB + TOLERANCE * mine.units.mineable)


@dataclass(frozen=True, eq=False)
class Network:
    """One entry a wait, sorted by `later`.

    `later` waits until `earlier` has started (`from_start`) or finished, then `lag` periods, and
    `days`, of which `cure` are curing. `stated` is the position in the mine's `Links`, or −1 where
    fill waits for its stope.
    """

    earlier: Ints
    later: Ints
    from_start: Bools
    lag: Ints
    days: Floats
    cure: Floats
    stated: Ints

    def __len__(self) -> int:
        return len(self.earlier)

    def only(self, links: Bools | Ints) -> "Network":
        """Some of the waits."""
        return replace(self, **{own.name: getattr(self, own.name)[links] for own in fields(self)})

    @staticmethod
    def joined(networks: Sequence["Network"]) -> "Network":
        """The waits of any number of networks."""
        if len(networks) == 1:
            return networks[0]
        types = (np.int64, np.int64, bool, np.int64, float, float, np.int64)
        whole = Network(
            *(
                np.concatenate([np.empty(0, dtype), *(getattr(n, own.name) for n in networks)])
                for own, dtype in zip(fields(Network), types, strict=True)
            )
        )
        return whole.only(np.argsort(whole.later, kind="stable"))

    def first(self, units: int) -> Ints:
        """Unit `u` has the waits from `first[u]` up to `first[u + 1]`."""
        return np.searchsorted(self.later, np.arange(units + 1)).astype(np.int64)

    @cached_property
    def order(self) -> list[int]:
        """The linked units, each after all that it waits for."""
        units = int(max(self.earlier.max(initial=-1), self.later.max(initial=-1))) + 1
        first, earlier = self.first(units).tolist(), self.earlier.tolist()
        awaited_by = np.bincount(self.earlier, minlength=units).tolist()
        order = [unit for unit in np.unique(self.later).tolist() if not awaited_by[unit]]
        for unit in order:
            for other in earlier[first[unit] : first[unit + 1]]:
                awaited_by[other] -= 1
                if not awaited_by[other]:
                    order.append(other)
        return order[::-1]


def network_of(mine: Mine) -> Network:
    """Fill waits for its stope, and what waits for a stope's finish waits for its fill and cure.

    Nothing waits for a unit that starts empty, or for the start of one that is under way. A unit
    that is under way waits for nothing.
    """
    units, links = mine.units, mine.links
    holds = units.mineable > crumbs(mine)
    fills = np.flatnonzero((units.filled >= 0) & holds)
    last_step = np.arange(len(units))
    last_step[units.filled[fills]] = fills
    earlier = np.where(links.from_start, links.earlier, last_step[links.earlier])
    cure = np.where(links.from_start, 0.0, units.cure[links.earlier])

    def joined(stated: Floats | Ints | Bools, filling: Ints | int = 0) -> np.ndarray:
        return np.append(stated, np.broadcast_to(filling, len(fills)).astype(stated.dtype))

    network = Network(
        earlier=joined(earlier, units.filled[fills]),
        later=joined(links.later, fills),
        from_start=joined(links.from_start),
        lag=joined(links.periods),
        days=joined(links.days + cure),
        cure=joined(cure),
        stated=joined(np.arange(len(links)), -1),
    )
    begun = units.under_way[network.later] | (network.from_start & units.under_way[network.earlier])
    kept = np.flatnonzero(holds[network.earlier] & ~begun)
    return network.only(kept[np.argsort(network.later[kept], kind="stable")])


def max_rates(mine: Mine) -> Floats:
    """The most that each unit's rates allow in each period; infinite without a rate."""
    daily = mine.calendar.days[:, None] * mine.units.daily_max
    return filled(np.fmin(mine.units.max_rate, daily), np.inf)


def pace_of(mine: Mine) -> Floats:
    """The days that a quantity of 1 takes, as periods × units: 0 without a max rate."""
    return ratio(mine.calendar.days[:, None], max_rates(mine))

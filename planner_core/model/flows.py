"""Flows: the few sums over units that a period's rules and objectives are made of.

Ore, metres, cost and contained metal are each linear in the quantities. Writing rules on these
sums keeps them short, and keeps both solvers' work small however many units there are.
"""

from dataclasses import dataclass

import numpy as np

from planner_core.mine.arrays import Floats, frozen, ratio
from planner_core.mine.mine import Mine

#: Positions of the flows that every mine has. Metals follow, then zones with a capacity, and
#: then whatever else has a limit: fill, waste and resources.
ORE, ROOM_ORE, PILLAR_ORE, DEVELOPMENT, COST = range(5)
FIRST_METAL = 5


@dataclass(frozen=True, eq=False)
class Flows:
    """`weights[flow, unit]` is what one tonne or metre of a unit adds to a flow.

    A metal's flow is in grade-tonnes: tonnes of ore × grade, in the metal's grade unit.
    `limited` holds the positions of fill, waste and resources, by the `field` and `of` of a limit.

    `ORE`, the metals and the processing within `COST` count what the plant is fed, and the weights
    take all ore straight there. With stockpiles, the ore that is `hoisted` is a flow of its own.
    """

    weights: Floats
    metals: slice
    zones: dict[str, int]
    limited: dict[tuple[str, str], int]
    hoisted: int = ORE

    def __len__(self) -> int:
        return len(self.weights)

    def of(self, quantities: Floats) -> Floats:
        """Each period's flows, as periods × flows."""
        return quantities @ self.weights.T

    def metal(self, metal: int) -> int:
        """The position of a metal's flow."""
        return FIRST_METAL + metal

    @property
    def fed(self) -> list[int]:
        """The flows that stockpiles change."""
        return [ORE, COST, *range(self.metals.start, self.metals.stop)]

    def only(self, flow: int, factor: float = 1.0) -> Floats:
        """Coefficients that pick `factor` × one flow."""
        coefficients = np.zeros(len(self))
        coefficients[flow] = factor
        return coefficients


def flows_of(mine: Mine) -> Flows:
    """The flows of a mine."""
    units, ore = mine.units, mine.ore_per_quantity
    zones = list(mine.periods.zone_capacity)
    zone_of = np.array(units.zones, dtype=object)
    periods = mine.periods
    others = {
        ("fill_capacity", ""): (periods.fill_capacity, units.of_kind("fill")),
        ("waste_capacity", ""): (periods.waste_capacity, units.waste),
    }
    for at, resource in enumerate(mine.resources):
        others["available", resource.title] = periods.available[:, at], units.uses[:, at]
    limited = {key: uses for key, (limit, uses) in others.items() if not np.isnan(limit).all()}
    weights = np.vstack(
        [
            ore,
            units.of_kind("room"),
            units.of_kind("pillar"),
            units.is_block,
            units.cost + fill_costs(mine) + mine.settings.processing_cost * ore,
            units.mined_grades.T * ore,
            *(ore * (zone_of == zone) for zone in zones),
            *limited.values(),
            *([ore] if len(mine.stockpiles) else []),
        ],
        dtype=float,
    )
    first_zone = FIRST_METAL + len(mine.metals)
    positions = {zone: first_zone + offset for offset, zone in enumerate(zones)}
    rest = {key: first_zone + len(zones) + offset for offset, key in enumerate(limited)}
    hoisted = len(weights) - 1 if len(mine.stockpiles) else ORE
    return Flows(frozen(weights), slice(FIRST_METAL, first_zone), positions, rest, hoisted)


def fill_costs(mine: Mine) -> Floats:
    """The cost of fill on a tonne of each stope: it is paid with the ore, so no void saves it."""
    return ratio(mine.units.fill * mine.units.fill_cost, mine.units.mineable)

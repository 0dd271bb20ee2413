"""Every rule of a mine, written once: one function a family.

Eq. 9, that no quantity is negative, is held by `Plan` itself.
"""

from collections.abc import Iterator

import numpy as np

from planner_core.mine.arrays import Floats
from planner_core.mine.mine import Mine
from planner_core.model.flows import DEVELOPMENT, ORE, PILLAR_ORE, ROOM_ORE, Flows
from planner_core.model.rows import (
    ActiveRule,
    CellRule,
    FlowRule,
    MinRateRule,
    ReserveRule,
    Rule,
    SequenceRule,
    crumbs,
)


def metal_minimums(mine: Mine, flows: Flows) -> Iterator[Rule]:
    """Σ ore × grade × recovery ≥ minimum, for each metal (Eq. 4)."""
    for position, metal in enumerate(mine.metals):
        yield FlowRule(
            name=f"{metal.name} minimum",
            sentence=f"Each period must recover at least its minimum of {metal.name}.",
            field="metal_minimum",
            of=metal.name,
            unit=metal.price_unit,
            used=flows.only(flows.metal(position), metal.recovered_per_grade_tonne),
            limit=mine.periods.metal_minimum[:, position],
            at_least=True,
        )


def reserves(mine: Mine, flows: Flows) -> Iterator[Rule]:
    """Σ over periods of a unit's quantities ≤ what is mineable in it (Eq. 5)."""
    yield ReserveRule(
        name="Reserve",
        sentence="No unit can give more than it holds, after ore loss and dilution.",
        field="reserve",
        limit=mine.units.mineable,
    )


def capacities(mine: Mine, flows: Flows) -> Iterator[Rule]:
    """Rooms, pillars and development (Eq. 6), hoisting (Eq. 8) and processing ≤ capacity."""
    for what, flow, unit, subject in (
        ("room", ROOM_ORE, "t", "Ore from rooms"),
        ("pillar", PILLAR_ORE, "t", "Ore from pillars"),
        ("development", DEVELOPMENT, "m", "Development"),
        ("hoist", ORE, "t", "All ore hoisted"),
        ("plant", ORE, "t", "All ore processed"),
    ):
        yield FlowRule(
            name=f"{what.capitalize()} capacity",
            sentence=f"{subject} must stay within each period's {what} capacity.",
            field=f"{what}_capacity",
            unit=unit,
            used=flows.only(flow),
            limit=getattr(mine.periods, f"{what}_capacity"),
        )


def zone_capacities(mine: Mine, flows: Flows) -> Iterator[Rule]:
    """Ore from a zone ≤ its capacity."""
    for zone, capacity in mine.periods.zone_capacity.items():
        yield FlowRule(
            name=f"{zone} capacity",
            sentence=f"Ore from zone {zone} must stay within its capacity in each period.",
            field="zone_capacity",
            of=zone,
            unit="t",
            used=flows.only(flows.zones[zone]),
            limit=capacity,
        )


def continuity(mine: Mine, flows: Flows) -> Iterator[Rule]:
    """Factor × ore from rooms and pillars ≤ prepared ore per metre × development (Eq. 7)."""
    settings = mine.settings
    if not mine.units.is_block.any() or np.isnan(settings.prepared_ore):
        return
    cumulative = settings.continuity_basis == "cumulative"
    yield FlowRule(
        name="Continuity",
        sentence="Development must prepare ore as fast as rooms and pillars use it, "
        + ("as a running total." if cumulative else "in every period."),
        field="continuity_factor",
        unit="t",
        used=settings.continuity_factor * (flows.only(ROOM_ORE) + flows.only(PILLAR_ORE)),
        allowance=flows.only(DEVELOPMENT, settings.prepared_ore),
        limit=np.full(len(mine.periods), settings.opening_prepared_ore if cumulative else 0.0),
        cumulative=cumulative,
    )


def ore_minimum(mine: Mine, flows: Flows) -> Iterator[Rule]:
    """Ore ≥ the ore minimum."""
    yield FlowRule(
        name="Ore minimum",
        sentence="Each period must deliver at least its minimum of ore.",
        field="ore_minimum",
        unit="t",
        used=flows.only(ORE),
        limit=mine.periods.ore_minimum,
        at_least=True,
    )


def grade_bands(mine: Mine, flows: Flows) -> Iterator[Rule]:
    """Grade minimum × ore ≤ Σ ore × grade ≤ grade maximum × ore."""
    for position, metal in enumerate(mine.metals):
        for end, side in (("minimum", "below"), ("maximum", "above")):
            yield FlowRule(
                name=f"{metal.name} grade {end}",
                sentence=f"No period's blend may be {side} its {metal.name} grade {end}.",
                field=f"grade_{end}",
                of=metal.name,
                unit=metal.grade_unit,
                used=flows.only(flows.metal(position)),
                per=ORE,
                limit=getattr(mine.periods, f"grade_{end}")[:, position],
                at_least=end == "minimum",
            )


def max_rates(mine: Mine, flows: Flows) -> Iterator[Rule]:
    """A unit's quantity in a period ≤ its maximum rate."""
    if not np.isnan(mine.units.max_rate).all():
        yield CellRule(
            name="Maximum rate",
            sentence="No unit can be worked faster than its maximum rate.",
            field="max_rate",
            limit=np.broadcast_to(mine.units.max_rate, mine.shape),
        )


def windows(mine: Mine, flows: Flows) -> Iterator[Rule]:
    """A unit's quantity ≤ 0 before its earliest period and after its latest."""
    period = np.arange(len(mine.periods))[:, None]
    for end, side, closed in (
        ("earliest", "before", period < mine.units.earliest),
        ("latest", "after", period > mine.units.latest),
    ):
        if closed.any():
            yield CellRule(
                name=f"{end.capitalize()} period",
                sentence=f"No unit may be worked {side} its {end} period.",
                field=end,
                limit=np.where(closed, 0.0, np.nan),
            )


def min_rates(mine: Mine, flows: Flows) -> Iterator[Rule]:
    """A worked unit's quantity ≥ its minimum rate, unless the period exhausts it."""
    if mine.units.min_rate.any():
        yield MinRateRule(
            name="Minimum rate",
            sentence="A unit that is worked gives at least its minimum rate, or its last remnant.",
            field="min_rate",
            rate=mine.units.min_rate,
        )


def sequence(mine: Mine, flows: Flows) -> Iterator[Rule]:
    """A unit is worked only once those that it comes after were exhausted, `lag` periods ago."""
    holds_ore = mine.units.mineable > crumbs(mine)
    links = [
        (earlier, later)
        for later, waits_for in enumerate(mine.units.after)
        for earlier in waits_for
        if holds_ore[earlier]
    ]
    if links:
        earlier, later = np.array(links, dtype=np.int64).T.copy()
        yield SequenceRule(
            name="Sequence",
            sentence="A unit waits until those that it comes after are exhausted, plus its lag.",
            field="after",
            earlier=earlier,
            later=later,
            lag=mine.units.lag[later],
        )


def max_active(mine: Mine, flows: Flows) -> Iterator[Rule]:
    """The number of rooms and pillars worked in a period ≤ its maximum."""
    if not np.isnan(mine.periods.max_active).all():
        yield ActiveRule(
            name="Most units active",
            sentence="Only so many rooms and pillars can be worked in one period.",
            field="max_active",
            counted=~mine.units.is_block,
            limit=mine.periods.max_active,
        )


def locked_quantities(locks: Floats) -> Iterator[Rule]:
    """A locked quantity = its lock."""
    for at_least in (True, False):
        yield CellRule(
            name="Locked quantity",
            sentence="A quantity that the planner has locked stays as it is.",
            field="lock",
            limit=locks,
            at_least=at_least,
        )


FAMILIES = (
    metal_minimums,
    reserves,
    capacities,
    zone_capacities,
    continuity,
    ore_minimum,
    grade_bands,
    max_rates,
    windows,
    min_rates,
    sequence,
    max_active,
)


def rules_of(mine: Mine, flows: Flows) -> tuple[Rule, ...]:
    """The rules that have at least one row in this mine."""
    rules = (rule for family in FAMILIES for rule in family(mine, flows))
    return tuple(
        rule for rule in rules if not (isinstance(rule, FlowRule) and np.isnan(rule.limit).all())
    )

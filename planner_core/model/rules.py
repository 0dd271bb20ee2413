"""Every rule of a mine, written once: one function a family.

Eq. 9, that no quantity is negative, is held by `Plan` itself.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from planner_core.mine.arrays import Floats, filled, ratio
from planner_core.mine.mine import Mine
from planner_core.model.flows import DEVELOPMENT, ORE, PILLAR_ORE, ROOM_ORE, Flows
from planner_core.model.network import max_rates, network_of, pace_of
from planner_core.model.rows import (
    ActiveRule,
    CellRule,
    ContinuousRule,
    FlowRule,
    MinRateRule,
    PileRule,
    ReserveRule,
    Rule,
    SequenceRule,
)

#: Without a min rate, continuous work is this share of full pace.
LEAST_SHARE = 0.1
#: A start-to-start link counts a unit as started once it has given this share of its size,
#: or of what its max rate gives in a period or in `TOKEN_DAYS`, whichever is least.
TOKEN_SHARE, TOKEN_DAYS = 0.01, 30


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
    said = mine.units.wording
    for what, flow, unit, subject in (
        ("room", ROOM_ORE, "t", "Ore from rooms"),
        ("pillar", PILLAR_ORE, "t", "Ore from pillars"),
        ("development", DEVELOPMENT, "m", "Development"),
        ("hoist", flows.hoisted, "t", "All ore hoisted"),
        ("plant", ORE, "t", "All ore processed"),
    ):
        yield FlowRule(
            name=said(f"{what.capitalize()} capacity"),
            sentence=said(f"{subject} must stay within each period's {what} capacity."),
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


def fill_and_waste(mine: Mine, flows: Flows) -> Iterator[Rule]:
    """Fill placed, and waste from development, ≤ capacity."""
    for what, unit, subject in (("fill", "m3", "Fill placed"), ("waste", "t", "Waste rock")):
        if (field := f"{what}_capacity", "") in flows.limited:
            yield FlowRule(
                name=f"{what.capitalize()} capacity",
                sentence=f"{subject} must stay within each period's {what} capacity.",
                field=field,
                unit=unit,
                used=flows.only(flows.limited[field, ""]),
                limit=getattr(mine.periods, field),
            )


def resources(mine: Mine, flows: Flows) -> Iterator[Rule]:
    """Σ what a unit uses × the share of it that is worked ≤ what is available."""
    for position, resource in enumerate(mine.resources):
        if ("available", resource.title) in flows.limited:
            yield FlowRule(
                name=f"{resource.name} available",
                sentence=f"No period may use more {resource.name} than is available in it.",
                field="available",
                of=resource.title,
                unit=resource.unit,
                used=flows.only(flows.limited["available", resource.title]),
                limit=mine.periods.available[:, position],
            )


def continuity(mine: Mine, flows: Flows) -> Iterator[Rule]:
    """Factor × ore from rooms and pillars ≤ prepared ore per metre × development (Eq. 7)."""
    settings = mine.settings
    if not mine.units.is_block.any() or np.isnan(settings.prepared_ore):
        return
    cumulative = settings.continuity_basis == "cumulative"
    yield FlowRule(
        name="Continuity",
        sentence=mine.units.wording(
            "Development must prepare ore as fast as rooms and pillars use it, "
        )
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


def development_minimum(mine: Mine, flows: Flows) -> Iterator[Rule]:
    """Development ≥ its minimum."""
    yield FlowRule(
        name="Development minimum",
        sentence="Each period must develop at least its minimum.",
        field="development_minimum",
        unit="m",
        used=flows.only(DEVELOPMENT),
        limit=mine.periods.development_minimum,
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


def _rates(mine: Mine, by_period: str, by_day: str) -> Iterator[tuple[str, Floats]]:
    """The fields of two rates of `Units`, each with its quantities as periods × units."""
    yield by_period, np.broadcast_to(getattr(mine.units, by_period), mine.shape)
    if (getattr(mine.units, by_day) >= 0).any():
        yield by_day, mine.calendar.days[:, None] * getattr(mine.units, by_day)


def rate_limits(mine: Mine, flows: Flows) -> Iterator[Rule]:
    """A unit's quantity in a period ≤ its maximum rate, and ≤ its daily one × the period's days."""
    for field, limit in _rates(mine, "max_rate", "daily_max"):
        if not np.isnan(limit[0]).all():
            yield CellRule(
                name="Maximum rate",
                sentence="No unit can be worked faster than its maximum rate.",
                field=field,
                limit=limit,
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
    for field, rate in _rates(mine, "min_rate", "daily_min"):
        if rate[0].any():
            yield MinRateRule(
                name="Minimum rate",
                sentence="A unit that is worked gives at least its minimum rate, or its last "
                "remnant.",
                field=field,
                rate=rate,
            )


def sequence(mine: Mine, flows: Flows) -> Iterator[Rule]:
    """A unit is worked only once it is ready, and that work ends within its period."""
    network, timed = network_of(mine), mine.settings.sequence_basis == "time"
    if len(network) or mine.units.wait.any():
        units, watched = mine.units, network.earlier[network.from_start]
        token, rate = np.zeros(len(units)), np.fmin(units.max_rate, TOKEN_DAYS * units.daily_max)
        token[watched] = TOKEN_SHARE * np.fmin(units.mineable, rate)[watched]
        yield SequenceRule(
            name="Sequence",
            sentence="A unit waits until those that it comes after are finished, filled and "
            "cured, plus any lag, and its work must fit the time that is left in the period."
            if timed
            else "A unit waits until those that it comes after are exhausted, plus its lag.",
            field="after",
            network=network,
            pace=pace_of(mine) if timed else np.broadcast_to(0.0, mine.shape),
            wait=mine.units.wait,
            token=token,
        )


def continuous_work(mine: Mine, flows: Flows) -> Iterator[Rule]:
    """A unit that has been started gives ≥ its least in each period, until it is exhausted.

    The least is its min rate, or else `LEAST_SHARE` of its full pace. It is 0 in a period whose
    capacities could not take that much.
    """
    units, which = mine.units, mine.settings.continuous_work
    if which == "none":
        return
    most = _full_pace(mine, flows)
    rate = np.maximum(units.min_rate, mine.calendar.days[:, None] * units.daily_min)
    least = np.minimum(np.where(rate > 0, rate, LEAST_SHARE * most), units.mineable)
    chosen = units.filled < 0 if which == "all" else units.is_stope
    yield ContinuousRule(
        name="Continuous work",
        sentence="A unit that has been started is worked in every period until it is finished.",
        field="continuous_work",
        least=np.where(chosen & (least <= most), least, 0.0),
        under_way=units.under_way,
    )


def _full_pace(mine: Mine, flows: Flows) -> Floats:
    """What the max rate and the capacities allow each unit alone. Without a rate, its size counts.

    With a rate it does not, so that the floor stays the same when the rest is re-planned.
    """
    rates = max_rates(mine)
    most = np.where(np.isfinite(rates), rates, mine.units.mineable)
    for family in (capacities, zone_capacities, fill_and_waste, resources):
        for rule in family(mine, flows):
            assert isinstance(rule, FlowRule)
            room = filled(rule.limit, np.inf)[:, None]
            most = np.minimum(most, ratio(room, rule.used @ flows.weights, np.inf))
    return np.where((mine.periods.max_active == 0)[:, None] & mine.units.is_stope, 0.0, most)


def max_active(mine: Mine, flows: Flows) -> Iterator[Rule]:
    """The number of rooms and pillars worked in a period ≤ its maximum."""
    if not np.isnan(mine.periods.max_active).all():
        yield ActiveRule(
            name="Most units active",
            sentence=mine.units.wording(
                "Only so many rooms and pillars can be worked in one period."
            ),
            field="max_active",
            counted=mine.units.is_stope,
            limit=mine.periods.max_active,
        )


def stockpiles(mine: Mine, flows: Flows) -> Iterator[Rule]:
    """Reclaimed ≤ the opening balance and ≤ the rates; the closing balance ≤ the capacity."""
    piles, days = mine.stockpiles, mine.calendar.days[:, None]
    if not len(piles):
        return
    yield PileRule(
        name="Stockpile balance",
        sentence="A period can reclaim only what a stockpile held at its start.",
        field="opening",
        on="reclaimed",
    )
    if np.isfinite(piles.capacity).any():
        yield PileRule(
            name="Stockpile capacity",
            sentence="No stockpile may end a period with more than its capacity.",
            field="capacity",
            on="closing",
            limit=np.tile(np.where(np.isinf(piles.capacity), np.nan, piles.capacity), days.shape),
        )
    if np.isfinite(rate := np.minimum(piles.max_rate, days * piles.daily_max)).any():
        yield PileRule(
            name="Reclaim rate",
            sentence="No stockpile can be reclaimed faster than its maximum rate.",
            field="reclaim_rate",
            on="reclaimed",
            limit=np.where(np.isinf(rate), np.nan, rate),
        )


def locked_stockpiles(sent: Floats, reclaimed: Floats) -> Iterator[Rule]:
    """Tonnes that are locked to go to a stockpile, or to come from it, = their lock."""
    for at_least in (True, False):
        rule = PileRule(
            name="Locked stockpiling",
            sentence="Tonnes to or from a stockpile that the planner has locked stay as they are.",
            field="pile_lock",
            on="sent",
            limit=sent,
            at_least=at_least,
        )
        yield rule
        yield replace(rule, name="Locked reclaim", on="reclaimed", limit=reclaimed)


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
    fill_and_waste,
    resources,
    continuity,
    ore_minimum,
    development_minimum,
    grade_bands,
    rate_limits,
    windows,
    min_rates,
    sequence,
    continuous_work,
    max_active,
    stockpiles,
)


def rules_of(mine: Mine, flows: Flows) -> tuple[Rule, ...]:
    """The rules that have at least one row in this mine."""
    rules = (rule for family in FAMILIES for rule in family(mine, flows))
    return tuple(
        rule for rule in rules if not (isinstance(rule, FlowRule) and np.isnan(rule.limit).all())
    )

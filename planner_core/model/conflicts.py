"""Targets that pull against each other, found by arithmetic alone."""

from collections.abc import Iterator

import numpy as np

from planner_core.mine.arrays import Bools, ratio
from planner_core.mine.measures import amount, listed
from planner_core.mine.mine import Mine
from planner_core.model.flows import ORE
from planner_core.model.model import Model, model_of
from planner_core.model.rows import SequenceRule

# Differences this small come from rounding a target, not from a conflict.
_MARGIN = 1.005
# No later day is put into a sentence, since dates end somewhere.
_LONGEST = 100_000.0


def conflicts(mine: Mine) -> list[str]:
    """A sentence for each way in which the targets cannot all be met at once."""
    model = model_of(mine)
    checks = (
        _minimums_against_grades,
        _targets_against_limits,
        _targets_against_reserves,
        _development,
        _targets_before_first_ore,
    )
    return [sentence for check in checks for sentence in check(model)]


def aimless(mine: Mine, objective: str) -> str:
    """A warning if `objective` has no target to come close to; else empty."""
    model = model_of(mine)
    targets = {"grade": [model.grade_target]}
    targets["balanced"] = [model.grade_target, model.ore_target, model.revenue_target]
    if objective not in targets or not np.isnan(np.concatenate(targets[objective])).all():
        return ""
    return (
        f"This mine has no targets for the {objective} objective to come close to, so any feasible "
        "plan is as good as another. Set targets, or optimise revenue, NPV or ore."
    )


def _where(mine: Mine, found: Bools) -> tuple[int, str]:
    """The first period in which a conflict was found, and a phrase that places it."""
    first, *others = np.flatnonzero(found).tolist()
    names = mine.periods.names
    likewise = f" (likewise {listed([names[period] for period in others], 3)})" if others else ""
    return first, f"In {names[first]}{likewise}"


def _minimums_against_grades(model: Model) -> Iterator[str]:
    mine = model.mine
    for position, metal in enumerate(mine.metals):
        minimum = mine.periods.metal_minimum[:, position]
        needed = ratio(minimum, model.ore_target * model.recovered[position], np.nan)
        if (found := needed > model.grade_target[position] * _MARGIN).any():
            period, where = _where(mine, found)
            yield (
                f"{where}, recovering {amount(minimum[period], metal.price_unit)} of {metal.name} "
                f"from {amount(model.ore_target[period], 't')} of ore needs a grade of "
                f"{amount(needed[period], metal.grade_unit, 3)}, but the target grade is "
                f"{amount(metal.target_grade, metal.grade_unit)}."
            )


def _targets_against_limits(model: Model) -> Iterator[str]:
    mine, periods = model.mine, model.mine.periods
    for label, ore in (("ore target", model.ore_target), ("ore minimum", periods.ore_minimum)):
        for name, most in (("hoist", periods.hoist_capacity), ("plant", periods.plant_capacity)):
            if name == "hoist" and len(mine.stockpiles):
                continue  # The plant can be fed more than is hoisted.
            if (found := ore > most).any():
                period, where = _where(mine, found)
                yield (
                    f"{where}, the {label} of {amount(ore[period], 't')} is above the {name} "
                    f"capacity of {amount(most[period], 't')}."
                )
    for position, metal in enumerate(mine.metals):
        target = model.grade_target[position]
        for end, found in (
            ("below its grade minimum", target < periods.grade_minimum[:, position]),
            ("above its grade maximum", target > periods.grade_maximum[:, position]),
        ):
            if found.any():
                yield f"{_where(mine, found)[1]}, the target grade of {metal.name} is {end}."
    of_minimums = model.revenue_of_minimums
    if (found := of_minimums > model.revenue_target * _MARGIN).any():
        period, where = _where(mine, found)
        currency = mine.settings.currency
        yield (
            f"{where}, the metal minimums alone earn {amount(of_minimums[period], currency)}, "
            f"above the revenue target of {amount(model.revenue_target[period], currency)}."
        )


def _targets_against_reserves(model: Model) -> Iterator[str]:
    mine = model.mine
    if not len(mine.units):
        return
    held = model.flows.of(mine.units.mineable[None, :])[0]
    held[ORE] += mine.stockpiles.opening.sum()
    held[model.flows.metals] += mine.stockpiles.opening @ mine.stockpiles.grades
    if (ore := float(np.nansum(model.ore_target))) > held[ORE] * _MARGIN:
        yield (
            f"The ore targets add up to {amount(ore, 't')}, but the mine holds "
            f"{amount(held[ORE], 't')} of mineable ore."
        )
    asked = np.nansum(mine.periods.metal_minimum, axis=0)
    recoverable = held[model.flows.metals] * model.recovered
    for metal, minimum, most in zip(mine.metals, asked, recoverable, strict=True):
        if minimum > most * _MARGIN:
            yield (
                f"The {metal.name} minimums add up to {amount(minimum, metal.price_unit)}, but "
                f"all reserves together give {amount(most, metal.price_unit)} after recovery."
            )


def _development(model: Model) -> Iterator[str]:
    mine, periods = model.mine, model.mine.periods
    least, most = periods.development_minimum, periods.development_capacity
    if (found := least > most).any():
        period, where = _where(mine, found)
        yield (
            f"{where}, the development minimum of {amount(least[period], 'm')} is above the "
            f"development capacity of {amount(most[period], 'm')}."
        )
    asked, held = float(np.nansum(least)), float(mine.units.mineable @ mine.units.is_block)
    if asked > held * _MARGIN:
        yield (
            f"The development minimums add up to {amount(asked, 'm')}, but the "
            f"{mine.units.wording('blocks')} are {amount(held, 'm')} long."
        )


def _targets_before_first_ore(model: Model) -> Iterator[str]:
    """Every unit runs at its fastest pace, as if no capacity held it back."""
    mine, units = model.mine, model.mine.units
    has_ore = units.mineable * units.ore > 0
    for rule in () if mine.stockpiles.opening.any() else model.shaped(SequenceRule):
        network, takes = rule.network, rule.pace.min(axis=0) * units.mineable
        waits = (network.days + takes[network.earlier] * ~network.from_start).tolist()
        ready, first = rule.wait.tolist(), network.first(len(units)).tolist()
        for unit in network.order:
            for link in range(first[unit], first[unit + 1]):
                ready[unit] = max(ready[unit], ready[network.earlier[link]] + waits[link])
        soonest = np.array(ready)[has_ore].min(initial=np.inf)
        asked = np.fmax(model.ore_target, mine.periods.ore_minimum) > 0
        asked |= (mine.periods.metal_minimum > 0).any(axis=1)
        if (found := asked & (mine.calendar.end < soonest)).any() and has_ore.any():
            yield (
                f"{_where(mine, found)[1]}, ore is asked for, but the links and rates let the "
                f"first come {mine.calendar.said(min(soonest, _LONGEST))} at the earliest."
            )

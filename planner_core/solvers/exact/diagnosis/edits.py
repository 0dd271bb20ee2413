"""The edits that make a mine allow a plan which breaks its rules, and how to say them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from planner_core.mine.arrays import Bools, Floats, ratio
from planner_core.mine.edits import Edit, unit_edit
from planner_core.mine.measures import amount, counted, listed
from planner_core.mine.mine import STOPES, Mine
from planner_core.mine.schema import SETTINGS, Column, columns_of
from planner_core.model.rows import (
    ActiveRule,
    CellRule,
    ContinuousRule,
    FlowRule,
    MinRateRule,
    PileRule,
    Rule,
    Work,
)

# A limit that is missed by less than this share of it is missed by rounding alone.
_ROUNDING = 1e-11
_MOST_NAMED = 4


@dataclass(frozen=True)
class Change:
    """An edit, and its words: "`action` `detail` `place`". `old` is set for a number."""

    edit: Edit
    action: str
    detail: str = ""
    place: str = ""
    old: float | None = None
    unit: str = ""
    #: Edits that go with it, such as the other cells of a row that is dropped.
    further: tuple[Edit, ...] = ()

    @property
    def said(self) -> str:
        if self.old is None or not isinstance(self.edit.value, float):
            return self.detail
        return f"from {amount(self.old, self.unit, 8)} to {amount(self.edit.value, self.unit, 8)}"


def tidy(old: float, needed: float) -> float:
    """`needed`, rounded away from `old` to three digits, or to more if the change is small."""
    if needed == 0:
        return 0.0
    away = 1 if needed > old else -1
    for digits in range(3, 10):
        exponent = math.floor(math.log10(abs(needed))) + 1 - digits
        steps = away * math.ceil(away * needed / 10.0**exponent - _ROUNDING * 10**digits / 10)
        value = float(f"{steps}e{exponent}")
        if abs(value - needed) <= 0.1 * abs(needed - old):
            break
    return value


def rounded_down(value: float) -> float:
    """A positive `value` to four digits, or to a whole number if it has more."""
    if value <= 0:
        return 0.0
    decimals = max(0, 3 - math.floor(math.log10(value)))
    return float(f"{math.floor(value * (1 + 1e-9) * 10**decimals)}e-{decimals}")


def changes_for(rule: Rule, work: Work) -> Iterator[Change]:
    """The changes to `rule`'s limits after which `work` keeps it. See also `waits`, `rates`."""
    if isinstance(rule, FlowRule) and rule.allowance is not None:
        yield from _continuity(rule, work)
    elif isinstance(rule, FlowRule):
        yield from _by_period(rule, rule.usage(work.flows)[0], rule.at_least, work.mine)
    elif isinstance(rule, ActiveRule):
        yield from _by_period(rule, rule.usage(work), False, work.mine)
    elif isinstance(rule, ContinuousRule):
        yield from _continuous_work(rule, work)
    elif isinstance(rule, MinRateRule):
        yield from _min_rates(rule, work)
    elif isinstance(rule, CellRule) and rule.field in ("earliest", "latest"):
        yield from _windows(rule, work)
    elif isinstance(rule, PileRule):
        yield from _piles(rule, work)


def describe(changes: list[Change], mine: Mine) -> list[str]:
    """A clause for each kind of change, with like changes said once."""
    actions: dict[str, dict[str, list[str]]] = {}
    for change in changes:
        actions.setdefault(change.action, {}).setdefault(change.said, []).append(change.place)
    clauses = []
    for action, places in actions.items():
        parts = [f"{said} {_places(own, mine)}".strip() for said, own in places.items()]
        rest = sum(map(len, list(places.values())[_MOST_NAMED:]))
        more = [f"likewise in {counted(rest, 'more row')}"] if rest else []
        clauses.append(f"{action} {listed([*parts[:_MOST_NAMED], *more])}")
    return clauses


def _places(places: list[str], mine: Mine) -> str:
    """`places` all start with the same preposition, or are empty."""
    if places[0].startswith("in ") and len(places) == len(mine.periods) > 1:
        return "in every period"
    return listed([places[0], *(place.partition(" ")[2] for place in places[1:])], _MOST_NAMED)


def missed(values: Floats, limits: Floats, at_least: bool) -> Bools:
    """Where limits are missed by more than rounding."""
    excess = limits - values if at_least else values - limits
    return np.asarray(excess > 100 * _ROUNDING * np.abs(limits))


def number_change(
    edit: Edit, subject: str, place: str, old: float, needed: float, unit: str = ""
) -> Change:
    """`edit` with a tidy value for `needed`."""
    edit = Edit(edit.table, edit.row, edit.column, tidy(float(old), float(needed)))
    action = f"{'raise' if needed > old else 'lower'} the {subject}"
    return Change(edit, action, "", place, float(old), unit)


def target_column(rule: Rule, mine: Mine) -> Column:
    """The column of `targets` that holds a rule's limits."""
    columns = columns_of("targets", mine.metals, list(mine.periods.zone_capacity), mine.resources)
    return next(own for own in columns if (own.field, own.of) == (rule.field, rule.of))


def _by_period(
    rule: FlowRule | ActiveRule, values: Floats, at_least: bool, mine: Mine
) -> Iterator[Change]:
    column = target_column(rule, mine)
    subject = "most units active" if isinstance(rule, ActiveRule) else column.label
    periods = np.flatnonzero(missed(values, rule.limit, at_least)).tolist()
    for period in periods:
        name = mine.periods.names[period]
        edit = Edit("targets", name, column.name, None)
        old, needed = float(rule.limit[period]), float(values[period])
        change = number_change(edit, subject, f"in {name}", old, needed, column.unit)
        if len(periods) == 1 and at_least:  # It is then the figure that the explanation gives.
            value = max(rounded_down(needed), float(change.edit.value or 0))
            change = replace(change, edit=replace(change.edit, value=value))
        yield change


def _continuity(rule: FlowRule, work: Work) -> Iterator[Change]:
    """Lower the factor. A backlog that outruns development has to shrink instead."""
    used, allowed = rule.usage(work.flows)
    if missed(used, allowed, False).any():
        settings = work.mine.settings
        if allowed.min() >= 0:
            field, old = "continuity_factor", settings.continuity_factor
            needed = old * ratio(allowed, used, np.inf).min()
        else:
            field, old = "opening_prepared_ore", settings.opening_prepared_ore
            needed = old + (used - allowed).max()
        setting = next(own for own in SETTINGS if own.field == field)
        edit = Edit("settings", setting.name, "value", None)
        yield number_change(edit, setting.label, "", old, needed, setting.unit)


def rate_change(mine: Mine, unit: int, field: str, needed: float) -> Change:
    """The change of one of a unit's four rates."""
    units, subject = mine.units, f"{'min' if 'min' in field else 'max'}imum rate"
    edit, place = unit_edit(mine, unit, field), f"for {units.label(unit)}"
    measure = units.measure(unit) + "/d" * field.startswith("daily")
    return number_change(edit, subject, place, getattr(units, field)[unit], needed, measure)


def _min_rates(rule: MinRateRule, work: Work) -> Iterator[Change]:
    mine = work.mine
    taken = work.quantities / (mine.calendar.days[:, None] if rule.field == "daily_min" else 1)
    slowest = np.where(work.worked & ~work.exhausted, taken, np.inf).min(axis=0)
    for unit in np.flatnonzero(missed(slowest, getattr(mine.units, rule.field), True)).tolist():
        yield rate_change(mine, unit, rule.field, slowest[unit])


def _continuous_work(rule: ContinuousRule, work: Work) -> Iterator[Change]:
    """Stopes stay continuous if only other work has to pause."""
    if kinds := {breach.kind for breach in rule.breaches(work)}:
        value = "none" if kinds & set(STOPES) else "rooms and pillars"
        edit = Edit("settings", "continuous work", "value", value)
        yield Change(edit, "set continuous work", f"to '{value}'")


def _piles(rule: PileRule, work: Work) -> Iterator[Change]:
    """A larger pile, or a faster reclaim."""
    assert work.stock is not None
    piles, stock, days = work.mine.stockpiles, work.stock, work.mine.calendar.days[:, None]
    needs = {
        "capacity": {"capacity": stock.closing},
        "reclaim_rate": {"max_rate": stock.reclaimed, "daily_max": stock.reclaimed / days},
    }.get(rule.field, {})
    for column in columns_of("stockpiles"):
        if column.field in needs:
            old, most = getattr(piles, column.field), needs[column.field].max(axis=0)
            for pile in np.flatnonzero(missed(most, old, False)).tolist():
                name, subject = piles.names[pile], rule.name.lower()
                edit = Edit("stockpiles", name, column.name, None)
                yield number_change(
                    edit, subject, f"for {name}", old[pile], most[pile], column.unit
                )


def _windows(rule: CellRule, work: Work) -> Iterator[Change]:
    mine, outside = work.mine, work.worked & (rule.limit == 0)
    for unit in np.flatnonzero(outside.any(axis=0)).tolist():
        periods = np.flatnonzero(outside[:, unit])
        name = mine.periods.names[periods[0 if rule.field == "earliest" else -1]]
        edit, place = unit_edit(mine, unit, rule.field, name), f"for {mine.units.label(unit)}"
        yield Change(edit, f"move the {rule.name.lower()}", f"to {name}", place)

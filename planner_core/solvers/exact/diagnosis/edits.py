"""The edits that make a mine allow a plan which breaks its rules, and how to say them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from planner_core.mine.arrays import Bools, Floats, ratio
from planner_core.mine.edits import Edit
from planner_core.mine.measures import amount, counted, listed
from planner_core.mine.mine import Mine
from planner_core.mine.schema import SETTINGS, UNIT_TABLES, columns_of
from planner_core.model.rows import (
    ActiveRule,
    CellRule,
    FlowRule,
    MinRateRule,
    Rule,
    SequenceRule,
    Work,
)

_TABLE_OF = {kind: table for table, kind in UNIT_TABLES.items()}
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


def changes_for(rule: Rule, work: Work) -> Iterator[Change]:
    """The changes to `rule`'s limits after which `work` keeps it."""
    if isinstance(rule, FlowRule) and rule.allowance is not None:
        yield from _continuity(rule, work)
    elif isinstance(rule, FlowRule):
        yield from _by_period(rule, rule.usage(work.flows)[0], rule.at_least, work.mine)
    elif isinstance(rule, ActiveRule):
        yield from _by_period(rule, rule.usage(work), False, work.mine)
    elif isinstance(rule, SequenceRule):
        yield from _sequence(rule, work)
    elif isinstance(rule, MinRateRule):
        slowest = np.where(work.worked & ~work.exhausted, work.quantities, np.inf).min(axis=0)
        yield from _rates(rule, rule.rate[0], slowest, True, work.mine)
    elif isinstance(rule, CellRule) and rule.field == "max_rate":
        yield from _rates(rule, rule.limit[0], work.quantities.max(axis=0), False, work.mine)
    elif isinstance(rule, CellRule) and rule.field in ("earliest", "latest"):
        yield from _windows(rule, work)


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


def _missed(values: Floats, limits: Floats, at_least: bool) -> Bools:
    excess = limits - values if at_least else values - limits
    return np.asarray(excess > 100 * _ROUNDING * np.abs(limits))


def _number(
    edit: Edit, subject: str, place: str, old: float, needed: float, unit: str = ""
) -> Change:
    edit = Edit(edit.table, edit.row, edit.column, tidy(float(old), float(needed)))
    action = f"{'raise' if needed > old else 'lower'} the {subject}"
    return Change(edit, action, "", place, float(old), unit)


def _by_period(
    rule: FlowRule | ActiveRule, values: Floats, at_least: bool, mine: Mine
) -> Iterator[Change]:
    columns = columns_of("targets", mine.metals, list(mine.periods.zone_capacity))
    column = next(own for own in columns if (own.field, own.of) == (rule.field, rule.of))
    subject = "most units active" if isinstance(rule, ActiveRule) else column.label
    for period in np.flatnonzero(_missed(values, rule.limit, at_least)).tolist():
        name = mine.periods.names[period]
        edit = Edit("targets", name, column.name, None)
        yield _number(edit, subject, f"in {name}", rule.limit[period], values[period], column.unit)


def _continuity(rule: FlowRule, work: Work) -> Iterator[Change]:
    """Lower the factor. A backlog that outruns development has to shrink instead."""
    used, allowed = rule.usage(work.flows)
    if _missed(used, allowed, False).any():
        settings = work.mine.settings
        if allowed.min() >= 0:
            field, old = "continuity_factor", settings.continuity_factor
            needed = old * ratio(allowed, used, np.inf).min()
        else:
            field, old = "opening_prepared_ore", settings.opening_prepared_ore
            needed = old + (used - allowed).max()
        setting = next(own for own in SETTINGS if own.field == field)
        edit = Edit("settings", setting.name, "value", None)
        yield _number(edit, setting.label, "", old, needed, setting.unit)


def _unit_edit(mine: Mine, unit: int, field: str, value: float | str | None = None) -> Edit:
    table = _TABLE_OF[mine.units.kinds[unit]]
    column = next(own for own in columns_of(table) if own.field == field)
    return Edit(table, mine.units.names[unit], column.name, value)


def _rates(
    rule: Rule, rates: Floats, needed: Floats, at_least: bool, mine: Mine
) -> Iterator[Change]:
    for unit in np.flatnonzero(_missed(needed, rates, at_least)).tolist():
        edit, place = _unit_edit(mine, unit, rule.field), f"for {mine.units.label(unit)}"
        measure = mine.units.measure(unit)
        yield _number(edit, rule.name.lower(), place, rates[unit], needed[unit], measure)


def _windows(rule: CellRule, work: Work) -> Iterator[Change]:
    mine, outside = work.mine, work.worked & (rule.limit == 0)
    for unit in np.flatnonzero(outside.any(axis=0)).tolist():
        periods = np.flatnonzero(outside[:, unit])
        name = mine.periods.names[periods[0 if rule.field == "earliest" else -1]]
        edit, place = _unit_edit(mine, unit, rule.field, name), f"for {mine.units.label(unit)}"
        yield Change(edit, f"move the {rule.name.lower()}", f"to {name}", place)


def _sequence(rule: SequenceRule, work: Work) -> Iterator[Change]:
    """Shorten a lag where that is enough, and drop the link where it is not."""
    mine, units = work.mine, work.mine.units
    start, end = work.worked.argmax(axis=0), (~work.exhausted).sum(axis=0)
    room = start[rule.network.later] - end[rule.network.earlier]
    broken = work.worked[:, rule.network.later].any(axis=0) & (room < rule.network.lag)
    for unit in np.unique(rule.network.later[broken]).tolist():
        own, place = broken & (rule.network.later == unit), f"for {units.label(unit)}"
        if dropped := rule.network.earlier[own & (room < 0)].tolist():
            kept = [_reference(mine, other) for other in units.after[unit] if other not in dropped]
            edit = _unit_edit(mine, unit, "after", ";".join(kept) or None)
            names = listed([units.label(other) for other in dropped])
            yield Change(edit, "drop the wait", f"on {names}", place)
        if (own & (room >= 0)).any():
            edit, lag = _unit_edit(mine, unit, "lag"), room[own & (room >= 0)].min()
            yield _number(edit, "lag", place, units.lag[unit], lag)


def _reference(mine: Mine, unit: int) -> str:
    """How `after` names a unit."""
    name = mine.units.names[unit]
    plain = mine.units.names.count(name) == 1 and ":" not in name
    return name if plain else f"{mine.units.kinds[unit]}:{name}"

"""The changes to links, lags and curing after which a plan is in order and in time."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from planner_core.mine.arrays import Floats, Ints
from planner_core.mine.edits import Edit, unit_edit
from planner_core.mine.links import link_text
from planner_core.mine.measures import amount, counted, listed
from planner_core.mine.mine import Mine
from planner_core.mine.tables import row_names
from planner_core.model.rows import SequenceRule, Work
from planner_core.model.timeline import Timeline
from planner_core.solvers.exact.diagnosis.edits import Change, number_change


def critical_path(
    rule: SequenceRule, work: Work, timeline: Timeline, unit: int
) -> Iterator[tuple[int, int]]:
    """`unit` and those that held it up, each with the wait that held it, or −1."""
    network, begin = rule.network, np.append(work.mine.calendar.begin, np.inf)
    released = rule.released(work)
    while (link := int(timeline.held_by[unit])) >= 0:
        yield unit, link
        unit = int(network.earlier[link])
        if timeline.ready[unit] <= begin[released[link]]:
            break
    yield unit, -1


def wait_changes(rule: SequenceRule, work: Work) -> Iterator[Change]:
    """Shorten lags, curing and `ready after` where that is enough, and drop links where not."""
    mine, eased = work.mine, _Eased(rule, work)
    units, links = mine.units, mine.links
    changed = eased.dropped | (eased.periods < links.periods) | (eased.days < links.days)
    for unit in np.unique(links.later[changed & ~links.listed]).tolist():
        yield from _in_after(mine, eased, unit)
    if (changed & links.listed).any():
        yield from _in_table(mine, eased, np.flatnonzero(changed & links.listed))
    for field, name in (("cure", "curing time"), ("wait", "'ready after'")):
        old, needed = getattr(units, field), getattr(eased, field)
        for unit in np.flatnonzero(needed < old).tolist():
            edit, place = unit_edit(mine, unit, field), f"for {units.label(unit)}"
            yield number_change(edit, name, place, old[unit], needed[unit], "days")


class _Eased:
    """The stated links' `periods` and `days`, and the units' `cure` and `wait`, as a plan needs."""

    def __init__(self, rule: SequenceRule, work: Work) -> None:
        links, network = work.mine.links, rule.network
        self._rule, self._work, self._links = rule, work, links
        self.periods, self.days = links.periods.copy(), links.days.copy()
        self.cure, self.wait = work.mine.units.cure.copy(), rule.wait.copy()
        self.dropped = np.zeros(len(links), dtype=bool)
        starts = work.starts[network.later]
        room = starts - rule.released(work)
        early = (network.stated >= 0) & (starts < len(work.worked)) & (room < network.lag)
        self.dropped[network.stated[early & (room < 0)]] = True
        self.periods[network.stated[early & (room >= 0)]] = room[early & (room >= 0)]
        self._rank = np.zeros(len(self.wait))
        self._rank[network.order] = 1 + np.arange(len(network.order))
        while self._mend_first_overrun():
            pass

    def _as_rule(self) -> SequenceRule:
        network, stated = self._rule.network, self._rule.network.stated
        cure = np.append(self.cure[self._links.earlier], 0.0)[stated] * (network.cure > 0)
        lag, days = np.append(self.periods, 0)[stated], np.append(self.days, 0.0)[stated] + cure
        network = replace(network, lag=lag, days=days, cure=cure)
        kept = network.only(~np.append(self.dropped, False)[stated])
        return replace(self._rule, network=kept, wait=self.wait)

    def _mend_first_overrun(self) -> bool:
        rule = self._as_rule()
        timeline = rule.timeline(self._work)
        over = rule.overruns(self._work, timeline).max(axis=0)
        if not over.any():
            return False
        late = min(np.flatnonzero(over).tolist(), key=self._rank.__getitem__)
        path: list[int] = []
        pauses: list[tuple[Floats, int]] = []
        for unit, link in critical_path(rule, self._work, timeline, late):
            if link < 0 and timeline.ready[unit] == self.wait[unit]:
                pauses.append((self.wait, unit))
            elif link >= 0 and (stated := int(rule.network.stated[link])) >= 0:
                path.append(stated)
                pauses.append((self.days, stated))
                if rule.network.cure[link]:
                    pauses.append((self.cure, self._links.earlier[stated]))
        pauses = [(days, at) for days, at in pauses if days[at] > 0]
        if pauses and (not path or sum(days[at] for days, at in pauses) >= over[late] - 1e-6):
            days, at = pauses[0]
            days[at] = math.floor(max(days[at] - over[late], 0) + min(1e-6, over[late] / 2))
        elif path:
            self.dropped[path[0]] = True
        return bool(pauses or path)


def _in_after(mine: Mine, eased: _Eased, unit: int) -> Iterator[Change]:
    """The cell is written anew, with each other link's type and lag as it was."""
    links, units, place = mine.links, mine.units, f"for {mine.units.label(unit)}"
    own = np.flatnonzero((links.later == unit) & ~links.listed)
    kept, shared = own[~eased.dropped[own]], units.lag[unit]
    lag = eased.periods[kept].min(initial=shared)
    if lag < shared:
        yield number_change(unit_edit(mine, unit, "lag"), "lag", place, shared, lag)
    periods = np.where(links.periods > shared, eased.periods, 0)
    texts = (
        link_text(_reference(mine, links.earlier[at]), links.from_start[at], days, periods[at])
        for at, days in zip(kept, eased.days[kept], strict=True)
    )
    edit = unit_edit(mine, unit, "after", "; ".join(texts) or None)
    if len(kept) < len(own):
        names = listed([units.label(other) for other in links.earlier[own[eased.dropped[own]]]])
        yield Change(edit, "drop the wait", f"on {names}", place)
    for link in kept.tolist():
        for column, detail in _shortened(mine, eased, link):
            if column == "lag (days)" or links.periods[link] > shared:
                yield Change(edit, "shorten the lag", detail, place)


def _in_table(mine: Mine, eased: _Eased, changed: Ints) -> Iterator[Change]:
    links, units, table = mine.links, mine.units, mine.table("links")
    names = row_names("links", table)
    for link in changed.tolist():
        row, place = names[links.row[link]], f"for {units.label(links.later[link])}"
        if eased.dropped[link]:
            first, *rest = (Edit("links", row, str(column), None) for column in table)
            detail = f"on {units.label(links.earlier[link])}"
            yield Change(first, "drop the wait", detail, place, further=tuple(rest))
            continue
        for column, detail in _shortened(mine, eased, link):
            value = float((eased.days if column == "lag (days)" else eased.periods)[link])
            yield Change(Edit("links", row, column, value), "shorten the lag", detail, place)


def _shortened(mine: Mine, eased: _Eased, link: int) -> Iterator[tuple[str, str]]:
    """Each of a link's lags that is shorter: its column in `links`, and the change in words."""
    links, after = mine.links, f"after {mine.units.label(mine.links.earlier[link])}"
    if (days := eased.days[link]) < links.days[link]:
        yield "lag (days)", f"{after} from {amount(links.days[link], 'days')} to {days:g}"
    if (periods := eased.periods[link]) < links.periods[link]:
        yield "lag (periods)", f"{after} from {counted(links.periods[link], 'period')} to {periods}"


def _reference(mine: Mine, unit: int) -> str:
    """How `after` names a unit."""
    units, name = mine.units, mine.units.names[unit]
    namesakes = units.names.count(name) - (("fill", name) in units.positions)
    return name if namesakes == 1 and ":" not in name else f"{units.kinds[unit]}:{name}"

"""The last touches to a sequenced plan: access as late as can be, and fill as early."""

from dataclasses import replace

import numpy as np

from planner_core.mine.arrays import Floats, ratio
from planner_core.model.audit import Audit, audit_against, work_of
from planner_core.model.filling import with_fill
from planner_core.model.flows import ORE
from planner_core.model.model import Model
from planner_core.model.objectives import OBJECTIVES
from planner_core.model.rows import ActiveRule, ContinuousRule, FlowRule, Work
from planner_core.solvers.schedule.reach import is_sequenced, least_rates, most_by_cell, sequence_of
from planner_core.solvers.schedule.site import SLIVER

_ROUNDING = 1e-9


def timely(model: Model, objective: str, audit: Audit) -> Audit:
    """Work that earns nothing is put off until it is needed, or dropped; then stopes are filled.

    The plan is returned as it was if that would break a rule or lose anything.
    """
    if not is_sequenced(model):
        return audit
    sign = -1.0 if OBJECTIVES[objective].maximise else 1.0
    locked = model.bounds[0].sum(axis=0) > 0
    delayed = _Delay(model, objective, work_of(model, audit.plan)).quantities()
    for plan in (replace(audit.plan, quantities=delayed), audit.plan):
        tidy = audit_against(model, with_fill(plan, locked))
        loss = sign * (tidy.value(objective) - audit.value(objective))
        if len(tidy.breaches) <= len(audit.breaches) and loss <= 1e-12 * abs(tidy.value(objective)):
            return tidy
    return audit


class _Delay:
    """Walks back from the last start, so that each unit knows when what waits for it is due."""

    def __init__(self, model: Model, objective: str, work: Work) -> None:
        mine, weights = model.mine, model.flows.weights
        self._work, self._calendar, self._rule = work, mine.calendar, sequence_of(model)
        self._taken = work.quantities.copy()
        self._most = most_by_cell(model)
        self._least = np.maximum(least_rates(model), SLIVER * self._most)
        self._floor, self._gain = np.zeros((2, *mine.shape))
        movable = ~model.bounds[0].any(axis=0) & ~mine.units.under_way & (mine.units.filled < 0)
        for rule in model.shaped(ContinuousRule):
            self._floor = np.maximum(self._floor, rule.least)
        if OBJECTIVES[objective].maximise:
            self._gain = model.gain(objective) @ weights
            self._movable = movable & (self._gain <= 0).all(axis=0)
        else:
            self._movable = movable & (weights[ORE] == 0)

        rules = list(model.shaped(FlowRule))
        shape = len(rules), len(mine.periods)
        linear = [rule.linear() for rule in rules]
        self._rows = np.array([own for own, _ in linear]).reshape(*shape, len(weights))
        self._running = np.array([rule.cumulative for rule in rules], dtype=bool)[:, None]
        flows = np.where(self._running[:, :, None], work.flows.cumsum(axis=0), work.flows)
        bounds = np.array([bound for _, bound in linear]).reshape(shape)
        self._slack = (bounds - (self._rows * flows).sum(axis=2)).clip(0)
        self._hair = _ROUNDING * (np.abs(self._rows) * flows).sum(axis=2)
        self._weights = weights
        self._places = [
            (own.counted, own.limit - own.usage(work)) for own in model.shaped(ActiveRule)
        ]

    def quantities(self) -> Floats:
        rule, work, end = self._rule, self._work, self._calendar.end.tolist()
        network, timeline, (periods, units) = rule.network, rule.timeline(work), work.worked.shape
        depth = np.zeros(units)
        depth[network.order] = np.arange(len(network.order))
        worked = np.flatnonzero(work.starts < periods)
        ranked = worked[np.lexsort((depth[worked], timeline.start[worked], work.starts[worked]))]
        first, earlier = network.first(units).tolist(), network.earlier.tolist()
        lag, days, on_start = (
            network.lag.tolist(),
            network.days.tolist(),
            network.from_start.tolist(),
        )
        finish_by, start_by, due = [np.inf] * units, [np.inf] * units, [periods] * units
        for unit in ranked[::-1].tolist():
            if self._movable[unit] and start_by[unit] == np.inf:
                self._move(unit, timeline.ready[unit], finish_by[unit], due[unit])
            own = np.flatnonzero(self._taken[:, unit])
            if not len(own):
                continue
            start, last = int(own[0]), int(own[-1])
            takes = self._taken[:, unit] * rule.pace[:, unit]
            ready_by = min(end[start] - takes[start], finish_by[unit] - takes[last], start_by[unit])
            for wait in range(first[unit], first[unit + 1]):
                other, by = earlier[wait], start_by if on_start[wait] else finish_by
                by[other] = min(by[other], ready_by - days[wait])
                due[other] = min(due[other], start - lag[wait])
        return self._taken

    def _move(self, unit: int, ready: float, finish_by: float, due: int) -> None:
        """Put one unit off, or drop it if nothing is `due`, unless that breaks a rule or loses."""
        calendar, old = self._calendar, self._taken[:, unit].copy()
        load = self._rows @ self._weights[:, unit]
        slack = self._slack + load * np.where(self._running, old.cumsum(), old)
        new = np.zeros(len(old))
        if due < len(old):
            room = ratio(slack.clip(0), load * ~self._running, np.inf).min(axis=0, initial=np.inf)
            spare = np.minimum(calendar.end, finish_by) - np.maximum(calendar.begin, ready)
            room = np.minimum(room, ratio(spare + _ROUNDING, self._rule.pace[:, unit], np.inf))
            room = np.where(spare < -_ROUNDING, 0.0, np.minimum(room, self._most[:, unit]))
            for counted, places in self._places:
                room[counted[unit] & (places < 1) & (old == 0)] = 0.0
            room[: self._work.starts[unit]] = 0.0
            if not self._fill_backwards(unit, new, room[: due + 1], float(old.sum())):
                return
        slack -= load * np.where(self._running, new.cumsum(), new)
        later = (new.cumsum() <= old.cumsum() + _ROUNDING * old.sum()).all()
        gain = self._gain[:, unit]
        if (
            later
            and (slack >= -self._hair).all()
            and gain @ (new - old) >= _ROUNDING * (gain @ old)
        ):
            self._slack, self._taken[:, unit] = slack, new
            for counted, places in self._places:
                places += counted[unit] * (1.0 * (old > 0) - (new > 0))

    def _fill_backwards(self, unit: int, new: Floats, room: Floats, whole: float) -> bool:
        """Take `whole` from the last `room`, into `new`. False if it does not fit."""
        least, floor, left, last = self._least[:, unit], self._floor[:, unit], whole, -1
        for period in np.arange(len(room))[::-1].tolist():
            taken = min(left, room[period])
            if left - taken <= _ROUNDING * whole:  # The first piece, which may borrow to be enough.
                short = max(least[period] - left, 0.0) if last >= 0 else 0.0
                if not short or (
                    left + short <= room[period] and new[last] - short >= SLIVER * whole
                ):
                    new[last] -= short
                    new[period] = left + short
                    return True
            elif taken >= (max(least[period], floor[period]) if last >= 0 else SLIVER * whole):
                new[period], left, last = taken, left - taken, max(last, period)
                continue
            if floor[period] > 0:
                new[:], left, last = 0.0, whole, -1
        return False

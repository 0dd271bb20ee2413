"""Another plan's work on this plan's rows and days."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache

from planner_core.model.plan import Plan
from planner_core.model.spans import Span, spans_of


@lru_cache(maxsize=8)
def shadows(plan: Plan, other: Plan | None) -> Mapping[int, list[Span]]:
    """The units' own work in `other`, as far as it falls within `plan`'s periods.

    Units are matched by name. Days are matched by date, or else by the first period that both
    plans name, so that a plan which has been rolled forward still lines up.
    """
    if other is None or (shift := _days_ahead(other, plan)) is None:
        return {}
    calendar, positions = plan.mine.calendar, plan.mine.units.positions
    keys, found = list(other.mine.units.positions), {}

    def period_at(day: float) -> int:
        return min(int(calendar.end.searchsorted(day)), len(calendar.end) - 1)

    for unit, spans in spans_of(other).items():
        moved = [
            replace(span, begin=span.begin + shift, end=span.end + shift)
            for span in spans
            if span.is_own
        ]
        within = [
            replace(span, first=period_at(span.begin + 1e-6), last=period_at(span.end - 1e-6))
            for span in moved
            if (span.end > 0 or span.begin == 0) and span.begin < calendar.end[-1]
        ]
        if within and keys[unit] in positions:
            found[positions[keys[unit]]] = within
    return found


def _days_ahead(other: Plan, plan: Plan) -> float | None:
    """On which of `plan`'s days `other` starts; None if they share no date or period."""
    theirs, ours = other.mine.calendar, plan.mine.calendar
    if theirs.first_date and ours.first_date:
        return float((theirs.first_date - ours.first_date).days)
    for at, name in enumerate(ours.names):
        if name in theirs.names:
            return float(ours.begin[at] - theirs.begin[theirs.names.index(name)])
    return None

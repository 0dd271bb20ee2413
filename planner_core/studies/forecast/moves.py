"""What a new plan moves from the approved one, with old and new dates."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from planner_core.model.plan import Plan
from planner_core.model.schedule import is_scheduled, schedule_of, schedule_table

#: The changes that take a unit into other periods, as opposed to other days or quantities.
MOVED = ("added", "dropped", "later", "earlier")
# A quantity has changed if it differs by more than this share.
_SAME = 0.01


@dataclass(frozen=True)
class _Spell:
    """A unit's work in one plan. Periods count from the new plan's first open one."""

    first: int
    last: int
    start: date | str
    finish: date | str | None
    to_do: float
    measure: str


def moves(approved: Plan, new: Plan) -> pd.DataFrame:
    """A row for each unit with work in the open periods that differs, the soonest first.

    Units and periods are matched by name. Periods that `approved` lacks are nothing to differ from.
    """
    names, theirs = new.mine.periods.names[new.closed :], approved.mine.periods.names
    shared = [name for name in names if name in theirs]
    dated = all(own.mine.calendar.first_date and is_scheduled(own.mine) for own in (approved, new))
    before, after = (_spells(own, shared, dated) if shared else {} for own in (approved, new))
    under_way = {
        key for key, at in new.mine.units.positions.items() if new.mine.units.under_way[at]
    }
    rows = []
    for key in {**before, **after}:
        old, now = before.get(key), after.get(key)
        spells = [own for own in (old, now) if own and own.to_do]
        begun = key in under_way or bool(now and now.first < 0)
        if not spells or not (change := _change(old, now, begun, len(shared))):
            continue
        starts, finishes = _pair(old, now, "start"), _pair(old, now, "finish")
        days = _days(finishes) if begun or not _days(starts) else _days(starts)
        to_do = [own.to_do if own else 0.0 for own in (old, now)]
        row = (*key, change, *starts, *finishes, days, *to_do, spells[0].measure)
        rows.append((min(max(own.first, 0) for own in spells), row))
    titles = ["Kind", "Name", "Change", "Approved start", "New start", "Approved finish"]
    titles += ["New finish", "Days later", "Approved quantity", "New quantity", "Unit"]
    table = pd.DataFrame([row for _, row in sorted(rows, key=lambda own: own[0])], columns=titles)
    return table.astype({"Days later": float}) if dated else table.drop(columns="Days later")


def count_moved(table: pd.DataFrame) -> int:
    """How many of the units in `moves` change periods. Fill only follows its stope."""
    return int((table["Change"].isin(MOVED) & (table["Kind"] != "fill")).sum())


def _pair(old: _Spell | None, now: _Spell | None, end: str) -> list[date | str | None]:
    return [getattr(own, end, None) for own in (old, now)]


def _days(pair: list[date | str | None]) -> int | None:
    old, now = pair
    return (now - old).days if isinstance(old, date) and isinstance(now, date) else None


def _change(old: _Spell | None, now: _Spell | None, begun: bool, periods: int) -> str:
    if old is None or now is None:
        return "dropped" if old else "added"
    shift = 0 if begun else now.first - old.first
    if shift := shift or min(now.last, periods - 1) - min(old.last, periods - 1):
        return "later" if shift > 0 else "earlier"
    if abs(now.to_do - old.to_do) > _SAME * old.to_do:
        return "more" if now.to_do > old.to_do else "less"
    days = _days(_pair(old, now, "finish")) or (not begun and _days(_pair(old, now, "start")))
    return "other days" if days else ""


def _spells(plan: Plan, shared: list[str], dated: bool) -> dict[tuple[str, str], _Spell]:
    mine, work = plan.mine, schedule_of(plan).work
    names = mine.periods.names
    periods = [names.index(name) for name in shared]
    spells = {}
    for row in schedule_table(plan).to_dict("records"):
        unit = mine.units.positions[row["kind"], row["name"]]
        worked = np.flatnonzero(work.worked[:, unit])
        first, last = int(worked[0]), int(worked[-1])
        ends = (names[first], names[last] if work.exhausted[-1, unit] else None)
        spells[row["kind"], row["name"]] = _Spell(
            first - periods[0],
            last - periods[0],
            row["start"] if dated else ends[0],
            row["finish"] if dated else ends[1],
            float(plan.quantities[periods, unit].sum()),
            row["unit"],
        )
    return spells

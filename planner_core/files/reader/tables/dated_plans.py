"""A plan that gives each unit's start and finish, as schedulers do."""

import datetime

import numpy as np

from planner_core.files.reader.columns.dates import moments
from planner_core.files.reader.meaning.numbers import is_number, written
from planner_core.files.reader.sheet import shown
from planner_core.files.reader.tables.plan_rows import PlanRows
from planner_core.mine.arrays import Floats
from planner_core.mine.calendar import Calendar
from planner_core.mine.measures import counted

_DAY = datetime.timedelta(days=1)


def spread_over_dates(rows: PlanRows) -> Floats:
    """Each row's quantity, or else all of its unit, worked evenly from its start to its finish."""
    part, mine = rows.part, rows.mine
    positions = [*part.positions("begins"), *part.positions("ends")]
    quantities, times = np.zeros(mine.shape), _times(rows, positions)
    if times is None:
        return quantities
    given, outside = rows.long_quantities(may_be_blank=True), 0
    for row, (unit, start, finish) in enumerate(zip(rows.units, *times, strict=True)):
        is_unplanned = all(part.rows[row].cells[at] == "" for at in positions)
        if unit is None or is_unplanned:
            continue
        if start is None or finish is None:
            at = positions[start is not None]
            remedy = (
                "Write it as year-month-day."
                if mine.calendar.first_date
                else "Write a day's number."
            )
            rows.refuse(at, row, "This is no time in the mine's calendar.", remedy)
        elif finish < start:
            rows.refuse(positions[1], row, "This comes before the start.", "Correct one of them.")
        elif given[row] is None and quantities[:, unit].any():
            message = "This unit is in another row too, and nothing says how much each is for."
            rows.refuse(positions[0], row, message, "Add a column 'quantity'.")
        else:
            shares = _shares(mine.calendar, start, finish)
            outside += shares.sum() < 1 - 1e-9
            quantity = given[row]
            quantities[:, unit] += shares * (
                mine.units.mineable[unit] if quantity is None else quantity
            )
    message = "Each row was spread evenly from its start to its finish."
    if wholes := sum(
        own is None and when is not None for own, when in zip(given, times[0], strict=True)
    ):
        message += f" For {counted(wholes, 'row')} without a quantity, that is the whole unit."
    if outside:
        lost = f"Work outside the periods is left out, in {counted(outside, 'row')}."
        rows.findings.doubts.append(part.place(None, None, lost))
    rows.findings.notes.append(part.place(None, None, message))
    return quantities


def _times(rows: PlanRows, positions: list[int]) -> list[list[float | None]] | None:
    """The starts and finishes, in days from the plan's start. A last day counts whole."""
    part, first = rows.part, rows.mine.calendar.first_date
    if first is None:
        cells = [cell for at in positions for cell in part.cells(at) if cell != ""]
        if not all(map(is_number, cells)):
            message = "This plan has dates, but the mine's periods have none."
            remedy = "Give 'targets' a column 'start', or name the periods as in Jan-27."
            rows.findings.problems.append(part.place(positions[0], None, message, remedy))
            return None
        numbers = [[written(shown(cell)) for cell in part.cells(at)] for at in positions]
        return [[own and own.value for own in each] for each in numbers]
    dates = moments(part, positions, rows.findings)
    if dates is None:
        return None
    origin = datetime.datetime.combine(first, datetime.time())

    def time_of(when: datetime.date, is_finish: bool) -> float:
        if isinstance(when, datetime.datetime) and when.time() != datetime.time():
            return (when.replace(tzinfo=None) - origin) / _DAY
        return when.toordinal() - first.toordinal() + (1 if is_finish else 0)

    return [
        [None if when is None else time_of(when, side == 1) for when in own]
        for side, own in enumerate(dates)
    ]


def _shares(calendar: Calendar, start: float, finish: float) -> Floats:
    """Each period's share of some work. A gap between two periods takes none."""
    overlaps = (np.minimum(calendar.end, finish) - np.maximum(calendar.begin, start)).clip(0)
    beyond = max(min(finish, 0) - start, 0) + max(finish - max(start, calendar.end[-1]), 0)
    if finish > start and overlaps.any():
        shares: Floats = overlaps / (overlaps.sum() + beyond)
        return shares
    shares = np.zeros(len(overlaps))
    if finish == start and 0 <= start <= calendar.end[-1]:
        shares[np.searchsorted(calendar.end, start)] = 1
    return shares

"""`schedule.xml`: tasks on a calendar that works every hour, as a mine does.

A scheduler that works the dates out again must arrive at ours. So no task may start before its
planned start, its duration is the time to its planned finish, and lags are in elapsed days.
Elements stand in the order of the format's schema, which some importers insist on.
"""

import re
from collections.abc import Iterable, Mapping
from datetime import datetime, time, timedelta
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from numpy import format_float_positional

from planner_core.files.project import fields
from planner_core.files.project.tasks import MINUTES_A_DAY, Task, project_of
from planner_core.mine.dates import MONTHS
from planner_core.mine.mine import Mine
from planner_core.model.plan import Plan

#: The field that holds each of ours, and that field's number in the format.
_FIELDS = {
    fields.KIND: ("Text1", 188743731),
    fields.NAME: ("Text2", 188743734),
    fields.PERIOD: ("Text3", 188743737),
    fields.MEASURE: ("Text4", 188743740),
    fields.DESTINATION: ("Text5", 188743743),
    fields.EXACT: ("Text6", 188743746),
    fields.QUANTITY: ("Number1", 188743767),
    fields.ORE: ("Number2", 188743768),
}
# The format's codes.
_DAYS, _ELAPSED_DAYS = 7, 8
_FINISH_TO_START, _START_TO_START = 1, 3
_FIXED_DURATION, _AS_SOON_AS_POSSIBLE, _START_NO_EARLIER_THAN = 1, 0, 4
_CALENDAR, _LONGEST_NAME = 1, 255

# Long past, so that nobody takes it for a plan's true year.
_NOMINAL_YEAR = 2001
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def project_xml(plan: Plan, remarks: Iterable[str] = (), warning: str = "") -> bytes:
    """`remarks` become the project's notes. A `warning` stands in its title."""
    mine, whole, origin = plan.mine, project_of(plan), _origin(plan.mine)
    if warning:
        whole.name = f"{whole.name} ({warning})"
    nominal = f"The mine's periods have no dates, so {origin:%B %Y} stands for the plan's start."
    whole.note = "\n".join(filter(None, [*remarks, "" if mine.calendar.first_date else nominal]))
    root = Element("Project", xmlns=fields.NAMESPACE)
    _fill(root, _properties(whole, origin))
    definitions = SubElement(root, "ExtendedAttributes")
    for alias, (name, number) in _FIELDS.items():
        _add(
            definitions, "ExtendedAttribute", {"FieldID": number, "FieldName": name, "Alias": alias}
        )
    _add_calendar(SubElement(root, "Calendars"))
    outline, tasks = list(whole.outline()), SubElement(root, "Tasks")
    numbers = {task: at for at, (_, task) in enumerate(outline)}
    for place, task in outline:
        _add_task(tasks, task, place, numbers, origin)
    indent(root, " ")
    return b'<?xml version="1.0" encoding="UTF-8"?>\n' + tostring(root, "unicode").encode() + b"\n"


def _origin(mine: Mine) -> datetime:
    if mine.calendar.first_date:
        return datetime.combine(mine.calendar.first_date, time())
    first = mine.periods.names[0].casefold()
    named = (at for at, month in enumerate(MONTHS, 1) if first in (month, month[:3]))
    return datetime(_NOMINAL_YEAR, next(named, 1), 1)


def _properties(whole: Task, origin: datetime) -> dict[str, object]:
    return {
        "SaveVersion": 14,
        "Title": whole.name[:_LONGEST_NAME],
        "ScheduleFromStart": True,
        "StartDate": origin,
        "FinishDate": origin + timedelta(minutes=whole.finish),
        "CalendarUID": _CALENDAR,
        "DefaultStartTime": time(),
        "DefaultFinishTime": time(),
        "MinutesPerDay": MINUTES_A_DAY,
        "MinutesPerWeek": 7 * MINUTES_A_DAY,
        "DaysPerMonth": 30,
        "DefaultTaskType": _FIXED_DURATION,
        "DurationFormat": _DAYS,
        "HonorConstraints": True,
        "NewTasksAreManual": False,
    }


def _add_calendar(calendars: Element) -> None:
    about = {"UID": _CALENDAR, "Name": "24 Hours", "IsBaseCalendar": True, "BaseCalendarUID": -1}
    week = SubElement(_add(calendars, "Calendar", about), "WeekDays")
    for number in range(1, 8):
        day = _add(week, "WeekDay", {"DayType": number, "DayWorking": True})
        _add(SubElement(day, "WorkingTimes"), "WorkingTime", {"FromTime": time(), "ToTime": time()})


def _add_task(
    tasks: Element,
    task: Task,
    place: tuple[int, ...],
    numbers: Mapping[Task, int],
    origin: datetime,
) -> None:
    """A task that starts before its links allow is scheduled by hand, or it would be moved."""
    start, finish = (origin + timedelta(minutes=own) for own in (task.start, task.finish))
    duration, is_work = finish - start, not task.children
    by_hand = {"ManualStart": start, "ManualFinish": finish, "ManualDuration": duration}
    actual = {"ActualStart": start, "ActualFinish": finish}
    values = {
        "UID": numbers[task],
        "ID": numbers[task],
        "Name": task.name[:_LONGEST_NAME],
        "Active": True,
        "Manual": task.is_early,
        "Type": _FIXED_DURATION,
        "IsNull": False,
        "OutlineNumber": ".".join(map(str, place)) or 0,
        "OutlineLevel": len(place),
        "Start": start,
        "Finish": finish,
        "Duration": duration,
        **(by_hand if task.is_early else {}),
        "DurationFormat": _DAYS,
        "Estimated": False,
        "Milestone": is_work and not duration,
        "Summary": not is_work,
        "PercentComplete": 100 if task.done else 0,
        **(actual if task.done else {}),
        "ActualDuration": duration if task.done else timedelta(),
        "RemainingDuration": timedelta() if task.done else duration,
        "ConstraintType": _START_NO_EARLIER_THAN if is_work else _AS_SOON_AS_POSSIBLE,
        "CalendarUID": _CALENDAR,
        **({"ConstraintDate": start} if is_work else {}),
        **({"Notes": task.note} if task.note else {}),
    }
    element = _add(tasks, "Task", values)
    for link in task.links:
        stated = {
            "PredecessorUID": numbers[link.earlier],
            "Type": _START_TO_START if link.from_start else _FINISH_TO_START,
            "CrossProject": False,
            "LinkLag": 10 * link.lag,  # In tenths of a minute.
            "LagFormat": _ELAPSED_DAYS,
        }
        _add(element, "PredecessorLink", stated)
    for name, value in task.values.items():
        _add(element, "ExtendedAttribute", {"FieldID": _FIELDS[name][1], "Value": value})


def _add(parent: Element, tag: str, values: Mapping[str, object]) -> Element:
    element = SubElement(parent, tag)
    _fill(element, values)
    return element


def _fill(element: Element, values: Mapping[str, object]) -> None:
    for tag, value in values.items():
        SubElement(element, tag).text = _text(value)


def _text(value: object) -> str:
    match value:
        case bool():
            return "1" if value else "0"
        case float():
            return format_float_positional(value, trim="-")
        case datetime() | time():
            return value.isoformat()
        case timedelta():
            hours, minutes = divmod(value // timedelta(minutes=1), 60)
            return f"PT{hours}H{minutes}M0S"
    return _NOT_IN_XML.sub("\ufffd", str(value))

"""MS Project XML as a sheet that holds a plan. A row's number is its task's ID.

A file that marks its periods, as ours does, gives a plan by period: each task's quantity goes to
the periods that its dates lie in, so a task that was moved counts where it now stands. Any other
file gives each task's name, start and finish.
"""

import math
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta
from xml.parsers import expat

from planner_core.files.project import fields
from planner_core.files.reader.sheet import Cell, Grid, Row, as_cell, check_extent, tidy
from planner_core.mine.measures import counted, listed
from planner_core.mine.problems import InputError, Problem

_TASK = ("Project", "Tasks", "Task")
_VALUE = (*_TASK, "ExtendedAttribute")
_DEFINITION = ("Project", "ExtendedAttributes", "ExtendedAttribute")
_WANTED = {
    _TASK: {"ID", "Name", "Start", "Finish", "Summary", "Active", "IsNull"},
    _VALUE: {"FieldID", "Value"},
    _DEFINITION: {"FieldID", "Alias"},
}
_DEEPEST, _OPENING = 50, 4000
_ROUNDING = 0.00501
_SAVE_AGAIN = "Save it again from the scheduler, as MS Project XML."


@dataclass(frozen=True)
class _Task:
    """`values` are its custom fields, by their names in lower case."""

    number: int
    name: str
    start: datetime
    finish: datetime
    values: dict[str, str]

    def value(self, name: str) -> str:
        return self.values.get(name.casefold(), "")

    @property
    def unit_name(self) -> str:
        return self.value(fields.NAME) or self.name


def is_project_xml(content: bytes) -> bool:
    opening = content[:_OPENING].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return opening.startswith(b"<") and fields.NAMESPACE.encode() in opening


def project_grid(content: bytes, file: str, most_rows: int) -> Grid:
    tasks = _tasks(content, file, most_rows)
    marks = (task for task in tasks if task.value(fields.KIND) == fields.PERIOD_KIND)
    periods = {task.value(fields.PERIOD) or task.name: task for task in marks}
    work = [task for task in tasks if task.value(fields.KIND) != fields.PERIOD_KIND]
    if not work:
        raise InputError(Problem("This schedule has no task with dates.", _SAVE_AGAIN, file))
    return _by_period(work, periods, file, most_rows) if periods else _by_dates(work, file)


def _by_dates(tasks: list[_Task], file: str) -> Grid:
    def last_moment(task: _Task) -> datetime:
        """In a table, a finish without a time takes in that whole day."""
        ends_at_midnight = task.finish.time() == time() and task.finish > task.start
        return task.finish - timedelta(days=1) if ends_at_midnight else task.finish

    rows = [Row(0, ["kind", "name", "start", "finish", "quantity", "unit"])]
    for task in tasks:
        quantity = as_cell(_quantity(task, file))
        cells: list[Cell] = [task.value(fields.KIND), task.unit_name, task.start, last_moment(task)]
        rows.append(Row(task.number, [*cells, quantity, task.value(fields.MEASURE)]))
    return Grid(rows, "typed")


def _by_period(tasks: list[_Task], periods: dict[str, _Task], file: str, most_rows: int) -> Grid:
    routed = any(task.value(fields.DESTINATION) for task in tasks)
    labels = (fields.MEASURE, fields.DESTINATION) if routed else (fields.MEASURE,)
    sums: dict[tuple[str, ...], tuple[int, float]] = {}
    moved, outside, unsized = [], [], []
    for task in tasks:
        if (quantity := _quantity(task, file)) is None:
            unsized.append(task.name)
            continue
        shares = _shares(task, periods)
        if sum(shares.values()) < 1 - 1e-9:
            outside.append(task.name)
        elif list(shares) != [task.value(fields.PERIOD)]:
            moved.append(task.name)
        for period, share in shares.items():
            key = period, task.value(fields.KIND), task.unit_name, *map(task.value, labels)
            number, so_far = sums.get(key, (task.number, 0.0))
            sums[key] = number, so_far + share * quantity
        check_extent(file, len(sums), 1, most_rows)
    header: list[Cell] = ["quantity", "period", "kind", "name", "unit", "destination"]
    rows = [Row(number, [quantity, *key]) for key, (number, quantity) in sums.items()]
    remarks = (
        (moved, "Moved since the export, and now counted by dates", ""),
        (outside, "Work outside the periods is left out", "Move it, or add periods to the mine."),
        (unsized, "Left out for want of a quantity", f"Fill in the field '{fields.QUANTITY}'."),
    )
    notes = tuple(
        Problem(f"{what} ({counted(len(names), 'task')}): {listed(names)}.", remedy, file)
        for names, what, remedy in remarks
        if names
    )
    return Grid([Row(0, header[: 4 + len(labels)]), *rows], "typed", notes)


def _shares(task: _Task, periods: dict[str, _Task]) -> dict[str, float]:
    """Each period's share of a task. A gap between two periods takes none, and a milestone on the
    border between two stays in the one that it names."""

    def holds(period: _Task) -> bool:
        return period.start <= task.start and task.finish <= period.finish

    if (stated := task.value(fields.PERIOD)) in periods and holds(periods[stated]):
        return {stated: 1.0}
    if task.start == task.finish:
        return dict.fromkeys([name for name, own in periods.items() if holds(own)][-1:], 1.0)

    def within(start: datetime, finish: datetime) -> float:
        return max((min(finish, task.finish) - max(start, task.start)).total_seconds(), 0.0)

    overlaps = {name: within(own.start, own.finish) for name, own in periods.items()}
    first = min(own.start for own in periods.values())
    last = max(own.finish for own in periods.values())
    whole = sum(overlaps.values()) + within(datetime.min, first) + within(last, datetime.max)
    return {name: seconds / whole for name, seconds in overlaps.items() if seconds}


def _quantity(task: _Task, file: str) -> float | None:
    """The exported quantity stands unless the number differs from it by more than rounding.

    A number that is rounded to 0 is left out of a saved file altogether.
    """
    text, exact = task.value(fields.QUANTITY), _number(task.value(fields.EXACT))
    quantity = _number(text or "0")
    if exact >= 0 and abs(quantity - exact) <= _ROUNDING:
        return exact
    if not 0 <= quantity < math.inf:
        message, remedy = f"'{text[:40]}' is no quantity.", "Give a number, 0 or more."
        raise InputError(Problem(message, remedy, file, task.number, fields.QUANTITY))
    return quantity if text else None


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _tasks(content: bytes, file: str, most_rows: int) -> list[_Task]:
    """The active tasks that are no summaries, and have been scheduled."""
    walker, tasks = _Walker(file, most_rows), []
    walker.walk(content)
    for position, (own, values) in enumerate(walker.tasks):
        is_skipped = own.get("Summary") in ("1", "true") or own.get("IsNull") in ("1", "true")
        if is_skipped or own.get("Active") in ("0", "false") or own.get("ID") == "0":
            continue
        stated = own.get("ID", "")
        number = int(stated) if stated.isdecimal() and len(stated) < 10 else position + 1
        start, finish = (_moment(own, column, file, number) for column in ("Start", "Finish"))
        if finish < start:
            message, remedy = "This comes before the start.", "Correct one of them."
            raise InputError(Problem(message, remedy, file, number, "Finish"))
        named = {walker.aliases.get(key, "").casefold(): text for key, text in values.items()}
        tasks.append(_Task(number, own.get("Name", ""), start, finish, named))
    return tasks


def _moment(task: dict[str, str], column: str, file: str, number: int) -> datetime:
    try:
        return datetime.fromisoformat(task.get(column, "")).replace(tzinfo=None)
    except ValueError:
        message, remedy = "This task has no such date.", "Schedule the task, or delete it."
        raise InputError(Problem(message, remedy, file, number, column)) from None


@dataclass
class _Walker:
    """Streams the file, keeping only the tasks' few fields. It expands and fetches nothing."""

    file: str
    most_rows: int
    #: Each task's own fields, and its custom ones by their numbers.
    tasks: list[tuple[dict[str, str], dict[str, str]]] = field(default_factory=list)
    aliases: dict[str, str] = field(default_factory=dict)
    _path: tuple[str, ...] = ()
    _record: dict[str, str] = field(default_factory=dict)
    _texts: list[str] = field(default_factory=list)

    def walk(self, content: bytes) -> None:
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = self._refuse_doctype
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._texts.append
        try:
            parser.Parse(content, True)
        except (expat.ExpatError, LookupError, ValueError) as error:
            if isinstance(error, InputError):
                raise
            message = f"This XML is damaged or cut short at line {parser.ErrorLineNumber:,}."
            raise InputError(Problem(message, _SAVE_AGAIN, self.file)) from error

    def _refuse_doctype(self, *_: object) -> None:
        message = "This XML declares a document type, which a schedule never does."
        raise InputError(Problem(message, _SAVE_AGAIN, self.file))

    def _start(self, name: str, _: object) -> None:
        self._path = (*self._path, name.rpartition(":")[2])
        self._texts.clear()
        if len(self._path) > _DEEPEST:
            raise ValueError("The elements nest too deeply.")
        if self._path == _TASK:
            self.tasks.append(({}, {}))
            check_extent(self.file, len(self.tasks), len(_WANTED[_TASK]), self.most_rows)
        elif self._path in (_VALUE, _DEFINITION):
            self._record = {}

    def _end(self, _: str) -> None:
        path, parent, record = self._path, self._path[:-1], self._record
        if path[-1] in _WANTED.get(parent, ()):
            target = self.tasks[-1][0] if parent == _TASK else record
            target[path[-1]] = tidy("".join(self._texts))
        elif path == _VALUE:
            self.tasks[-1][1][record.get("FieldID", "")] = record.get("Value", "")
        elif path == _DEFINITION:
            self.aliases[record.get("FieldID", "")] = record.get("Alias", "")
        self._path = parent

"""Resolving what waits for what: the column `after` and the table `links`."""

import re
from collections.abc import Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np

from planner_core.mine.arrays import frozen
from planner_core.mine.cells import CheckedTable
from planner_core.mine.limits import MAX_PERIODS
from planner_core.mine.mine import Links
from planner_core.mine.problems import suggestion
from planner_core.mine.schema import UNIT_TABLES

# Finding the nearest name reads every name, so a file full of bad ones gets only this many.
_MOST_SUGGESTIONS = 20
# A name holds no more commas than this.
_MOST_COMMAS = 8
_LONGEST_LAG = 100_000
_OTHER_TYPES = {"FF": "finish to finish", "SF": "start to finish"}
_DAYS_IN = {"d": 1.0, "w": 7.0, "h": 1 / 24}
_TYPE = r"[\s:]*(?P<type>FS|SS|FF|SF)"
_LAG = r"\s*(?P<lag>[+-]\s*\d+(?:\.\d+)?)\s*(?P<per>[a-z]*)"
_ENDINGS = [
    re.compile(rf"(?P<name>.+?){ending}", re.IGNORECASE)
    for ending in (_TYPE + _LAG, _TYPE, _LAG.replace("[+-]", r"\+"))
]
_PER = re.compile(r"(d|day|w|wk|week|h|hr|hour|p|period)s?", re.IGNORECASE)


class _Link(NamedTuple):
    earlier: int
    later: int
    from_start: bool = False
    periods: int = 0
    days: float = 0.0
    listed: bool = False


def resolve_links(units: Sequence[CheckedTable], links: CheckedTable) -> Links:
    """Every link that the mine states. Faults are reported at the cell that holds them."""
    names = _Names(units)
    places: dict[_Link, tuple[CheckedTable, int, str]] = {}
    for unit, (table, row) in enumerate(names.places):
        if text := table.cell("after", row):
            lag = table.cell("lag", row)
            for link in _written(text, unit, names):
                own = link._replace(periods=int(lag)) if lag > link.periods else link
                places.setdefault(own, (table, row, "after"))
    for row in range(len(links)):
        if listed := _listed(links, row, names):
            places.setdefault(listed, (links, row, "to"))
    _check_for_loops(places, names)
    columns = zip(*places, strict=True) if places else [()] * len(_Link._fields)
    types = (np.int64, np.int64, bool, np.int64, float, bool)
    fields = (frozen(np.array(own, dtype)) for own, dtype in zip(columns, types, strict=True))
    earlier, later, from_start, periods, days, in_table = fields
    rows = frozen(np.array([row for _, row, _ in places.values()], np.int64))
    return Links(earlier, later, from_start, periods, days, in_table, rows)


def link_text(name: str, from_start: bool, days: float, periods: int = 0) -> str:
    """One link as `after` writes it. It takes a lag in days or in periods, not both."""
    lag = f"+{periods}p" if periods else f"+{days:.10g}d" if days else ""
    return f"{name} {'SS' if from_start else 'FS'}{lag}" if from_start or lag else name


class _Names:
    """Finds units by name, or by `kind:name`."""

    def __init__(self, tables: Sequence[CheckedTable]) -> None:
        self.places = [(table, row) for table in tables for row in range(len(table))]
        self.labels = [f"{UNIT_TABLES[t.name]}:{t.names[row]}" for t, row in self.places]
        self._by_label = {label: unit for unit, label in enumerate(self.labels)}
        self._by_name: dict[str, list[int]] = {}
        for unit, (table, row) in enumerate(self.places):
            self._by_name.setdefault(table.names[row], []).append(unit)
        self._unknown = 0

    def matches(self, name: str) -> list[int]:
        if ":" in name:
            kind, _, bare = name.partition(":")
            if (label := f"{kind.strip().lower()}:{bare.strip()}") in self._by_label:
                return [self._by_label[label]]
        return self._by_name.get(name, [])

    def one(self, name: str, table: CheckedTable, row: int, column: str) -> int | None:
        """The unit that a cell names. If there is none, or several, the cell is reported."""
        matches = self.matches(name)
        if len(matches) == 1:
            return matches[0]
        if matches:
            options = " or ".join(f"'{self.labels[unit]}'" for unit in matches)
            table.report(row, column, f"'{name}' names several units.", f"Write {options}.")
        else:
            self._unknown += 1
            own = table.cell("later", row) if column == "from" else table.names[row]
            names = self._by_label if ":" in name else self._by_name
            known = (each for each in names if own not in (each, each.partition(":")[2]))
            remedy = (
                suggestion(name, known) if self._unknown <= _MOST_SUGGESTIONS else "Correct it."
            )
            table.report(row, column, f"There is no unit '{name}'.", remedy)
        return None


def _entries(text: str, names: _Names) -> Iterator[str]:
    """The parts of a cell. A comma separates, unless it is part of a unit's name."""
    for part in text.split(";"):
        if "," not in part or names.matches(part.strip()):
            yield part.strip()
            continue
        pieces, at = part.split(","), 0
        while at < len(pieces):
            for end in range(min(len(pieces), at + 1 + _MOST_COMMAS), at, -1):
                entry = ",".join(pieces[at:end]).strip()
                if end == at + 1 or names.matches(entry) or _ending(entry, names):
                    break
            yield entry
            at = end


def _ending(entry: str, names: _Names) -> re.Match[str] | None:
    """`entry` as a unit's name followed by a type, a lag or both."""
    found = (form.fullmatch(entry) for form in _ENDINGS)
    return next((each for each in found if each and names.matches(each["name"].strip())), None)


def _written(text: str, unit: int, names: _Names) -> Iterator[_Link]:
    table, row = names.places[unit]
    for entry in filter(None, _entries(text, names)):
        ending = None
        if not names.matches(entry):
            ending = _ending(entry, names) or _ENDINGS[0].fullmatch(entry)
        earlier = names.one(ending["name"].strip() if ending else entry, table, row, "after")
        if earlier is None:
            continue
        if ending is None:
            yield _Link(earlier, unit)
            continue
        parts = ending.groupdict()
        kind, per = parts.get("type", "FS").upper(), parts.get("per", "d").lower()
        lag = float(parts.get("lag", "0").replace(" ", ""))
        if not _is_supported(kind, table, row, "after"):
            continue
        if lag < 0:
            message = f"'{entry}' has a negative lag."
            table.report(row, "after", message, "Use a start-to-start link, such as 'SS+10d'.")
        elif lag and not (_PER.fullmatch(per) and (per[0] != "p" or lag.is_integer())):
            message = f"The lag in '{entry}' is not in days, weeks or whole periods."
            table.report(row, "after", message, "Write it as in 'FS+28d', 'SS+2w' or 'FS+1p'.")
        elif lag > (MAX_PERIODS if per.startswith("p") else _LONGEST_LAG):
            table.report(row, "after", f"The lag in '{entry}' is too long.", "Check its unit.")
        elif per.startswith("p"):
            yield _Link(earlier, unit, kind == "SS", periods=int(lag))
        else:
            yield _Link(earlier, unit, kind == "SS", days=lag * _DAYS_IN.get(per[:1], 0.0))


def _listed(table: CheckedTable, row: int, names: _Names) -> _Link | None:
    earlier, later = (
        names.one(name, table, row, column) if (name := table.cell(field, row)) else None
        for field, column in (("earlier", "from"), ("later", "to"))
    )
    kind = table.cell("type", row).upper() or "FS"
    if not _is_supported(kind, table, row, "type") or earlier is None or later is None:
        return None
    periods, days = (np.nan_to_num(table.cell(field, row)) for field in ("lag", "lag_days"))
    return _Link(earlier, later, kind == "SS", int(periods), float(days), listed=True)


def _is_supported(kind: str, table: CheckedTable, row: int, column: str) -> bool:
    if kind in ("FS", "SS"):
        return True
    called = f"{kind} ({_OTHER_TYPES[kind]})" if kind in _OTHER_TYPES else f"'{kind}'"
    message = f"Links of type {called} cannot be planned."
    table.report(row, column, message, "Use FS (finish to start) or SS (start to start).")
    return False


def _check_for_loops(places: dict[_Link, tuple[CheckedTable, int, str]], names: _Names) -> None:
    waits: dict[int, list[int]] = {}
    for link in places:
        waits.setdefault(link.later, []).append(link.earlier)
    try:
        TopologicalSorter(dict(sorted(waits.items()))).prepare()
    except CycleError as error:
        loop = error.args[1][::-1]
        table, row, column = next(
            place for link, place in places.items() if [link.later, link.earlier] == loop[:2]
        )
        chain = " after ".join(names.labels[unit].replace(":", " ", 1) for unit in loop)
        message = f"These units wait for each other: {chain}."
        table.report(row, column, message, "Remove one of these links.")

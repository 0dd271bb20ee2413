"""Resolving the names in `after`, `earliest period` and `latest period`."""

from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter

import numpy as np

from planner_core.mine.arrays import Ints, frozen
from planner_core.mine.cells import CheckedTable
from planner_core.mine.problems import suggestion
from planner_core.mine.schema import UNIT_TABLES

# Finding the nearest name reads every name, so a file full of bad ones gets only this many.
_MOST_SUGGESTIONS = 20


def resolve_windows(tables: Sequence[CheckedTable], periods: Sequence[str]) -> tuple[Ints, Ints]:
    """Each unit's first and last period, as positions."""
    position_of = {name: position for position, name in enumerate(periods)}
    windows = []
    for table in tables:
        ends = zip(table.texts("earliest"), table.texts("latest"), strict=True)
        for row, (first, last) in enumerate(ends):
            for name, column in ((first, "earliest period"), (last, "latest period")):
                if name and name not in position_of:
                    message = f"There is no period '{name}'."
                    table.report(row, column, message, suggestion(name, periods))
            window = position_of.get(first, 0), position_of.get(last, max(len(periods) - 1, 0))
            if window[0] > window[1]:
                message = f"{first} comes after {last} in column 'latest period' of the same row."
                table.report(row, "earliest period", message, "Change one of the two.")
            windows.append(window)
    earliest, latest = np.array(windows, dtype=np.int64).reshape(-1, 2).T.copy()
    return frozen(earliest), frozen(latest)


def resolve_after(tables: Sequence[CheckedTable]) -> tuple[tuple[int, ...], ...]:
    """The positions of the units that each unit waits for."""
    texts = [text for table in tables for text in table.texts("after")]
    if not any(texts):
        return ((),) * len(texts)
    places = [(table, row) for table in tables for row in range(len(table))]
    labels = [f"{UNIT_TABLES[table.name]}:{table.names[row]}" for table, row in places]
    by_name: dict[str, list[int]] = {}
    for unit, (table, row) in enumerate(places):
        by_name.setdefault(table.names[row], []).append(unit)
    by_label = {label: unit for unit, label in enumerate(labels)}

    after, unknown = [], 0
    for (table, row), text in zip(places, texts, strict=True):
        found = []
        for name in filter(None, (part.strip() for part in text.split(";"))):
            kind, _, bare = name.partition(":")
            label = f"{kind.strip().lower()}:{bare.strip()}"
            matches = [by_label[label]] if label in by_label else by_name.get(name, [])
            if len(matches) == 1:
                found.append(matches[0])
            elif matches:
                options = " or ".join(f"'{labels[unit]}'" for unit in matches)
                table.report(row, "after", f"'{name}' names several units.", f"Write {options}.")
            else:
                unknown += 1
                known = by_label if bare else by_name
                remedy = suggestion(name, known) if unknown <= _MOST_SUGGESTIONS else "Correct it."
                table.report(row, "after", f"There is no unit '{name}'.", remedy)
        after.append(tuple(dict.fromkeys(found)))

    try:
        TopologicalSorter({unit: waits for unit, waits in enumerate(after) if waits}).prepare()
    except CycleError as error:
        cycle = error.args[1][::-1]
        table, row = places[cycle[0]]
        chain = " after ".join(labels[unit].replace(":", " ", 1) for unit in cycle)
        message = f"These units wait for each other: {chain}."
        table.report(row, "after", message, "Remove one of these links.")
    return tuple(after)

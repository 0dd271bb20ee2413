"""From the checked tables of rooms, pillars, blocks and tasks to `Units`, with the stopes' fill."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from planner_core.mine.arrays import Floats, Ints, filled, frozen
from planner_core.mine.calendar import Calendar
from planner_core.mine.cells import CheckedTable
from planner_core.mine.mine import MEASURES, STOPES, Links, Metal, Resource, Settings, Units
from planner_core.mine.problems import suggestion
from planner_core.mine.schema import UNIT_TABLES
from planner_core.mine.wording import Wording

_NUMBERS = (
    *("reserve", "cost", "ore_loss", "dilution", "ore", "waste", "wait"),
    *("min_rate", "max_rate", "daily_min", "daily_max", "fill", "fill_rate", "fill_cost", "cure"),
)


def build_units(
    tables: Sequence[CheckedTable],
    metals: Sequence[Metal],
    resources: Sequence[Resource],
    calendar: Calendar,
    settings: Settings,
    links: Links,
) -> Units:
    """Each table's units in turn, and then a unit of kind `fill` for each stope that is filled."""
    parts = [_fields(table, metals, resources, calendar, settings) for table in tables]
    stated = {field: np.concatenate([part[field] for part in parts]) for field in parts[0]}
    fills = _fills(stated, len(calendar.names))
    fields = {field: np.concatenate([stated[field], fills[field]]) for field in fills}
    after: list[dict[int, None]] = [{} for _ in fields["names"]]
    for earlier, later in zip(links.earlier.tolist(), links.later.tolist(), strict=True):
        after[later][earlier] = None
    values: dict[str, Any] = {
        field: tuple(own.tolist()) if own.dtype == object else frozen(own)
        for field, own in fields.items()
    }
    return Units(after=tuple(map(tuple, after)), wording=Wording(settings.naming), **values)


def _fields(
    table: CheckedTable,
    metals: Sequence[Metal],
    resources: Sequence[Resource],
    calendar: Calendar,
    settings: Settings,
) -> dict[str, Any]:
    kind, count = UNIT_TABLES[table.name], len(table)
    table.check_order("min_rate", "max_rate")
    table.check_order("daily_min", "daily_max")
    fields: dict[str, Any] = {field: table.numbers(field) for field in _NUMBERS}
    measures = [MEASURES.get(kind, "")] * count
    if kind in STOPES:
        _check_fill(table)
        fields["ore"] = np.ones(count)
        fields["cost"] = filled(fields["cost"], settings.mining_cost)
        fields["ore_loss"] = filled(fields["ore_loss"], settings.ore_loss)
        fields["dilution"] = filled(fields["dilution"], settings.dilution)
    elif kind == "block":
        fields["ore"] = filled(fields["ore"], settings.development_ore)
        fields["cost"] = filled(fields["cost"], settings.development_cost)
    else:
        measures = _size_tasks(table, fields)
    earliest, latest = _windows(table, calendar)
    size = fields["reserve"] * (1 - fields["ore_loss"] / 100) * (1 + fields["dilution"] / 100)
    uses = table.side_by_side("uses", [resource.title for resource in resources])
    texts = {"names": table.names, "kinds": [kind] * count, "zones": table.texts("zone")}
    return fields | {
        **{name: np.array(own, object) for name, own in (texts | {"measures": measures}).items()},
        "grades": _grades(table, metals, fields["ore"]),
        "earliest": earliest,
        "latest": latest,
        "lag": table.numbers("lag").astype(np.int64),
        "uses": uses / np.where(size > 0, size, np.inf)[:, None],
        "capital": np.array([text == "yes" for text in table.texts("capital")], bool),
        "under_way": np.array([text == "yes" for text in table.texts("under_way")], bool),
        "centre": np.column_stack([table.numbers(axis) for axis in "xyz"]),
        "filled": np.full(count, -1),
    }


def _grades(table: CheckedTable, metals: Sequence[Metal], ore: Floats) -> Floats:
    """A heading needs grades only if it yields ore."""
    if table.name == "blocks":
        for metal in metals:
            table.require(
                "grades", metal.name, ore > 0, "For a waste heading, set 'ore (t/m)' to 0."
            )
    return filled(table.side_by_side("grades", [metal.name for metal in metals]), 0.0)


def _check_fill(table: CheckedTable) -> None:
    for row in np.flatnonzero(
        (table.numbers("fill_rate") == 0) & (table.numbers("fill") > 0)
    ).tolist():
        message = "At a rate of 0 this stope is never filled."
        table.report(row, "fill rate (m3/d)", message, "Leave it blank if filling takes no time.")


def _size_tasks(table: CheckedTable, fields: dict[str, Any]) -> list[str]:
    """Give tasks their quantities, rates and costs in `fields`, and return their measures.

    A task with only a duration is that many days of work, done at a day a day. One that lasts no
    time, a milestone, is one piece of work without a rate.
    """
    quantity, duration = fields["reserve"], table.numbers("duration")
    for row in np.flatnonzero(np.isnan(quantity) & np.isnan(duration)).tolist():
        if table.is_blank("reserve", row) and table.is_blank("duration", row):
            remedy = "Give a quantity or a duration; 0 days for a milestone."
            table.report(row, "quantity", "This task has no size.", remedy)
    timed = np.isnan(quantity) & (duration > 0)
    size = filled(quantity, np.where(timed, duration, 1.0))
    pace = np.where((duration > 0) & (size > 0), size / np.where(duration > 0, duration, 1), np.nan)
    fields["reserve"], fields["daily_max"] = size, np.fmin(fields["daily_max"], pace)
    whole = table.numbers("whole_cost") / np.where(size > 0, size, np.inf)
    fields["cost"] = filled(fields["cost"], 0.0) + whole
    return [
        "d" if is_timed else text or "units"
        for is_timed, text in zip(timed, table.texts("measure"), strict=True)
    ]


def _windows(table: CheckedTable, calendar: Calendar) -> tuple[Ints, Ints]:
    """Each unit's first and last period. A date beyond the plan may leave it none."""
    count = len(calendar.names)
    earliest, latest = np.zeros(len(table), np.int64), np.full(len(table), max(count - 1, 0))
    found: dict[str, tuple[int, int] | None] = {}
    for side, (field, ends) in enumerate((("earliest", earliest), ("latest", latest))):
        for row, text in enumerate(table.texts(field)):
            if text and text not in found:
                found[text] = calendar.covered(text)
            if covered := found.get(text):
                ends[row] = covered[side]
            elif text:
                remedy = suggestion(text, calendar.names)
                table.report(row, f"{field} period", f"There is no period '{text}'.", remedy)
    for row in np.flatnonzero(earliest > latest).tolist():
        first, last = table.cell("earliest", row), table.cell("latest", row)
        if first and last and found[first] != found[last]:
            message = f"{first} comes after {last} in column 'latest period' of the same row."
            table.report(row, "earliest period", message, "Change one of the two.")
    return earliest, latest


def _fills(stated: dict[str, Any], periods: int) -> dict[str, Any]:
    """The fields of the fill units. What a stope does not hand on to its fill is 0."""
    stopes = np.flatnonzero(stated["fill"] > 0)
    count = len(stopes)
    fields = {field: np.zeros_like(own[stopes]) for field, own in stated.items()}
    del fields["fill_rate"]
    return fields | {
        **{field: stated[field][stopes] for field in ("names", "zones", "centre")},
        "kinds": np.full(count, "fill", object),
        "measures": np.full(count, MEASURES["fill"], object),
        "reserve": stated["fill"][stopes],
        "max_rate": np.full(count, np.nan),
        "daily_max": stated["fill_rate"][stopes],
        "latest": np.full(count, max(periods - 1, 0)),
        "filled": stopes,
    }

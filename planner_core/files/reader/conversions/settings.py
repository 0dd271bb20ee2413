"""Settings: their choices in any spelling, and the figures that go into others."""

import math
from collections.abc import Sequence

import pandas as pd

from planner_core.files.reader.columns.by_field import Columns
from planner_core.files.reader.conversions.units import loss_from_recovery
from planner_core.files.reader.meaning.measures import measure_of
from planner_core.files.reader.meaning.stand_ins import SITE_FACTORS
from planner_core.files.reader.meaning.vocabulary import squeezed

_SPELLINGS = {"perperiod": "period", "eachperiod": "period", "runningtotal": "cumulative"}
_SPELLINGS |= {"stopes": "rooms and pillars", "no": "none"}
#: Settings that stand for a column of another table.
_FOR_OTHERS = ("density", "royalty")
_ADDED_TO = {"other_cost": "processing_cost", "other_fixed_cost": "monthly_fixed_cost"}


def convert_settings(tables: Sequence[Columns]) -> dict[str, object]:
    """The values of all `tables` of settings, by field."""
    values: dict[str, object] = {}
    for columns in tables:
        _take_site_factors(columns)
    for columns in tables:
        loss_from_recovery(columns)
        for field, total in _ADDED_TO.items():
            owner = next((each for each in tables if each.has(total)), columns)
            for at in columns.part.positions(field):
                _add(columns, at, owner, total)
    for columns in tables:
        values |= {own: _value(columns, own, "number") for own in _FOR_OTHERS if columns.has(own)}
        for column in columns.clean():
            if column.choices:
                text = columns.texts(column.field)[0]
                known = _SPELLINGS | {squeezed(choice): choice for choice in column.choices}
                columns.put(column.field, [known.get(squeezed(text), text)])
            values[column.field] = _value(columns, column.field, column.type)
    return values


def _take_site_factors(columns: Columns) -> None:
    site = columns.values.site
    if money := measure_of(columns.texts("currency")[0]):
        site.currency = money.currency
    for column in SITE_FACTORS:
        if (value := float(columns.numbers(column.field)[0])) > 0:
            site.stated[column.field] = value


def _add(columns: Columns, at: int, owner: Columns, total: str) -> None:
    extra, before = columns.read(at), owner.numbers(total)
    if not math.isnan(extra[0]):
        owner.put(total, extra if math.isnan(before[0]) else before + extra)
        name = owner.column(total).name
        if owner is columns and columns.part.position(total) is None:
            columns.part.origins[name] = at
        columns.findings.notes.append(columns.part.place(at, None, f"This was added to {name}."))


def _value(columns: Columns, field: str, kind: str) -> object:
    return columns.texts(field)[0] if kind == "text" else float(columns.numbers(field)[0])


def settings_frame(columns: Columns) -> pd.DataFrame:
    """The settings in the clean form, under their rows' numbers."""
    part, rows = columns.part, {}
    for column in columns.clean():
        at = part.origins.get(column.name, part.position(column.field))
        rows[part.header_rows[at or 0]] = column.name, _value(columns, column.field, column.type)
    columns.frame()
    return pd.DataFrame(list(rows.values()), list(rows), ["setting", "value"], dtype=object)

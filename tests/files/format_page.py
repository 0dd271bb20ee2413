"""The generated tables of docs/file-format.md. Run this module to bring them up to date."""

import re
from dataclasses import replace
from pathlib import Path

from planner_core.mine import limits
from planner_core.mine.mine import Metal, Resource
from planner_core.mine.schema import SETTINGS, UNIT_TABLES, columns_of, plan_columns

PAGE = Path(__file__).parents[2] / "docs" / "file-format.md"

_METAL = Metal("METAL", "ppm", 0, 0, "PRICE UNIT")
_RESOURCE = Resource("RESOURCE", "UNIT")
_ALIASES_SHOWN = 3
_LIMITS = {
    "MAX_UNITS": "Units",
    "MAX_PERIODS": "Periods",
    "MAX_METALS": "Metals",
    "MAX_ZONE_CAPACITIES": "Zones with a capacity",
    "MAX_RESOURCES": "Resources",
    "MAX_STOCKPILES": "Stockpiles",
    "MAX_NUMBER": "Any number",
    "MAX_FILE_BYTES": "Bytes of all the files",
    "MAX_UNPACKED_BYTES": "Bytes that zips, workbooks and Parquet files unpack to",
    "MAX_FILES": "Files and sheets",
    "MAX_TABLE_ROWS": "Rows of a mine's table",
    "MAX_PLAN_ROWS": "Rows of a plan",
    "MAX_COLUMNS": "Columns of a table",
    "MAX_CELLS": "Cells of a table, or of a whole .xls or .ods",
    "MAX_QUANTITIES": "Units × periods, for the exact method",
    "MAX_PARTICLES": "Particles",
    "MAX_ITERATIONS": "Iterations",
    "MAX_SWARM_CELLS": "Particles × units × periods",
}


def _table(headers, rows):
    lines = (headers, ["---"] * len(headers), *rows)
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


def _columns(columns, first="Column"):
    def row(column):
        name = (replace(column, unit="UNIT") if column.unit == "ppm" else column).name
        own = [a.replace("{}", column.of.partition(" ")[0]) for a in column.aliases if a.isascii()]
        required = "Required. " if column.required else ""
        return f"`{name}`", required + column.description, ", ".join(own[:_ALIASES_SHOWN])

    return _table((first, "Meaning", "Also read as"), map(row, columns))


def _key(column):
    return column.name, column.help


def generated():
    units = {table: columns_of(table, [_METAL], (), [_RESOURCE]) for table in UNIT_TABLES}
    shared = [
        column
        for column in units["rooms"]
        if all(_key(column) in map(_key, own) for own in units.values())
    ]
    numbers = {name: value for name, value in vars(limits).items() if name.startswith("MAX_")}
    order = sorted(numbers, key=list(_LIMITS).index)
    return {
        "units": _columns(shared),
        **{
            table: _columns(c for c in units[table] if _key(c) not in map(_key, shared))
            for table in ("rooms", "blocks", "tasks")
        },
        "links": _columns(columns_of("links")),
        "stockpiles": _columns(columns_of("stockpiles", [_METAL])),
        "metals": _columns(columns_of("metals")),
        "targets": _columns(columns_of("targets", [_METAL], ["ZONE"], [_RESOURCE])),
        "settings": _columns(SETTINGS, "Setting"),
        "plan": _columns(plan_columns([_METAL], routed=True)),
        "limits": _table(("What", "Most"), [(_LIMITS[n], f"{numbers[n]:,.0f}") for n in order]),
    }


def refreshed(text):
    for name, table in generated().items():
        before, _, after = re.split(
            rf"(?s)(?<=<!-- {name} -->\n)(.*?)(?=<!-- end -->)", text, maxsplit=1
        )
        text = f"{before}\n{table}\n{after}"
    return text


if __name__ == "__main__":
    PAGE.write_text(refreshed(PAGE.read_text(encoding="utf-8")), encoding="utf-8")

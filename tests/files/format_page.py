"""The manual's generated tables. Run this module to bring them up to date."""

import re
from dataclasses import replace
from pathlib import Path

from planner_core.mine import limits
from planner_core.mine.mine import Metal, Resource
from planner_core.mine.schema import SETTINGS, UNIT_TABLES, columns_of, plan_columns

DOCS = Path(__file__).parents[2] / "docs"
PAGES = [DOCS / name for name in ("file-format.md", "reading.md", "command-line.md")]

_METAL = Metal("METAL", "ppm", 0, 0, "PRICE UNIT")
_RESOURCE = Resource("RESOURCE", "UNIT")
_ALIASES_SHOWN = 3
_BLOCK = re.compile(r"<!-- ([a-z ]+) -->\n.*?<!-- end -->", re.DOTALL)
_MINE_LIMITS = {
    "MAX_UNITS": "Units",
    "MAX_PERIODS": "Periods",
    "MAX_METALS": "Metals",
    "MAX_ZONE_CAPACITIES": "Zones with a capacity",
    "MAX_RESOURCES": "Resources",
    "MAX_STOCKPILES": "Stockpiles",
    "MAX_NUMBER": "Any number",
}
_FILE_LIMITS = {
    "MAX_FILE_BYTES": "Bytes of all the files",
    "MAX_UNPACKED_BYTES": "Bytes that zips, workbooks and Parquet files unpack to",
    "MAX_FILES": "Files and sheets",
    "MAX_TABLE_ROWS": "Rows of a mine's table",
    "MAX_PLAN_ROWS": "Rows of a plan",
    "MAX_COLUMNS": "Columns of a table",
    "MAX_CELLS": "Cells of a table, or of a whole .xls or .ods",
}
_RUN_LIMITS = {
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
        return f"`{name}`", ("Required. " if column.required else "") + column.description

    return _table((first, "Meaning"), map(row, columns))


def _other_names(tables):
    """Each label once, under the first table that has it with these names."""
    rows = {}
    for table, columns in tables.items():
        for column in columns:
            own = [a.replace("{}", column.of.split(" ")[0]) for a in column.aliases if a.isascii()]
            if own:
                rows.setdefault((f"`{column.label}`", ", ".join(own[:_ALIASES_SHOWN])), table)
    return _table(("Table", "Column", "Also read as"), [(t, *row) for row, t in rows.items()])


def _limits(names):
    rows = [(what, f"{getattr(limits, name):,.0f}") for name, what in names.items()]
    return _table(("What", "Most"), rows)


def _key(column):
    return column.name, column.help


def generated():
    units = {table: columns_of(table, [_METAL], (), [_RESOURCE]) for table in UNIT_TABLES}
    shared = [
        column
        for column in units["rooms"]
        if all(_key(column) in map(_key, own) for own in units.values())
    ]
    tables = {
        "units": shared,
        **{
            table: [c for c in units[table] if _key(c) not in map(_key, shared)]
            for table in ("rooms", "blocks", "tasks")
        },
        "metals": columns_of("metals"),
        "targets": columns_of("targets", [_METAL], ["ZONE"], [_RESOURCE]),
        "settings": SETTINGS,
        "links": columns_of("links"),
        "stockpiles": columns_of("stockpiles", [_METAL]),
        "plan": plan_columns([_METAL], routed=True),
    }
    stated = {name for name in vars(limits) if name.startswith("MAX_")}
    assert stated == {*_MINE_LIMITS, *_FILE_LIMITS, *_RUN_LIMITS}, "Describe each limit here."
    return {
        **{name: _columns(columns) for name, columns in tables.items()},
        "settings": _columns(SETTINGS, "Setting"),
        "other names": _other_names(tables),
        "mine limits": _limits(_MINE_LIMITS),
        "file limits": _limits(_FILE_LIMITS),
        "run limits": _limits(_RUN_LIMITS),
    }


def refreshed(text):
    tables = generated()
    return _BLOCK.sub(
        lambda found: f"<!-- {found[1]} -->\n\n{tables[found[1]]}\n<!-- end -->", text
    )


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(refreshed(page.read_text(encoding="utf-8")), encoding="utf-8")

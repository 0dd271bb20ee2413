"""From format 1 to format 2, so that stored figures, verdicts and approvals stand.

In format 1 work took no time, and a year had 4 periods unless the mine said otherwise. Format 2
has other defaults, so each stored mine and draft now states those two.
"""

from typing import Any

from planner_core.mine.cells import cell_text

_Table = dict[str, list[Any]]
_WASTE = "waste"


def tables_in_format_2(tables: dict[str, _Table] | None) -> dict[str, _Table] | None:
    """A format-1 mine or draft. A draft keeps its faults, and may be None."""
    if not tables:
        return tables
    settings = tables.get("settings", {})
    for name, value in (("periods per year", "4"), ("sequence basis", "period")):
        settings = _with_setting(settings, name, value)
    return _with_waste_zone_renamed(tables | {"settings": settings})


def _with_setting(table: _Table, name: str, value: str) -> _Table:
    """`table` with a setting filled in, unless it has a value."""
    blanks = [None] * max(map(len, table.values()), default=0)
    table = {
        key: list(cells) for key, cells in ({"setting": blanks, "value": blanks} | table).items()
    }
    names = [cell_text(cell) for cell in table["setting"]]
    if name not in names:
        return {
            key: [*cells, {"setting": name, "value": value}.get(key)]
            for key, cells in table.items()
        }
    if not cell_text(table["value"][names.index(name)]):
        table["value"][names.index(name)] = value
    return table


def _with_waste_zone_renamed(tables: dict[str, _Table]) -> dict[str, _Table]:
    """`waste capacity (t)` was the capacity of a zone called `waste`, and now limits waste rock."""
    header = f"{_WASTE} capacity (t)"
    if header not in tables.get("targets", {}):
        return tables
    zones = {cell_text(cell) for table in tables.values() for cell in table.get("zone", ())}
    zone = f"{_WASTE} zone"
    while zone in zones:
        zone += " 2"
    renamed = {
        name: table | {"zone": [zone if cell_text(z) == _WASTE else z for z in table["zone"]]}
        for name, table in tables.items()
        if "zone" in table
    }
    targets = {
        f"{zone} capacity (t)" if key == header else key: cells
        for key, cells in tables["targets"].items()
    }
    return tables | renamed | {"targets": targets}

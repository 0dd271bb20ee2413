"""Resources are named by headers: `uses loader (h)` in a unit's table, `loader available (h)`."""

import re
from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches

import pandas as pd

from planner_core.mine.cells import CheckedTable, cell_text
from planner_core.mine.mine import Resource
from planner_core.mine.problems import Problem
from planner_core.mine.schema import UNIT_TABLES

_UNIT = r"(?: \((?P<unit>[^()]+)\))?"
_USES = re.compile(rf"uses (?P<name>\S.*?){_UNIT}")
_AVAILABLE = re.compile(rf"(?P<name>\S.*?) available{_UNIT}")


def resources_in(tables: Mapping[str, pd.DataFrame]) -> list[Resource]:
    """The resources that the tables' headers name, each once."""
    metals = dict(tables["metals"].items()) if "metals" in tables else {}
    named = zip(metals.get("metal", ()), metals.get("grade unit", ()), strict=False)
    grades = {f"{cell_text(name)} ({cell_text(unit)})" for name, unit in named}  # As `uses Ag`.
    forms = dict.fromkeys(UNIT_TABLES, _USES) | {"targets": _AVAILABLE}
    found = (
        form.fullmatch(str(header))
        for table, form in forms.items()
        for header in (tables[table].columns if table in tables else ())
        if header not in grades
    )
    return list(dict.fromkeys(Resource(each["name"], each["unit"] or "") for each in found if each))


def check_resources(
    resources: Sequence[Resource], units: Sequence[CheckedTable], targets: CheckedTable
) -> Iterator[Problem]:
    """Warn of a resource that is only used, or only limited.

    One of each with like names is a slip that would lose a limit, so that is reported as a fault.
    """
    used = {
        resource: table
        for resource in resources
        for table in reversed(units)
        if table.numbers("uses", resource.title).any()
    }
    limited = [resource for resource in resources if targets.has("available", resource.title)]
    unused = {resource.name.casefold(): resource for resource in limited if resource not in used}
    for resource, table in used.items():
        column = table.column("uses", resource.title).name
        wanted = targets.column("available", resource.title).name
        if resource in limited:
            continue
        if like := get_close_matches(resource.name.casefold(), unused, 1, 0.8):
            other = targets.column("available", unused.pop(like[0]).title).name
            message = f"Nothing limits this, while nothing uses '{other}' of 'targets'."
            remedy = "If they are one resource, give both the same name and unit."
            table.report_all([Problem(message, remedy, table.name, column=column)])
        else:
            message = f"Nothing limits {resource.name}, so the plan may use any amount of it."
            yield Problem(message, f"Add '{wanted}' to 'targets'.", table.name, column=column)
    for resource in unused.values():
        column = targets.column("available", resource.title).name
        wanted = units[0].column("uses", resource.title).name
        message = f"No unit uses {resource.name}, so this limits nothing."
        yield Problem(message, f"Add '{wanted}' to the units that do.", "targets", column=column)

"""A sheet of metals, targets or links as a part, and what its headers say of other tables."""

import re
from collections.abc import Iterable, Sequence
from functools import partial

from planner_core.files.reader.columns.mapping import map_columns
from planner_core.files.reader.columns.part import Part, told_column
from planner_core.files.reader.columns.stated_units import doubt_remarks
from planner_core.files.reader.conversions.metals import grade_unit_of
from planner_core.files.reader.findings import Findings, quietly
from planner_core.files.reader.layout.rows import data_rows, find_layout, remarks_of, spelled_rows
from planner_core.files.reader.layout.transposed import is_on_its_side, turned
from planner_core.files.reader.meaning.headers import Matcher, readings
from planner_core.files.reader.meaning.matchers import table_matcher
from planner_core.files.reader.meaning.measures import grade_unit, measure_of
from planner_core.files.reader.meaning.numbers import is_number
from planner_core.files.reader.meaning.vocabulary import COMBINED, PRECIOUS, metal_names, squeezed
from planner_core.files.reader.sheet import Row, Sheet, shown
from planner_core.files.reader.tables.screening import screen
from planner_core.mine import limits
from planner_core.mine.measures import VALUE_PER_TONNE
from planner_core.mine.mine import Metal, Resource
from planner_core.mine.problems import InputError, Problem

_UNIT = r"(?:\s*[(\[（](?P<unit>[^()]+)[)\]）])?"
_USES = re.compile(rf"uses[ _](?P<name>\S.*?){_UNIT}", re.IGNORECASE)
_AVAILABLE = re.compile(rf"(?P<name>\S.*?)[ _]available{_UNIT}", re.IGNORECASE)


def plain_part(sheet: Sheet, table: str, matcher: Matcher, findings: Findings) -> Part:
    """A sheet of metals, targets, links or stockpiles."""
    remarks: list[Row] = []
    if table not in ("links", "stockpiles") and is_on_its_side(sheet, matcher):
        sheet, remarks = _set_upright(sheet, table, matcher, findings)
    layout = find_layout(sheet, matcher)
    rows = data_rows(layout, matcher, findings, may_be_bare=table == "targets")
    part = Part(table, sheet, layout.headers, rows, matcher)
    # Without metals, the columns for them cannot be known, and that fault is reported elsewhere.
    lacks_metals = table == "targets" and all(c.field != "price" for c in matcher.columns)
    map_columns(part, findings, lambda _: lacks_metals)
    if table == "links":
        screen(part, findings)
    doubt_remarks(part, remarks + remarks_of(layout, may_be_bare=table == "targets"), findings)
    return part


def _set_upright(
    sheet: Sheet, table: str, matcher: Matcher, findings: Findings
) -> tuple[Sheet, list[Row]]:
    if table != "targets":
        message = f"This table lies on its side: it needs a row for each {matcher.columns[0].name}."
        raise InputError(Problem(message, "Copy it, and paste it with Transpose.", sheet.source))
    upright, remarks = turned(sheet, matcher, findings)
    message = "The periods are across the top, so it was read transposed: its row 2 is column B."
    if remarks:
        message += f" Left out {spelled_rows(remarks)}: titles and notes."
    findings.notes.append(Problem(message, table=sheet.source))
    return upright, remarks


def other_metals(
    parts: Sequence[Part], metals: Sequence[Metal], findings: Findings
) -> dict[str, str | None]:
    """The metals whose grades stand in columns not in use, with their grade units where stated."""
    known = {name for metal in metals for name in (metal.name, *metal_names(metal.name))}
    found: dict[str, str | None] = {}
    for part in (part for part in parts if not part.sheet.kept):
        for at, header in enumerate(part.headers):
            name, unit = _metal_in(told_column(part, at, findings) or header, findings.options.ton)
            if name and name not in known and at not in part.matches and not found.get(name):
                cells = [cell for cell in part.cells(at) if is_number(cell)]
                if cells:
                    found[name] = unit or ("%" if shown(cells[0]).endswith("%") else None)
    return found


def _metal_in(header: str, ton: str | None) -> tuple[str, str | None]:
    for label, measure in readings(header):
        bare = label.replace("grade", "").replace("contained", "").replace("品位", "")
        names = metal_names(bare)
        if names and measure and measure.dimension in ("share", "mass"):
            return names[0], grade_unit(measure, ton) or ("g/t" if names[0] in PRECIOUS else "%")
        if names and not measure and len(names[0]) > 1:
            return names[0], None
    # Any name will do before a unit that only grades have: `AuEq (g/t)`.
    name, _, rest = header.rpartition("(")
    unit = grade_unit(measure_of(rest), ton)
    return (name.strip(), unit) if unit and unit != "%" else ("", None)


def resources_named(sheets: Iterable[Sheet], answers: Iterable[str]) -> list[Resource]:
    """The resources in any header or answer. A limit takes the spelling of its use."""
    texts = dict.fromkeys(answers)
    for sheet in sheets:
        rows = quietly(sheet.first_rows) or []
        texts |= dict.fromkeys(c for row in rows for c in row.cells if isinstance(c, str))
    used, limited = (
        [
            Resource(own["name"], own["unit"] or "")
            for text in texts
            if (own := form.fullmatch(text))
        ]
        for form in (_USES, _AVAILABLE)
    )
    others = [one for one in limited if not any(_is_alike(one, other) for other in used)]
    return list(dict.fromkeys(used + others))[: 2 * limits.MAX_RESOURCES]


def _is_alike(limited: Resource, used: Resource) -> bool:
    mine, theirs = (measure_of(own.unit, or_any=True) for own in (limited, used))
    is_convertible = (
        mine and theirs and mine.dimension in (theirs.dimension, f"{theirs.dimension}/time")
    )
    return squeezed(limited.name) == squeezed(used.name) and bool(is_convertible or not mine)


def grade_units_stated(
    sheets: Sequence[Sheet], names: Sequence[str], findings: Findings
) -> dict[str, str]:
    """The grade unit that the headers of some `sheets` of units give each of these metals."""
    found: dict[str, str] = {}
    for unit in ("%", VALUE_PER_TONNE) if names else ():
        matcher = table_matcher(COMBINED, [Metal(name, unit, 0, 0, "t") for name in names])
        for sheet in sheets:
            layout = quietly(partial(find_layout, sheet, matcher))
            part = Part("rooms", sheet, layout.headers if layout else [], [], matcher)
            for at, header in enumerate(part.headers):
                match = matcher.match(told_column(part, at, findings) or header)
                stated = match and grade_unit_of(match.measure, findings.options.ton)
                if match and stated and match.column.field == "grades":
                    found.setdefault(match.column.of, stated)
    return found

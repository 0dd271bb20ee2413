"""A sheet as the parts that it gives to a mine's tables."""

from collections.abc import Sequence

from planner_core.files.options import IGNORE, answer_for
from planner_core.files.reader.columns.mapping import Part, map_columns, told_column
from planner_core.files.reader.columns.stated_units import doubt_remarks
from planner_core.files.reader.findings import Findings, Question
from planner_core.files.reader.layout.rows import data_rows, find_layout, remarks_of, spelled_rows
from planner_core.files.reader.layout.transposed import is_on_its_side, turned
from planner_core.files.reader.meaning.headers import Matcher, readings
from planner_core.files.reader.meaning.matchers import table_matcher
from planner_core.files.reader.meaning.measures import grade_unit, measure_of, price_unit
from planner_core.files.reader.meaning.numbers import is_number
from planner_core.files.reader.meaning.vocabulary import (
    COMBINED,
    PRECIOUS,
    is_other_work,
    kind_table,
    metal_names,
    unshielded_total,
)
from planner_core.files.reader.sheet import Row, Sheet, shown
from planner_core.mine.measures import GRADE_UNITS, MASS_UNITS, counted
from planner_core.mine.mine import Metal
from planner_core.mine.problems import InputError, Problem
from planner_core.mine.schema import ORE_TABLES

_MOST_KINDS = 30


def plain_part(
    sheet: Sheet,
    table: str,
    findings: Findings,
    metals: Sequence[Metal] = (),
    zones: Sequence[str] = (),
) -> Part:
    """A sheet of metals or targets."""
    matcher = table_matcher(table, metals, zones)
    remarks: list[Row] = []
    if is_on_its_side(sheet, matcher):
        sheet, remarks = _set_upright(sheet, table, matcher, findings)
    layout = find_layout(sheet, matcher)
    rows = data_rows(layout, matcher, findings, may_be_bare=table == "targets")
    part = Part(table, sheet, layout.headers, rows, matcher)
    # Without metals, the columns for them cannot be known, and that fault is reported elsewhere.
    map_columns(part, findings, lambda _: table == "targets" and not metals)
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


def unit_parts(sheet: Sheet, role: str, metals: Sequence[Metal], findings: Findings) -> list[Part]:
    """A sheet of units: one part, or one for each kind that its type column names."""
    matcher = table_matcher(COMBINED, metals)
    layout = find_layout(sheet, matcher)
    whole = Part(role, sheet, layout.headers, data_rows(layout, matcher, findings), matcher)
    kind_at = _kind_column(whole, findings)
    by_table = {role: whole.rows} if kind_at is None else _split(whole, kind_at, findings)
    if COMBINED in by_table:
        remedy = "Add a column 'type' that says room, pillar or block."
        raise InputError(Problem("Nothing tells the kinds of unit apart.", remedy, sheet.source))
    parts = []
    for table, rows in by_table.items():
        part = Part(table, sheet, layout.headers, rows, table_matcher(table, metals))
        map_columns(part, findings)
        doubt_remarks(part, remarks_of(layout), findings)
        parts.append(part)
    return parts


def _kind_column(whole: Part, findings: Findings) -> int | None:
    """The type column, if it names any kind other than the sheet's own, or other work."""
    for at, header in enumerate(whole.headers):
        match = whole.matcher.match(told_column(whole, at, findings) or header)
        if match and match.column.field == "kind":
            kinds = {shown(cell) for cell in whole.cells(at)}
            is_mixed = set(map(kind_table, kinds)) - {None, whole.table}
            if whole.table == COMBINED or is_mixed or any(map(is_other_work, kinds)):
                return at
    return None


def _split(whole: Part, at: int, findings: Findings) -> dict[str, list[Row]]:
    by_kind: dict[str, list[int]] = {}
    for row, cell in enumerate(whole.cells(at)):
        by_kind.setdefault(shown(cell), []).append(row)
    by_table: dict[str, list[Row]] = {}
    for count, (kind, rows) in enumerate(by_kind.items()):
        known = None if is_other_work(kind) else kind_table(kind)
        table = (answer_for(findings.options.tables, [kind]) or "").lower() or known
        if table in ORE_TABLES:
            by_table.setdefault(table, []).extend(whole.rows[row] for row in rows)
        elif table == IGNORE:
            message = f"Left out {counted(len(rows), 'row')} of type '{kind}'."
            findings.notes.append(whole.place(at, None, message))
        elif kind and count < _MOST_KINDS:
            doubt = "may not be a unit to mine" if is_other_work(kind) else "is not known"
            about = whole.place(at, rows[0], f"The type '{kind}' {doubt}.")
            choices = {each: each for each in (*ORE_TABLES, IGNORE)}
            findings.ask(Question("tables", about, choices, kind))
        else:
            message, remedy = "The type is blank or not known.", "Write room, pillar or block."
            findings.problems += [whole.place(at, row, message, remedy) for row in rows]
    return {table: sorted(rows, key=lambda row: row.number) for table, rows in by_table.items()}


def metal_units(part: Part, ton: str | None) -> tuple[list[str], list[str]]:
    """The grade unit and the price unit of each row of metals, in clean spelling if they have one.

    Where their own columns are missing, the headers of the target grade and the price may tell.
    """

    def spelled(field: str, fallback: str) -> list[str]:
        name = grade_unit if field == "grade_unit" else price_unit
        at = part.position(fallback)
        stated = None if at is None else name(part.matches[at].measure, ton)
        return [name(measure_of(text), ton) or text or stated or "" for text in part.texts(field)]

    ton = None if part.sheet.kept else ton
    return spelled("grade_unit", "target_grade"), spelled("price_unit", "price")


def metals_of(parts: Sequence[Part], ton: str | None) -> list[Metal]:
    """The metals' names and units, which is what the other tables' headers depend on.

    A faulty unit is reported when the mine is built; until then, any will do.
    """
    return [
        Metal(
            name if part.sheet.kept else unshielded_total(name),
            grade if grade in GRADE_UNITS else "%",
            0,
            0,
            per if per in MASS_UNITS else "t",
        )
        for part in parts
        for name, grade, per in zip(part.texts("name"), *metal_units(part, ton), strict=True)
        if name
    ]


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

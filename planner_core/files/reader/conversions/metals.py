"""Metals: the units of their grades and prices, wherever a file states them."""

import math
from collections.abc import Mapping, Sequence

from planner_core.files.options import IGNORE
from planner_core.files.reader.columns.by_field import Columns
from planner_core.files.reader.columns.part import Part, ask_column
from planner_core.files.reader.meaning.headers import Rank
from planner_core.files.reader.meaning.measures import (
    MONEY,
    Measure,
    grade_unit,
    measure_of,
    price_unit,
)
from planner_core.files.reader.meaning.numbers import written
from planner_core.files.reader.meaning.vocabulary import unshielded_total
from planner_core.files.reader.sheet import shown
from planner_core.mine.arrays import filled
from planner_core.mine.measures import GRADE_UNITS, MASS_UNITS, VALUE, VALUE_PER_TONNE, number
from planner_core.mine.mine import Metal


def grade_unit_of(measure: Measure | None, ton: str | None) -> str | None:
    """The clean grade unit that numbers in `measure` are best kept in."""
    if measure and measure.dimension == f"{MONEY}/mass":
        return VALUE_PER_TONNE
    is_share = measure and measure.dimension == "share"
    return grade_unit(measure, ton) or ("g/t" if is_share else None)


def price_measures(part: Part) -> list[Measure | None]:
    """The unit of each row's price: in its cell, in the column for that, or in the header."""
    at = part.position("price")
    header = None if at is None else part.matches[at].measure
    cells = (written(shown(cell)) for cell in part.cells(at))
    own = (cell.measure if cell else None for cell in cells)
    found = zip(own, map(measure_of, part.texts("price_unit")), strict=True)
    return [
        next((each for each in (*pair, header) if each and "/" in each.dimension), header)
        for pair in found
    ]


def _units(part: Part, ton: str | None, elsewhere: Mapping[str, str]) -> list[tuple[str, str]]:
    """Each row's grade unit and price unit, in clean spelling if they have one."""
    ton = None if part.sheet.kept else ton
    at = part.position("target_grade")
    of_target = None if at is None else grade_unit(part.matches[at].measure, ton)
    found = []
    for name, grade, per, price in zip(
        *map(part.texts, ("name", "grade_unit", "price_unit")), price_measures(part), strict=True
    ):
        measure = measure_of(grade)
        if measure and measure.dimension == f"{MONEY}/mass" and measure.per == measure.size == 1:
            grade = VALUE_PER_TONNE
        grade = grade_unit(measure, ton) or grade or elsewhere.get(name) or of_target or ""
        if grade != VALUE_PER_TONNE:
            per = price_unit(measure_of(per), ton) or per or price_unit(price, ton) or ""
        found.append((grade, per))
    return found


def metals_of(parts: Sequence[Part], ton: str | None, elsewhere: Mapping[str, str]) -> list[Metal]:
    """The metals' names and units, which is what the other tables' headers depend on.

    `elsewhere` has the grade units that other tables' headers state. A faulty unit is reported
    when the mine is built; until then, any will do.
    """
    grades: dict[str, str] = {}
    pers: dict[str, str] = {}
    for part in parts:
        for name, (grade, per) in zip(
            part.texts("name"), _units(part, ton, elsewhere), strict=True
        ):
            own = name if part.sheet.kept else unshielded_total(name)
            grades[own], pers[own] = grades.get(own) or grade, pers.get(own) or per
    return [
        Metal(
            name,
            grade if grade in (*GRADE_UNITS, VALUE_PER_TONNE) else "%",
            0,
            0,
            pers[name] if pers[name] in MASS_UNITS else VALUE if grade == VALUE_PER_TONNE else "t",
        )
        for name, grade in grades.items()
        if name
    ]


def convert_metals(
    columns: Columns, elsewhere: Mapping[str, str], metals: Sequence[Metal], royalty: float
) -> None:
    """`royalty` is that of the settings, for each metal without its own."""
    part = columns.part
    units = _units(part, columns.findings.options.ton, elsewhere)
    grades, pers = [grade for grade, _ in units], [per for _, per in units]
    stated = [
        own if own and "/" in own.dimension else None
        for own in map(measure_of, columns.texts("price_unit"))
    ]
    names = zip(part.texts("name"), columns.texts("grade_unit"), strict=True)
    if taken := [
        f"{name} in {elsewhere[name]}" for name, own in names if not own and name in elsewhere
    ]:
        columns.note("", f"The headers of the grades say their units: {', '.join(taken)}.")
    for field, own in (("grade_unit", grades), ("price_unit", pers)):
        if any(own):
            columns.put(field, own)
    known = {metal.name: metal.price_unit for metal in metals}
    prices = [
        f"per {per or known.get(name, 't')}"
        for name, per in zip(columns.texts("name"), pers, strict=True)
    ]
    if royalty and (columns.has("price") or columns.has("price_unit")):
        columns.put("royalty", filled(columns.numbers("royalty"), royalty))
    columns.numbers("target_grade", wanted=grades)
    columns.numbers("price", wanted=prices, stated=stated)
    columns.numbers("refining_charge", wanted=prices)


def take_metal_settings(
    settings: Sequence[Columns], tables: Sequence[Columns], metals: Sequence[Metal]
) -> None:
    """Move settings such as `Gold price` to the `tables` of metals. A clash is asked about."""
    by_name = {metal.name: metal for metal in metals}
    for columns in settings:
        for at, match in sorted(columns.part.matches.items()):
            field, name = match.column.field, match.column.of
            own = [table for table in tables if name and name in table.texts("name")]
            if not own or columns.part.is_blank(at):
                continue
            table, metal = next((t for t in own if t.has(field)), own[0]), by_name[name]
            per = f"per {metal.price_unit}"
            wanted = {"price": per, "refining_charge": per, "target_grade": metal.grade_unit}
            value = float(columns.numbers(field, name, wanted.get(field))[0])
            row, figures = table.texts("name").index(name), table.numbers(field).copy()
            if math.isnan(value):
                table.part.awaited.add(table.column(field).name)
                continue
            old = float(figures[row])
            is_open = match.rank != Rank.TOLD and not table.part.sheet.kept
            if is_open and not math.isnan(old) and not math.isclose(old, value, rel_tol=1e-3):
                source = table.part.sheet.source
                message = f"This gives {number(value, 6)}, but {source} has {number(old, 6)}."
                choices = {match.column.name: "use this one", IGNORE: f"use that of {source}"}
                ask_column(columns.part, at, message, choices, columns.findings)
            figures[row] = value
            table.put(field, figures)

"""Targets: the periods' names and dates, and the figures that hang on a metal or a length."""

import datetime
import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from planner_core.files.options import IGNORE
from planner_core.files.reader.columns.by_field import Columns
from planner_core.files.reader.columns.dates import day_text, moments
from planner_core.files.reader.columns.part import Part, ask_column
from planner_core.files.reader.conversions.context import Context
from planner_core.files.reader.meaning.headers import Rank
from planner_core.files.reader.meaning.measures import Measure
from planner_core.files.reader.meaning.names import with_years
from planner_core.mine.cells import CheckedTable
from planner_core.mine.dates import date_of, span_of
from planner_core.mine.dating import calendar_of
from planner_core.mine.measures import amount
from planner_core.mine.mine import Metal
from planner_core.mine.schema import columns_of


def convert_targets(columns: Columns, context: Context, prices: Mapping[str, Measure]) -> None:
    """`prices` has the unit of each metal's own price."""
    _name_periods(columns)
    _date_periods(columns)
    _find_lengths(columns, context.setting("periods_per_year", math.nan) or math.nan)
    part = columns.part
    for metal in context.metals:
        at, own = part.position("price", metal.name), prices.get(metal.name)
        if at is None:
            continue
        columns.numbers("price", metal.name, f"per {metal.price_unit}")
        is_bare = part.matches[at].measure is None and columns.has("price", metal.name)
        if is_bare and own and not math.isclose(own.size * own.per, 1) and not part.sheet.kept:
            units = (own.text, f"$/{metal.price_unit}")
            choices = {f"{metal.name} price ({unit})": f"in {unit}" for unit in units}
            message = f"This header has no unit, and the metal's own price is in {own.text}."
            ask_column(part, at, message, choices, columns.findings)


def _name_periods(columns: Columns) -> None:
    part = columns.part
    if not columns.has("name"):
        source = next((field for field in ("year", "start") if columns.has(field)), None)
        if source:
            columns.put("name", columns.texts(source), origin=source)
    names = columns.texts("name")
    cells = part.cells(part.position("name"))
    if len(set(names)) < len(set(cells)) and all(isinstance(c, datetime.date) for c in cells):
        # Weeks that are shown as their months.
        columns.put("name", [day_text(c) for c in cells if isinstance(c, datetime.date)])
    elif columns.has("year") and columns.texts("year") != names:
        headers = f"{columns.header('year')} {columns.header('name')}"
        columns.put("name", with_years(columns.texts("year"), names, headers))


def _date_periods(columns: Columns) -> None:
    """Spell out a `start` that could be two dates. Names of that kind get one."""
    part, names = columns.part, columns.texts("name")
    spans = [span_of(name) for name in names]
    has_starts = columns.has("start")
    at = part.position("start" if has_starts else "name")
    if at is None or (
        not has_starts and (part.sheet.kept or all(spans) or part.matches[at].rank == Rank.CLEAN)
    ):
        return
    texts = columns.texts("start") if has_starts else names
    dates = moments(
        part, [at], columns.findings, {span.start for span in spans if span and span.start}
    )
    if dates is None:
        columns.put("start", [""] * len(columns))
    elif has_starts and part.matches[at].rank != Rank.CLEAN and not any(dates[0]):
        columns.drop("start")
    elif has_starts:
        own = zip(dates[0], texts, strict=True)
        columns.put(
            "start", [day_text(day) if day and date_of(text) != day else text for day, text in own]
        )
    elif all(dates[0]):
        days = [day for day in dates[0] if day]
        are_ends = len(days) > 1 and all((day + datetime.timedelta(1)).day == 1 for day in days)
        columns.put("name" if are_ends else "start", [day_text(day) for day in days])


def _find_lengths(columns: Columns, periods_per_year: float) -> None:
    """Tell the reader of values how long each period is, for capacities that are given as rates."""
    names, starts, days = columns.texts("name"), columns.texts("start"), columns.numbers("days")
    said = zip(names, starts, days.tolist(), strict=True)
    is_said = all(
        start or length > 0 or span_of(name) or span_of(name, True) for name, start, length in said
    )
    if names and (is_said or periods_per_year > 0):
        frame = pd.DataFrame(
            {"period": [name or "?" for name in names], "start": starts, "days": days}
        )
        table = CheckedTable("targets", frame, columns_of("targets"), [])
        columns.values.calendars[columns.part] = calendar_of(table, periods_per_year, strict=False)[
            0
        ]


def take_head_grades(
    targets: Sequence[Columns], tables: Sequence[Columns], metals: Sequence[Metal]
) -> None:
    """A budget's head grade is the blend to aim for, which a mine has one of for each metal."""
    for metal in metals:
        own = [columns for columns in targets if columns.has("head_grade", metal.name)]
        table = next((each for each in tables if metal.name in each.texts("name")), None)
        if not own or table is None:
            continue
        grades = np.concatenate([columns.numbers("head_grade", metal.name) for columns in own])
        ore = np.concatenate([columns.numbers("ore_target") for columns in own])[
            np.isfinite(grades)
        ]
        grades, row = grades[np.isfinite(grades)], table.texts("name").index(metal.name)
        if not len(grades):
            continue
        mean = float(np.average(grades, weights=ore if np.nansum(ore) == ore.sum() > 0 else None))
        part, aims = own[0].part, table.numbers("target_grade").copy()
        at = part.positions("head_grade", metal.name)[0]
        rival = float(aims[row]) if not table.part.sheet.kept else math.nan
        if part.matches[at].rank != Rank.TOLD and (
            np.ptp(grades) or (rival == rival and not math.isclose(rival, mean))
        ):
            _ask_about_head_grade(part, at, metal, mean, own[0])
        aims[row] = mean
        table.put("target_grade", aims)
        message = f"{amount(mean, metal.grade_unit)} is taken as the target grade of {metal.name}."
        own[0].note("head_grade", message, metal.name)


def _ask_about_head_grade(part: Part, at: int, metal: Metal, mean: float, columns: Columns) -> None:
    choices = {
        part.matches[at].column.name: f"aim for its mean, {amount(mean, metal.grade_unit)}",
        f"{metal.name} grade minimum ({metal.grade_unit})": "each period's lowest grade",
        f"{metal.name} grade maximum ({metal.grade_unit})": "each period's highest grade",
        IGNORE: IGNORE,
    }
    message = "A metal has one target grade for all periods, and this gives it others."
    ask_column(part, at, message, choices, columns.findings)

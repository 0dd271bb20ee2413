"""What rooms, pillars, blocks and tasks share: sizes, grades, costs, durations and windows."""

from collections.abc import Sequence

import numpy as np

from planner_core.files.options import IGNORE
from planner_core.files.reader.columns.by_field import Columns, quotient
from planner_core.files.reader.columns.dates import day_text, is_date, moments
from planner_core.files.reader.columns.part import Part, ask_column
from planner_core.files.reader.meaning.headers import Rank, stated_measure
from planner_core.files.reader.meaning.measures import measure_of
from planner_core.files.reader.meaning.names import Names
from planner_core.files.reader.meaning.vocabulary import is_as_mined, metal_names, words
from planner_core.files.reader.sheet import shown
from planner_core.mine.arrays import Bools, Floats, filled
from planner_core.mine.measures import GRADE_UNITS
from planner_core.mine.mine import Metal

#: Tonnes of these are no second opinion on the ore.
_NOT_ORE = {
    *("waste", "fill", "backfill", "paste", "cement", "dilution", "overbreak", "loss", "metal"),
    *("concentrate", "conc", "contained", "explosive", "explosives", "cumulative"),
    *("measured", "indicated", "inferred", "proven", "proved", "probable"),
}
_WINDOW_WORDS = {"ready", "available", "availability", "access", "release", "until", "due"}


def stated_size(columns: Columns) -> Floats:
    """The whole of each unit, in which its rows' `unit` counts. What is left may be less."""
    part = columns.part
    at, left = part.position("reserve"), part.position("remaining")
    if at is not None and left is not None and columns.has("remaining"):
        if part.matches[at].rank == Rank.TOLD != part.matches[left].rank:
            columns.drop("remaining")
        elif is_as_mined(part.headers[at]):
            columns.drop("reserve")
    field = "remaining" if columns.has("remaining") and not columns.has("reserve") else "reserve"
    stated = list(map(measure_of, columns.texts("measure")))
    size = columns.numbers(field, stated=stated)
    if field == "remaining":
        columns.drop("reserve")
        columns.put("reserve", size, origin=field)
    return size


def ask_about_other_sizes(columns: Columns, has_factors: bool) -> None:
    """A second column of tonnes may be the one that is meant, or what has been taken of it."""
    part = columns.part
    at = part.position("reserve")
    if at is None or part.matches[at].rank == Rank.TOLD or columns.has("remaining"):
        return
    size = columns.column("reserve")
    unknown = [other for other in sorted(part.unknown) if size.unit == "t" and _is_ore(part, other)]
    for other in (*part.rivals.get(at, ()), *unknown):
        own = set(words(part.headers[other]))
        is_explained = has_factors and not own.isdisjoint(("diluted", "rom"))
        is_nothing = not np.nan_to_num(part.figures(other)).any()
        if part.cells(other) != part.cells(at) and not is_explained and not is_nothing:
            choices = {
                IGNORE: f"plan '{part.headers[at]}'",
                size.name: "plan this one",
                columns.column("taken").name: "this is gone already: take it off",
            }
            message = f"This and '{part.headers[at]}' differ. Which is left to mine?"
            ask_column(part, other, message, choices, columns.findings)


def _is_ore(part: Part, at: int) -> bool:
    measure, own = stated_measure(part.headers[at]), words(part.headers[at])
    if not measure or measure.dimension != "mass" or measure.is_of_metal:
        return False
    metals = {word for c in part.matcher.columns if c.field == "grades" for word in words(c.of)}
    is_other = any(w in _NOT_ORE or w in metals or (w != "in" and metal_names(w)) for w in own)
    return not is_other and part.has_figures(at)


def deplete(columns: Columns, field: str = "reserve") -> None:
    """Take off what is gone: by what remains, what was taken, or the share that is complete."""
    part, size = columns.part, columns.numbers(field)
    at, left = part.position(field), part.position("remaining")
    if columns.has("remaining") and at is not None and left is not None:
        is_open = part.matches[at].rank == Rank.CLEAN and part.matches[left].rank != Rank.TOLD
        if is_open and part.cells(at) != part.cells(left):
            choices = {part.matches[left].column.name: "plan this one", IGNORE: "leave it out"}
            message = f"This and '{part.headers[at]}' differ. Which is left to mine?"
            ask_column(part, left, message, choices, columns.findings)
        columns.put(field, columns.numbers("remaining"), origin="remaining")
        columns.note("remaining", f"This is planned, and not the whole of '{part.headers[at]}'.")
        return
    source = next((own for own in ("taken", "progress") if columns.has(own)), None)
    if source and not columns.has("remaining"):
        gone = filled(columns.numbers(source), 0.0) * (size / 100 if source == "progress" else 1)
        columns.put(field, np.maximum(size - gone, 0))
        columns.note(source, "This was taken off what is planned.")
        mark_under_way(columns, (gone > 0) & (gone < size))


def mark_under_way(columns: Columns, rows: Bools) -> None:
    if rows.any():
        own = zip(columns.texts("under_way"), rows.tolist(), strict=True)
        columns.put("under_way", [text or ("yes" if is_on else "") for text, is_on in own])


def grades_from_metal(columns: Columns, metals: Sequence[Metal], ore: Floats | None) -> None:
    """A metal's grades, where the file gives contained metal in their place."""
    part = columns.part
    for metal in metals:
        at, grade = part.position("contained", metal.name), part.position("grades", metal.name)
        if at is None or (
            grade is not None and part.matches[at].rank != Rank.TOLD and not part.is_blank(grade)
        ):
            continue
        columns.drop("grades", metal.name)
        if ore is None:
            message = "Contained metal gives a grade only beside the tonnes of ore."
            remedy = "Add them, or give grades."
            columns.refuse("contained", message, remedy, metal.grade_header, metal.name)
            continue
        contained = columns.numbers("contained", metal.name, "t")
        for row in np.flatnonzero((contained > 0) & ~(ore > 0)).tolist():
            message = "There is metal here, but no ore."
            columns.values.refuse(part, at, row, message, "Check the tonnes.")
        grades = np.where(
            contained == 0, 0, quotient(contained, ore) / GRADE_UNITS[metal.grade_unit]
        )
        rounded = np.array([float(f"{grade:.12g}") for grade in grades.tolist()])
        columns.put("grades", rounded, metal.name, "contained")
        message = f"Contained metal was divided by the tonnes of ore, to give {metal.grade_header}."
        columns.note("contained", message, metal.name)


def loss_from_recovery(columns: Columns) -> None:
    if columns.has("mining_recovery") and not columns.has("ore_loss"):
        loss = np.round(100 - columns.numbers("mining_recovery"), 10)
        columns.put("ore_loss", loss, origin="mining_recovery")
        columns.note("mining_recovery", "Ore loss is 100 % less this.")


def rates_from_durations(columns: Columns, worked: Floats) -> None:
    """`worked` is each unit's tonnes as mined, or its metres."""
    has_rate = np.isfinite(columns.numbers("max_rate")) | np.isfinite(columns.numbers("daily_max"))
    if columns.has("duration") and not has_rate.all():
        pace = quotient(np.where(worked > 0, worked, np.nan), columns.numbers("duration"))
        columns.put("daily_max", np.where(has_rate, columns.numbers("daily_max"), pace))
        columns.note("duration", f"The size ÷ this gives {columns.column('daily_max').name}.")


def windows(columns: Columns, periods: Names) -> None:
    """A window names a period as the mine spells it, or holds a date as year-month-day."""
    part = columns.part
    _ask_about_other_windows(columns, periods)
    fields = [field for field in ("earliest", "latest") if columns.has(field)]
    if all(not text or periods.find(text) for field in fields for text in columns.texts(field)):
        dates = None
    else:
        dates = moments(part, [at for f in fields for at in part.positions(f)], columns.findings)
        part.awaited |= set() if dates else {"earliest period", "latest period"}
    for side, field in enumerate(fields):
        texts, days = columns.texts(field), dates[side] if dates else [None] * len(columns)
        found = zip(texts, map(periods.find, texts), days, strict=True)
        columns.put(field, [name or (day_text(day) if day else text) for text, name, day in found])


def _ask_about_other_windows(columns: Columns, periods: Names) -> None:
    """A column of periods or dates, under a word such as `ready` or `due`, may be a window."""
    part = columns.part
    free = [field for field in ("earliest", "latest") if not columns.has(field)]
    for at in sorted(part.unknown) if free and not part.sheet.kept else ():
        if _WINDOW_WORDS.isdisjoint(words(part.headers[at])):
            continue
        texts = {shown(cell) for cell in part.cells(at)} - {""}
        if texts and all(periods.find(own) or is_date(own) for own in texts):
            choices = {f"{field} period": f"the {field} that it may be worked" for field in free}
            message = "This column has times, so it may say when a unit can be worked."
            ask_column(part, at, message, choices | {IGNORE: IGNORE}, columns.findings)

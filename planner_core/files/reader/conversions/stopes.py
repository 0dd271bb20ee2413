"""Rooms and pillars: dry tonnes in place, their loss and dilution, and their fill."""

import numpy as np

from planner_core.files.options import IGNORE
from planner_core.files.reader.columns.by_field import Columns, quotient
from planner_core.files.reader.columns.mapping import ask_which
from planner_core.files.reader.columns.part import ask_column
from planner_core.files.reader.conversions import units
from planner_core.files.reader.conversions.context import Context
from planner_core.files.reader.conversions.costs import convert_costs
from planner_core.files.reader.conversions.fill import derive_fill
from planner_core.files.reader.meaning.headers import Rank
from planner_core.files.reader.meaning.vocabulary import STAGES, is_as_mined, words
from planner_core.mine.arrays import Floats, filled
from planner_core.mine.measures import listed

_AS_MINED = {
    "as mined": "tonnes and grades include them",
    "in place": "neither does: apply them",
    "tonnes": "only the tonnes do",
    "grades": "only the grades do",
}


def convert_stopes(columns: Columns, context: Context) -> None:
    tonnes = _dry_tonnes(columns)
    units.grades_from_metal(columns, context.metals, tonnes if columns.has("reserve") else None)
    units.loss_from_recovery(columns)
    if columns.has("dilution_tonnes") and not columns.has("dilution"):
        _dilution_from_tonnes(columns, context, tonnes)
    columns.add_up("other_dilution", "dilution", context.setting("dilution"))
    kept = _kept(columns, context)
    swell = 1 + filled(columns.numbers("dilution"), context.setting("dilution")).clip(0) / 100
    units.ask_about_other_sizes(columns, bool((swell > 1).any()))
    for at, match in columns.part.matches.items() if not (swell > 1).any() else ():
        for rival in columns.part.rivals.get(at, ()) if match.column.field == "grades" else ():
            ask_which(columns.part, rival, at, columns.findings)
    has_factors = (kept < 1).any() or (swell > 1).any()
    are_tonnes_mined = has_factors and _undilute(columns, context, swell)
    factor = kept * swell
    in_place = quotient(tonnes, factor) if are_tonnes_mined else tonnes
    convert_costs(columns, context, in_place * factor)
    units.rates_from_durations(columns, in_place * factor)
    units.deplete(columns)
    derive_fill(columns, context, in_place)
    if are_tonnes_mined:
        columns.put("reserve", columns.numbers("reserve") / np.where(factor > 0, factor, 1))
    _keep_stages(columns)


def _kept(columns: Columns, context: Context) -> Floats:
    loss: Floats = filled(columns.numbers("ore_loss"), context.setting("ore_loss")).clip(0, 100)
    return 1 - loss / 100


def _dilution_from_tonnes(columns: Columns, context: Context, tonnes: Floats) -> None:
    """A report's tonnes as often include its dilution as not."""
    part, at = columns.part, columns.part.positions("dilution_tonnes")[0]
    if part.matches[at].rank != Rank.TOLD:
        message = f"Do the tonnes in '{columns.header('reserve')}' include this?"
        choices = {IGNORE: "yes", part.matches[at].column.name: "no: add it"}
        ask_column(part, at, message, choices, columns.findings)
        return
    share = quotient(columns.numbers("dilution_tonnes"), tonnes * _kept(columns, context))
    columns.put("dilution", 100 * share, origin="dilution_tonnes")
    columns.note("dilution_tonnes", "This was divided by the ore, to give dilution (%).")


def _dry_tonnes(columns: Columns) -> Floats:
    tonnes = units.stated_size(columns)
    at = columns.part.position("reserve")
    is_told = at is not None and columns.part.matches[at].rank == Rank.TOLD
    source = next((field for field in ("wet", "volume") if columns.has(field)), None)
    if columns.has("reserve") and columns.has("moisture") and not source and not is_told:
        header = columns.header("reserve")
        if {"dry", "dmt"}.isdisjoint(words(header)) and at is not None:
            about = columns.part.place(at, None, "There is a moisture too. Are these wet or dry?")
            choices = {"dry": "dry", "wet": "wet: take the moisture off"}
            if columns.findings.choice(f"{columns.part.table}:{header}", about, choices) == "wet":
                source = "reserve"
    elif (at is not None and not columns.part.is_blank(at)) or columns.has("remaining"):
        return tonnes
    if source is None:
        return tonnes
    partner, name = (
        ("density", "density (t/m3)") if source == "volume" else ("moisture", "moisture (%)")
    )
    if not columns.has(partner):
        message = f"This gives dry tonnes only beside a column '{name}'."
        columns.refuse(source, message, "Add that, or give the tonnes.", "reserve (t)")
        return tonnes
    factor = columns.numbers(partner) if source == "volume" else 1 - columns.numbers(partner) / 100
    lacking = np.isnan(factor)
    columns.put(
        "reserve", columns.numbers(source) * factor, origin=partner if lacking.any() else source
    )
    how = "multiplied by the density" if source == "volume" else "reduced by the moisture"
    columns.note(source, f"This was {how}, to give dry tonnes.")
    return columns.numbers("reserve")


def _undilute(columns: Columns, context: Context, swell: Floats) -> bool:
    """Take grades that are diluted already back to those in place. Are the tonnes so too?"""
    part = columns.part
    figures = [
        at for at, m in sorted(part.matches.items()) if m.column.field in ("reserve", "grades")
    ]
    headers = [
        part.headers[at]
        for at in figures
        if part.matches[at].rank != Rank.CLEAN and is_as_mined(part.headers[at])
    ]
    if not headers:
        return False
    answer: str | None = "as mined"
    if len(headers) < len(figures) or not all("diluted" in words(own) for own in headers):
        message = (
            f"{listed([repr(own) for own in headers])} may include the ore loss and dilution "
            "that are also given, which would then count twice."
        )
        about = part.place(None, None, message)
        answer = columns.findings.choice(f"{part.table}:figures", about, _AS_MINED)
    if answer in ("as mined", "grades"):
        for metal in context.metals:
            if columns.has("grades", metal.name):
                columns.put("grades", columns.numbers("grades", metal.name) * swell, metal.name)
    if answer and answer != "in place":
        what = "tonnes and grades" if answer == "as mined" else answer
        columns.note("", f"The {what} include loss and dilution, and were taken back to in place.")
    return answer in ("as mined", "tonnes")


def _keep_stages(columns: Columns) -> None:
    """Primaries and secondaries are all stopes, under one capacity. Their links order them."""
    at = columns.part.position("kind")
    kinds = columns.part.texts("kind")
    if at is None or columns.has("note") or not any(STAGES & set(words(own)) for own in kinds):
        return
    columns.use(at)
    columns.put("note", kinds)
    message = "All are planned alike, with this as their note."
    columns.note("kind", f"{message} Only links make a secondary wait for its primaries.")

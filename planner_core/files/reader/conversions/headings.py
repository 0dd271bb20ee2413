"""Blocks: how much ore and how much waste a metre of each heading gives."""

import numpy as np

from planner_core.files.reader.columns.by_field import Columns, quotient
from planner_core.files.reader.conversions import units
from planner_core.files.reader.conversions.context import Context
from planner_core.files.reader.conversions.costs import convert_costs
from planner_core.files.reader.meaning.vocabulary import NO, YES, squeezed, words
from planner_core.files.reader.sheet import shown
from planner_core.mine.arrays import Bools, Floats, filled
from planner_core.mine.measures import counted

_ORE, _WASTE = {"ore", "o", "矿", "矿石", "脉内"}, {"waste", "w", "barren", "废石", "脉外"}


def convert_headings(columns: Columns, context: Context) -> None:
    length, materials = units.stated_size(columns), np.array(_materials(columns), object)
    units.ask_about_other_sizes(columns, has_factors=False)
    is_sorted = any(materials) or not context.setting("development_ore")
    rock = _rock(columns, length, by_shape=is_sorted and not columns.has("ore"))
    ore, waste = columns.numbers("ore_tonnes"), columns.numbers("waste_tonnes")
    if columns.has("ore"):
        ore = filled(columns.numbers("ore") * length, ore)
    ore = filled(ore, np.maximum(rock - waste, 0))
    has_tonnes = np.isfinite(filled(ore, rock)).any()
    units.grades_from_metal(columns, context.metals, filled(ore, rock) if has_tonnes else None)
    grades = np.array([columns.numbers("grades", metal.name) for metal in context.metals])
    is_barren = ~(grades > 0).any(axis=0) & np.isfinite(rock) & (materials == "")
    is_waste = (materials == "waste") | is_barren
    if not any(columns.has("grades", metal.name) for metal in context.metals):
        is_waste = is_waste | _are_waste(columns, context, np.isnan(ore) & ~is_waste)
    ore = filled(ore, np.where(is_waste, 0, rock))
    waste = filled(waste, np.where(rock > ore, rock - ore, np.nan))
    for field, tonnes in (("ore", ore), ("waste", waste)):
        per_metre = filled(
            columns.numbers(field), np.where(tonnes == 0, 0, quotient(tonnes, length))
        )
        if not np.array_equal(per_metre, columns.numbers(field), equal_nan=True):
            columns.put(field, per_metre)
            _note(columns, field, per_metre)
    convert_costs(columns, context, length)
    units.rates_from_durations(columns, length)
    units.deplete(columns)


def _note(columns: Columns, field: str, per_metre: Floats) -> None:
    count = int((per_metre > 0).sum())
    if count:
        what = f"{columns.column(field).name} of {counted(count, 'heading')}"
        columns.note("", f"Tonnes ÷ length gives the {what}.")
    if field == "ore" and (barren := int((per_metre == 0).sum())):
        columns.note("", f"{counted(barren, 'heading')} in waste will yield no ore.")


def _rock(columns: Columns, length: Floats, *, by_shape: bool) -> Floats:
    """All that each heading breaks, in tonnes."""
    if columns.has("rock") or not by_shape or not columns.has("density"):
        return columns.numbers("rock")
    if columns.has("volume"):
        return columns.numbers("volume") * columns.numbers("density")
    if columns.has("area"):
        return columns.numbers("area") * length * columns.numbers("density")
    if columns.has("width") and columns.has("height"):
        area = columns.numbers("width") * columns.numbers("height")
        return area * length * columns.numbers("density")
    return columns.numbers("rock")


def _materials(columns: Columns) -> list[str]:
    """`ore`, `waste` or nothing for each heading: from a column of these, or from its type."""
    part = columns.part
    for at in sorted(part.unknown) if not columns.has("material") else ():
        said = {squeezed(shown(cell)) for cell in part.cells(at)} - {""}
        if said <= _ORE | _WASTE and said & {"ore", "waste"}:
            part.take_as(at, "material")
            break
    if columns.has("material"):
        texts = columns.texts("material")
        found = {text: _material(columns, text, texts.index(text)) for text in dict.fromkeys(texts)}
        return [found[text] for text in texts]
    if any("waste" in words(kind) for kind in set(part.texts("kind"))):
        return ["waste" if "waste" in words(kind) else "" for kind in columns.texts("kind")]
    return [""] * len(columns)


def _material(columns: Columns, text: str, row: int) -> str:
    own, header = set(words(text)), columns.header("material")
    if own & (YES | NO) and squeezed(header) in ("ore", "waste"):
        return "ore" if bool(own & YES) == (squeezed(header) == "ore") else "waste"
    if not own or bool(own & _ORE) != bool(own & _WASTE):
        return "" if not own else "ore" if own & _ORE else "waste"
    message = f"Is '{text}' ore or waste?"
    about = columns.part.place(columns.part.position("material"), row, message)
    choices = {"ore": "it goes to the plant", "waste": "waste"}
    return columns.findings.choice(f"{header}:{text}", about, choices) or "waste"


def _are_waste(columns: Columns, context: Context, unsaid: Bools) -> bool:
    """Whether headings without any grades are waste, where the mine's would else yield ore."""
    part = columns.part
    if (
        part.sheet.kept
        or part.awaited
        or not unsaid.any()
        or not context.setting("development_ore")
    ):
        return False
    message = "These headings have no grades. If they yield ore, add a column for each metal."
    choices = {"waste": "all are waste"}
    columns.findings.choice("blocks:no grades", part.place(None, None, message), choices)
    return True

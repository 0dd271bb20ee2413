"""Columns that say the same thing twice. Where they disagree, one is in another unit of measure."""

from collections.abc import Sequence

import numpy as np

from planner_core.files.reader.columns.by_field import Columns, quotient
from planner_core.files.reader.columns.values import Values
from planner_core.files.reader.findings import Findings
from planner_core.mine.arrays import Floats
from planner_core.mine.measures import GRADE_UNITS, number
from planner_core.mine.mine import Metal

#: Loss, dilution, moisture and recovery explain a difference of up to this factor.
_MOST_APART = 1.6


def cross_check(columns: Columns, metals: Sequence[Metal]) -> None:
    """Compare tonnes with volume × density, and contained metal with tonnes × grade."""
    part = columns.part
    quiet = Values(Findings(columns.findings.options), [])

    def given(field: str, of: str = "", wanted: str | None = None) -> Floats:
        """A column as the file has it. Its faults are reported only if it is used."""
        at = part.position(field, of)
        cells = [None] * len(columns) if at is None else quiet.numbers(part, at, wanted)
        return np.array(cells, dtype=float)

    field = "rock" if part.table == "blocks" else "reserve"
    contained = [m for m in metals if columns.has("contained", m.name) and not m.is_value]
    if not columns.has(field) or not (contained or columns.has("density")):
        return
    tonnes, volume = given(field), given("volume")
    if not columns.has("volume") and part.table == "blocks":
        volume = given("width") * given("height") * given("reserve")
    _compare(columns, part.position(field), tonnes, volume * given("density"), "volume × density")
    for metal in contained:
        expected = tonnes * given("grades", metal.name) * GRADE_UNITS[metal.grade_unit]
        at = part.position("contained", metal.name)
        _compare(columns, at, given("contained", metal.name, "t"), expected, "tonnes × grade")


def _compare(columns: Columns, at: int | None, stated: Floats, expected: Floats, what: str) -> None:
    ratios = quotient(stated, expected)
    ratio = float(np.median(ratios[ratios > 0])) if (ratios > 0).any() else 1.0
    if not 1 / _MOST_APART < ratio < _MOST_APART:
        message = f"This is about {number(ratio, 2)} times the {what}."
        remedy = "Check the units of these columns."
        columns.findings.doubts.append(columns.part.place(at, None, message, remedy))

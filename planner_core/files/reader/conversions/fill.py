"""Which stopes are filled, and with how much, where a file gives only the type of fill."""

import numpy as np

from planner_core.files.reader.columns.by_field import Columns, quotient
from planner_core.files.reader.conversions.context import Context
from planner_core.files.reader.meaning.dimensions import is_weighed_fill
from planner_core.files.reader.meaning.headers import Rank
from planner_core.files.reader.meaning.vocabulary import squeezed
from planner_core.mine.arrays import Bools, Floats, filled
from planner_core.mine.measures import counted, listed

_UNFILLED = {"", "no", "n", "none", "nil", "open", "void", "unfilled", "nofill", "n/a", "无"}
_MATERIALS = ("paste", "hydraulic", "sand", "tailings", "crf", "caf", "chf", "rock", "膏体")
_CHOICES = {"fill": "it counts as fill", "none": "it takes no fill capacity or time"}


def derive_fill(columns: Columns, context: Context, in_place: Floats) -> None:
    """Fill takes the place of the tonnes `in_place`. It is derived only if anything counts it."""
    is_given = columns.has("fill")
    if not (context.fill_limit or columns.has("fill_rate") or columns.has("fill_cost")):
        for at in columns.part.positions("fill"):
            match = columns.part.matches[at]
            if is_weighed_fill(match.measure, match.column) and match.rank != Rank.TOLD:
                columns.drop("fill")
                columns.findings.notes.append(
                    columns.part.place(at, None, "Fill has no capacity, rate or cost to count for.")
                )
        return
    has_volume = is_given or columns.has("volume") or columns.has("density")
    if not columns.has("fill_type") and (is_given or not has_volume):
        return
    kinds = columns.texts("fill_type")
    counts = {kind: _counts(columns, context, kind, kinds) for kind in dict.fromkeys(kinds)}
    is_filled = np.array([counts[kind] for kind in kinds], bool)
    if is_given:
        columns.put("fill", np.where(is_filled, columns.numbers("fill"), np.nan))
    elif is_filled.any() and not has_volume:
        message = "Fill is limited, but nothing says how much each stope needs."
        columns.refuse("fill_type", message, "Add a column 'fill (m3)', or the ore's density.")
    elif is_filled.any():
        _put_volumes(columns, in_place, is_filled & (columns.numbers("reserve") > 0))
    if others := [repr(kind) for kind, own in counts.items() if not own and kind]:
        columns.note("fill_type", f"Stopes with {listed(others)} take no fill capacity or time.")


def _counts(columns: Columns, context: Context, kind: str, kinds: list[str]) -> bool:
    """Whether this type of fill is the one that the capacity, rate and cost are for."""
    part, own = columns.part, squeezed(kind)
    at = part.position("fill_type")
    if at is None or part.is_blank(at):
        about = part.place(None, None, "Fill is limited, but no column says which stopes need it.")
        choices = {"fill": "all of them, by their tonnes ÷ density", "none": "none of them"}
        return columns.findings.choice(f"{part.table}:fill", about, choices) == "fill"
    if own in _UNFILLED:
        return columns.has("fill")
    named = [word for word in _MATERIALS if word in squeezed(context.fill_limit)]
    if any(word in own for word in named):
        return True
    is_known = any(word in own for word in _MATERIALS)
    if named and is_known and not columns.has("fill"):
        return False
    is_alone = len({squeezed(each) for each in kinds} - _UNFILLED) == 1
    if not named and (is_alone or columns.has("fill")):
        return True
    limit = f"'{context.fill_limit}'" if context.fill_limit else "the fill's rate and cost"
    about = part.place(at, kinds.index(kind), f"Does '{kind}' come under {limit}?")
    return columns.findings.choice(f"{part.headers[at]}:{kind}", about, _CHOICES) == "fill"


def _put_volumes(columns: Columns, in_place: Floats, is_filled: Bools) -> None:
    volume, source = columns.numbers("volume"), "volume"
    if (np.isnan(volume) & is_filled).any():
        volume, source = filled(volume, quotient(in_place, columns.numbers("density"))), "density"
    at = columns.part.position(source) or columns.part.position("volume") or 0
    for row in np.flatnonzero(is_filled & np.isnan(volume)).tolist():
        if not columns.values.is_refused(columns.part, at, row):
            message = "Without this, the stope's fill has no volume."
            columns.values.refuse(columns.part, at, row, message, "Fill it in.")
    columns.put("fill", np.where(is_filled, volume, np.nan), origin=source)
    how = "this volume" if source == "volume" else "the tonnes in place ÷ this"
    columns.note(source, f"The fill of {counted(int(is_filled.sum()), 'stope')} is {how}.")

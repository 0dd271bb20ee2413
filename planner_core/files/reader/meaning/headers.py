"""Which column a header stands for, and in which unit of measure."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from enum import IntEnum

from planner_core.files.reader.meaning.dimensions import could_fit, dimensions_of, fits
from planner_core.files.reader.meaning.measures import (
    MONEY,
    Measure,
    is_exchange_rate,
    measure_of,
    scaled,
)
from planner_core.files.reader.meaning.stand_ins import IN_PLACE_OF
from planner_core.files.reader.meaning.vocabulary import (
    LOOSE_LABELS,
    RATE_LABELS,
    metal_names,
    sense_of,
    squeezed,
    words,
)
from planner_core.mine.cells import BadCellError
from planner_core.mine.schema import Column

#: Fields whose header must state a unit: a bare `Cost` is as often a total as a cost per tonne.
_NEED_A_UNIT = {
    *("cost", "other_cost", "contained", "ore", "waste", "duration", "lag_days", "area"),
    "progress",
    *("daily_min", "daily_max", "fill_rate", "monthly_fixed_cost", "other_fixed_cost"),
}
#: Fields that a header which is only a unit stands for: `Tonnes`, `kt`, `Feet`.
_NAMED_BY_UNIT = {"reserve", "rock", "tonnes", "metres", "volume"}
_LIKE_A_UNIT = re.compile(r"[(\[（/]|000")
_BRACKETED = re.compile(r"(.*?)[(\[（]([^()\[\]（）]+)[)\]）]\s*")
_BRACKETS = re.compile(r"[(\[（].*")
_ALSO_LABELS = {"value", "period", "month", "quarter", "year", "week", "day", "d", "w", "h", "g"}
_LONGEST_HEADER = 200
_LONGEST_UNIT = 16
_NEAR = 0.8


class Rank(IntEnum):
    """How well a header fits. Of two headers for one column, the lower rank wins."""

    TOLD = 0
    CLEAN = 1
    LABEL = 2
    ALIAS = 3
    LOOSE = 4


@dataclass(frozen=True)
class Match:
    """A header's column, and the unit of measure that the header states."""

    column: Column
    rank: Rank
    measure: Measure | None = None
    #: Whether each row must state its own unit, since it is those that chose the column.
    by_row: bool = False


def readings(header: str) -> Iterator[tuple[str, Measure | None]]:
    """Each way to split `header` into a squeezed label and a unit, the likeliest first."""
    own = words(header[:_LONGEST_HEADER])
    whole = "".join(own)
    alone = measure_of(" ".join(own))
    if alone:
        yield "", alone
    yield whole, None
    for at in range(len(own) - 1, 0, -1):
        measure = measure_of(" ".join(own[at:]))
        if measure:
            yield "".join(own[:at]), measure
            if at > 1 and own[at - 1] == "in":
                yield "".join(own[: at - 1]), measure
            for start in range(at - 1, 0, -1):  # `CU_PCT (%)` gives its unit twice.
                if (again := measure_of(" ".join(own[start:at]))) and again.is_like(measure):
                    yield "".join(own[:start]), measure
    # In `矿石量/万t` the stroke only leads to the unit, but `Au/t` is no gold in tonnes.
    if "/" in own[1:]:
        at = own.index("/", 1)
        label, measure = "".join(own[:at]), measure_of(" ".join(own[at + 1 :]))
        if measure and not (metal_names(label) and measure.dimension == "mass"):
            yield label, measure
    # AUPPM and AUG/T have no gap before their unit, but AUG is no gold in grams.
    for at in range(len(whole) - 1, max(len(whole) - _LONGEST_UNIT, 0), -1):
        unit = whole[at:]
        if (len(unit) > 1 or not whole.isascii()) and (measure := measure_of(unit)):
            yield whole[:at], measure
    for at in range(1, min(len(own), 4)):
        measure = measure_of(" ".join(own[:at]))
        if measure and measure.dimension == "share":
            yield "".join(own[at:]), measure
    bracketed = _BRACKETED.fullmatch(header[:_LONGEST_HEADER])
    if bracketed and (measure := measure_of(bracketed[2], or_any=True)):
        yield squeezed(bracketed[1]), measure


def stated_measure(header: str) -> Measure | None:
    """The unit that a header states beyond doubt, known or not: in brackets, or at its end."""
    header = header[:_LONGEST_HEADER]
    bracketed = _BRACKETED.fullmatch(header)
    inside = measure_of(bracketed[2], or_any=True) if bracketed else None
    if inside and (inside.is_known or "/" in inside.dimension):
        return inside
    own = words(bracketed[1] if bracketed else header)
    endings = (measure_of(" ".join(own[at:])) for at in range(len(own)))
    ending = next(filter(None, endings), None)
    return inside or (ending if ending and ending.text not in _ALSO_LABELS else None)


class Matcher:
    """Matches headers to some columns, by their labels and aliases."""

    def __init__(self, columns: Sequence[Column], loose_names: Sequence[str] = ()) -> None:
        self.columns = list(columns)
        self._by_name = {column.name: column for column in reversed(columns)}
        self._by_label: dict[str, list[Match]] = {}
        self._matches: dict[str, Match | None] = {}
        for column in columns:
            loose = [*LOOSE_LABELS.get(column.field, ())]
            loose += loose_names if column.field in ("name", "later") else ()
            loose += RATE_LABELS if column.field == "daily_max" else ()
            unit_only = [""] if column.field in _NAMED_BY_UNIT and column.unit else []
            for rank, labels in (
                (Rank.LABEL, [column.label]),
                (Rank.ALIAS, _aliases(column) + unit_only),
                (Rank.LOOSE, loose),
            ):
                for label in labels:
                    self._by_label.setdefault(squeezed(label), []).append(Match(column, rank))

    def column(self, field: str, of: str = "") -> Column | None:
        return next((own for own in self.columns if (own.field, own.of) == (field, of)), None)

    def match(self, header: str) -> Match | None:
        """The one column that `header` stands for, if there is just one."""
        if header not in self._matches:
            self._matches[header] = self._match(header)
        return self._matches[header]

    def told(self, header: str, answer: str) -> Match | None:
        """The match for a header that the planner has mapped to `answer`.

        A unit in the header still counts, unless the answer names another than the clean one.
        No answer changes a dimension or a sense: it leads to a column that has them, or fails.
        """
        match = self.match(answer) or self._by_bare_label(answer)
        if match is None:
            return None
        is_explicit = match.rank != Rank.CLEAN and match.measure is not None
        stated = stated_measure(header)
        if match.column.type == "text" or (stated and is_explicit and _is_two_faced(stated)):
            stated = None
        column = self.convertible(match.column, header, stated)
        if column is None:
            is_foreign = stated and not could_fit(stated, match.column)
            what = f"is in {stated.text}" if stated and is_foreign else "has the opposite sense"
            message = f"This {what}, so it cannot be '{match.column.name}'."
            raise BadCellError(message, "Convert it in the file, or leave it out.")
        measure = match.measure if column == match.column else None
        if not is_explicit or measure is None:
            pieces = reversed(words(header.partition("/")[0]))
            own = [stated, *(unit for _, unit in readings(header)), *map(measure_of, pieces)]
            usable = (unit for unit in own if unit and unit.is_known and could_fit(unit, column))
            measure = next(usable, measure)
        elif (
            stated and stated.dimension == MONEY and stated.size != 1 == measure.size * measure.per
        ):
            measure = replace(measure, size=measure.size * stated.size, text=stated.text)
        return Match(column, Rank.TOLD, measure)

    def _by_bare_label(self, answer: str) -> Match | None:
        return next(iter(self._by_label.get(squeezed(answer) or " ", ())), None)

    def convertible(self, column: Column, header: str, stated: Measure | None) -> Column | None:
        """`column`, or its twin or stand-in if that has the header's dimension and sense."""
        others = (
            other
            for other in self.columns
            if other.label == column.label
            or (other.field in IN_PLACE_OF.get(column.field, ()) and other.of == column.of)
        )
        for each in (column, *others):
            is_opposite = {sense_of(header), sense_of(each.label)} == {"kept", "lost"}
            if not is_opposite and (not stated or each.type == "text" or could_fit(stated, each)):
                return each
        return None

    def has_unknown_unit(self, header: str, column: Column) -> bool:
        """Whether `header` seems to state a unit, but none that `column` can be converted from."""
        if not dimensions_of(column) or any(
            unit and fits(unit, column) for _, unit in readings(header)
        ):
            return False
        shorter = self.match(" ".join(words(header)[:-1]))
        return bool(_LIKE_A_UNIT.search(header) or (shorter and shorter.column == column))

    def _match(self, header: str) -> Match | None:
        if header in self._by_name:
            column = self._by_name[header]
            return Match(column, Rank.CLEAN, measure_of(column.unit, or_any=True))
        if not any(map(str.isalpha, header)):
            return None
        for label, measure in readings(header):
            found = [
                replace(match, measure=measure)
                for match in self._by_label.get(label, ())
                if _suits(label, measure, match.column)
            ]
            if found:
                best = min(found, key=lambda match: match.rank)
                rivals = {(m.column.field, m.column.of) for m in found if m.rank == best.rank}
                # A bare `Development` heads the names; the lengths would state their unit.
                return best if len(rivals) == 1 or best.column.field == "name" else None
        if (rate := self.column("exchange_rate")) and is_exchange_rate(header):
            return Match(rate, Rank.ALIAS)
        return self._in_thousands(header)

    def _in_thousands(self, header: str) -> Match | None:
        """The match for `Reserve ('000)`. A metal's thousands could be of any unit."""
        label, _, scale = header[:_LONGEST_HEADER].rpartition("(")
        match = self.match(label.strip()) if scaled("t", scale) else None
        if (
            not match
            or match.measure
            or (match.column.of and match.column.field != "zone_capacity")
        ):
            return None
        measure = scaled("$" if MONEY in dimensions_of(match.column) else match.column.unit, scale)
        return replace(match, measure=measure) if measure else None


def _is_two_faced(measure: Measure) -> bool:
    """Whether it has an `m` that could as well be for millions or for a month."""
    return measure.text.lower() == "m" or measure.text.lower().endswith("/m")


def _suits(label: str, measure: Measure | None, column: Column) -> bool:
    if measure is None:
        is_only_a_metal = column.field == "head_grade" and not label.endswith("grade")
        needs_unit = column.field in _NEED_A_UNIT or is_only_a_metal
        return bool(label) and not needs_unit
    return (bool(label) or not measure.is_of_metal) and fits(measure, column)


def _aliases(column: Column) -> list[str]:
    if not column.of:
        return list(column.aliases)
    if column.field in ("uses", "available"):
        name = column.label.removeprefix("uses ").removesuffix(" available")
        return [column.name, *(pattern.replace("{}", name) for pattern in column.aliases)]
    synonyms = [] if column.field == "zone_capacity" else metal_names(column.of)
    patterns = [*column.aliases, "{}" + column.label.removeprefix(column.of)]
    return [pattern.replace("{}", name) for pattern in patterns for name in (column.of, *synonyms)]


def by_likeness(header: str, columns: Sequence[Column]) -> list[tuple[bool, Column]]:
    """`columns`, the most like `header` first, each with whether it could be a slip for it."""
    header = header[:_LONGEST_HEADER]
    bare = [squeezed(_BRACKETS.sub("", header)), *(label for label, _ in readings(header))]
    spaced = f" {' '.join(words(header))} "
    comparers = [SequenceMatcher(b=label) for label in dict.fromkeys(bare) if len(label) > 2]

    def likeness(label: str) -> float:
        best = _NEAR if f" {' '.join(words(label))} " in spaced else 0.0
        for comparer in comparers:
            comparer.set_seq1(squeezed(label))
            if comparer.quick_ratio() > best:
                best = max(best, comparer.ratio())
        return best

    scores = [max(map(likeness, [column.label, *_aliases(column)])) for column in columns]
    order = sorted(range(len(columns)), key=lambda at: -scores[at])
    return [(scores[at] >= _NEAR, columns[at]) for at in order]

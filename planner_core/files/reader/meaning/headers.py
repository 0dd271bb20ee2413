"""Which column a header stands for, and in which unit of measure."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from enum import IntEnum

from planner_core.files.reader.meaning.measures import MONEY, Measure, measure_of, scaled
from planner_core.files.reader.meaning.vocabulary import LOOSE_LABELS, metal_names, squeezed, words
from planner_core.mine.schema import Column

#: Fields whose header must state a unit: a bare `Cost` is as often a total as a cost per tonne.
_NEED_A_UNIT = {"cost", "contained"}
#: Fields that a header which is only a unit stands for: `Tonnes`, `kt`, `Feet`.
_NAMED_BY_UNIT = {"reserve", "ore", "tonnes", "metres"}
_MONEY_FIELDS = {"price", "revenue_target"}
_LIKE_A_UNIT = re.compile(r"[(\[（/]|000")
_BRACKETS = re.compile(r"[(\[（].*")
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


def fits(measure: Measure, column: Column) -> bool:
    """Whether numbers in `measure` can be converted for `column`."""
    if column.field in _MONEY_FIELDS:
        per_mass = measure.dimension == "per mass" and column.field == "price"
        return per_mass or measure.dimension == MONEY
    if column.field == "target_grade":
        return measure.dimension == "share"
    wanted = measure_of(column.unit)
    return wanted is not None and wanted.dimension == measure.dimension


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


class Matcher:
    """Matches headers to some columns, by their labels and aliases."""

    def __init__(self, columns: Sequence[Column], loose_names: Sequence[str] = ()) -> None:
        self.columns = list(columns)
        self._by_name = {column.name: column for column in reversed(columns)}
        self._by_label: dict[str, list[Match]] = {}
        self._matches: dict[str, Match | None] = {}
        for column in columns:
            loose = [*LOOSE_LABELS.get(column.field, ())]
            loose += loose_names if column.field == "name" else ()
            unit_only = [""] if column.field in _NAMED_BY_UNIT else []
            for rank, labels in (
                (Rank.LABEL, [column.label]),
                (Rank.ALIAS, _aliases(column) + unit_only),
                (Rank.LOOSE, loose),
            ):
                for label in labels:
                    self._by_label.setdefault(squeezed(label), []).append(Match(column, rank))

    def match(self, header: str) -> Match | None:
        """The one column that `header` stands for, if there is just one."""
        if header not in self._matches:
            self._matches[header] = self._match(header)
        return self._matches[header]

    def told(self, header: str, answer: str) -> Match | None:
        """The match for a header that the planner has mapped to `answer`.

        A unit in the header still counts, unless the answer names another than the clean one.
        """
        match = self.match(answer)
        if match is None:
            return None
        measure = match.measure
        if match.rank == Rank.CLEAN or measure is None:
            pieces = reversed(words(header.partition("/")[0]))
            stated = [*(unit for _, unit in readings(header)), *map(measure_of, pieces)]
            usable = (unit for unit in stated if unit and fits(unit, match.column))
            measure = next(usable, measure)
        return Match(match.column, Rank.TOLD, measure)

    def has_unknown_unit(self, header: str, column: Column) -> bool:
        """Whether `header` seems to state a unit, but none that `column` can be converted from."""
        if not column.unit or any(unit and fits(unit, column) for _, unit in readings(header)):
            return False
        shorter = self.match(" ".join(words(header)[:-1]))
        return bool(_LIKE_A_UNIT.search(header) or (shorter and shorter.column == column))

    def _match(self, header: str) -> Match | None:
        if header in self._by_name:
            column = self._by_name[header]
            return Match(column, Rank.CLEAN, measure_of(column.unit))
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
        return self._in_thousands(header)

    def _in_thousands(self, header: str) -> Match | None:
        """The match for ore under `Reserve ('000)`. A metal's thousands could be of any unit."""
        label, _, scale = header[:_LONGEST_HEADER].rpartition("(")
        measure = scaled("t", scale)
        match = self.match(label.strip()) if measure else None
        if not match or match.measure or match.column.unit != "t":
            return None
        is_metal = match.column.field in ("metal_minimum", "contained")
        return None if is_metal else replace(match, measure=measure)


def is_ore(measure: Measure) -> bool:
    """Whether ore could be measured in this. What is in ounces or kilograms is metal."""
    return measure.dimension != "mass" or measure.size > 0.5


def _suits(label: str, measure: Measure | None, column: Column) -> bool:
    if measure is None:
        return bool(label) and column.field not in _NEED_A_UNIT
    return (bool(label) or is_ore(measure)) and fits(measure, column)


def _aliases(column: Column) -> list[str]:
    if not column.of:
        return list(column.aliases)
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

"""Rows that are the sum of their neighbours, under a name that does not say so.

Among round numbers, 100 + 200 = 300 is common. So a sum counts only if the grades agree with it,
and if either its name stands out or its figures are too exact for chance.
"""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from planner_core.files.reader.meaning.vocabulary import words
from planner_core.mine.arrays import Floats
from planner_core.mine.limits import MAX_NUMBER

_GROUP_WORDS = {
    *("all", "whole", "overall", "combined", "mine", "level", "zone", "sum", "tot"),
    *("year", "annual", "half", "quarter", "fy", "ytd", "lom", "全年", "全矿", "上半年", "下半年"),
}
_DIGITS = re.compile(r"\d+")
#: Months in quarters, in halves, in years, in the life of the mine.
_DEEPEST_NESTING = 4
_ROUNDING, _EXACT, _GRADE_ROUNDING = 1e-3, 1e-4, 0.02
_FEWEST_EXACT_DIGITS = 4


class Sum(NamedTuple):
    """The position of a row, and those of the first and the last row that it adds up."""

    row: int
    first: int
    last: int


def sum_rows(names: Sequence[str], sizes: Floats, grades: Floats) -> list[Sum]:
    """The rows that add up a run just above or below them. `grades` is rows × metals."""
    shapes = [_shape(name) for name in names]
    left = np.flatnonzero((sizes > 0) & (sizes <= MAX_NUMBER)).tolist()
    grades = np.nan_to_num(grades).clip(0, MAX_NUMBER)
    found: dict[int, Sum] = {}
    for _ in range(_DEEPEST_NESTING):
        runs = _Runs([shapes[row] for row in left], sizes[left], grades[left])
        sums = {left[at]: Sum(left[at], left[a], left[b]) for at, a, b in runs.innermost()}
        if not sums:
            break
        found |= sums
        left = [row for row in left if row not in sums]
    # A group of one is known by the names of the other groups.
    beside = {shapes[each.row]: 1 if each.first > each.row else -1 for each in found.values()}
    for row in left:
        other = row + beside.get(shapes[row], 0)
        if 0 <= other < len(names) and shapes[other] != shapes[row] and sizes[other] == sizes[row]:
            found |= {row: Sum(row, other, other)} if shapes[row].is_group else {}
    return sorted(found.values())


class _Shape(NamedTuple):
    """What names of one series share: `Q1` and `Q2` have one shape, and `H1` another.

    `pieces` counts the numbers in a name; in one without any, it is minus the count of words.
    """

    stem: str
    pieces: int
    is_group: bool


def _shape(name: str) -> _Shape:
    return _shape_of(tuple(_DIGITS.split(name)))


@lru_cache(maxsize=1024)
def _shape_of(between_numbers: tuple[str, ...]) -> _Shape:
    own, (stem, *rest) = words(" ".join(between_numbers)), between_numbers
    is_group = not _GROUP_WORDS.isdisjoint(own)
    if rest:
        return _Shape(stem.strip().casefold(), len(rest), is_group)
    return _Shape("letter" if len(stem) < 3 else "word", -len(own), is_group)


class _Runs:
    """Rows of positive sizes. Running totals make the test of any run take constant time."""

    def __init__(self, shapes: list[_Shape], sizes: Floats, grades: Floats) -> None:
        self._shapes, self._sizes, self._grades = shapes, sizes, grades
        self._totals = _running(sizes)
        self._metal, self._grade_totals = _running(grades * sizes[:, None]), _running(grades)

    def innermost(self) -> list[Sum]:
        """The sums whose runs hold no other sum."""
        fitting = [each for each in self._candidates() if self._grades_agree(each)]
        sums = [each for each in fitting if self._stands_out(each) or self._is_exact(each)]
        is_sum = np.zeros(len(self._sizes))
        is_sum[[each.row for each in sums]] = 1
        before = _running(is_sum)
        return [each for each in sums if before[each.last + 1] == before[each.first]]

    def _candidates(self) -> Iterator[Sum]:
        """Runs of two or more that add up to the row beside them, below it and then above it."""
        totals, sizes, rows = self._totals, self._sizes, np.arange(len(self._sizes))
        for near, way in ((rows + 1, 1), (rows, -1)):
            wanted = totals[near] + way * sizes
            after = np.searchsorted(totals, wanted).clip(1, max(len(sizes), 1))
            far = after - (wanted - totals[after - 1] < totals[after] - wanted)
            fits = (abs(totals[far] - wanted) <= _ROUNDING * sizes) & (way * (far - near) > 1)
            for row in np.flatnonzero(fits).tolist():
                first, end = sorted((int(near[row]), int(far[row])))
                yield Sum(row, first, end - 1)

    def _is_mean(self, each: Sum, mean: Floats) -> bool:
        own = self._grades[each.row]
        last_digits = [10.0 ** min(_exponent(grade), 0) for grade in own.tolist()]
        slack = np.clip(np.array(last_digits) / 2, _GRADE_ROUNDING * own, abs(own) / 4)
        return bool((abs(own - mean) <= slack + 1e-9).all())

    def _weighted(self, each: Sum) -> Floats:
        metal: Floats = self._metal[each.last + 1] - self._metal[each.first]
        return metal / float(self._sizes[each.row])

    def _grades_agree(self, each: Sum) -> bool:
        """Whether the row has no grades, or the run's mean, weighted or not, or their sum."""
        added = self._grade_totals[each.last + 1] - self._grade_totals[each.first]
        means = (self._weighted(each), added / (each.last + 1 - each.first), added)
        return not self._grades[each.row].any() or any(self._is_mean(each, m) for m in means)

    def _is_all(self, each: Sum) -> bool:
        return each.last - each.first + 2 == len(self._sizes)

    def _stands_out(self, each: Sum) -> bool:
        """Whether the name is unlike those in the run, and starts or ends no series of its own."""
        own, first, last = (self._shapes[row] for row in each)
        if own in (first, last):
            return False
        beyond = each.row + (1 if each.first < each.row else -1)
        is_in_series = own.pieces > 0 and self._shapes[beyond : beyond + 1] == [own]
        return own.is_group or (not is_in_series and (first == last or self._is_all(each)))

    def _is_exact(self, each: Sum) -> bool:
        """Whether unequal figures, which are not round, add up beyond chance."""
        size, ends = float(self._sizes[each.row]), [each.first, each.last]
        gap = abs(self._totals[each.last + 1] - self._totals[each.first] - size)
        digits = len(Decimal(f"{size:.12g}").normalize().as_tuple().digits)
        if digits < _FEWEST_EXACT_DIGITS or gap > _EXACT * size or not np.ptp(self._sizes[ends]):
            return False
        if self._is_all(each) and each.last - each.first > 1:
            return True
        # Grades tell only if the run's own would not have passed for their mean.
        is_telling = not any(self._is_mean(each, self._grades[row]) for row in ends)
        return gap <= 1e-9 * size and is_telling and self._is_mean(each, self._weighted(each))


def _exponent(value: float) -> int:
    """The power of ten of the last digit written."""
    return int(Decimal(f"{value:.12g}").as_tuple().exponent)


def _running(values: Floats) -> Floats:
    return np.concatenate([np.zeros((1, *values.shape[1:])), np.cumsum(values, axis=0)])

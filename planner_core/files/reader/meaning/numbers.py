"""Numbers written as text, and which decimal mark a file uses."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from planner_core.files.reader.findings import Findings, Question
from planner_core.files.reader.meaning.measures import MONEY, Measure, measure_of
from planner_core.files.reader.sheet import Cell, Sheet
from planner_core.mine.cells import cell_text
from planner_core.mine.problems import Problem

_LONGEST_NUMBER = 80
_PLAIN = re.compile(r"-?\d+(?:\.\d{1,2}|\.\d{4,})?|-?(?:0|\d{4,})\.\d+", re.ASCII)
_POINTED = re.compile(r"-?\d+(?:\.\d+)?", re.ASCII)
_WRITTEN = re.compile(
    r"(?P<below><=?|≤)? ?(?P<currency>[A-Za-z]{0,3}[$€£¥]?) ?(?P<sign>[+-]?)"
    r"(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?[.,]?)(?P<exponent>[eE][+-]?\d+)? ?(?P<unit>\D*|\D*m3\D*)",
    re.ASCII,
)
_SIGNS = str.maketrans({"−": "-", "’": "'"})


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    thousands = rf"[1-9]\d{{0,2}}(?P<gap>[{group}' ])\d{{3}}(?:(?P=gap)\d{{3}})*"
    lakhs = rf"[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    return re.compile(rf"(?P<whole>\d*|{thousands}|{lakhs})(?:[{decimal}](?P<part>\d*))?")


_PATTERNS = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}


class Written(NamedTuple):
    """A number's value under each decimal mark that can explain it, and what stands around it."""

    values: dict[str, float]
    measure: Measure | None = None
    below: bool = False

    @property
    def value(self) -> float:
        """With a decimal point, if that explains it."""
        return next(iter(self.values.values()))

    @property
    def is_ambiguous(self) -> bool:
        return len(set(self.values.values())) > 1


def plain_number(text: str, *, points_are_decimal: bool = False) -> float | None:
    """The value of digits with at most a point, unless that could separate thousands."""
    return float(text) if (_POINTED if points_are_decimal else _PLAIN).fullmatch(text) else None


def plain_numbers(cells: Sequence[Cell]) -> list[float | None] | None:
    """A column's values, if each cell is blank, or a plain number that is not negative."""
    values: dict[Cell, float | None] = dict.fromkeys(cells)
    for cell in values:
        if not isinstance(cell, str) or (cell and (cell[0] == "-" or not _PLAIN.fullmatch(cell))):
            return None
        values[cell] = float(cell) if cell else None
    return [values[cell] for cell in cells]


def written(text: str) -> Written | None:
    """What `text` says, if it is a number: `1.234,5`, `1089 t`, `$45`, `<0.01`."""
    if len(text) > _LONGEST_NUMBER:
        return None
    parts = _WRITTEN.fullmatch(unicodedata.normalize("NFKC", text).translate(_SIGNS))
    if not parts or re.search("(?<!m)[⁰¹²³⁴-⁹]", text):
        return None
    currency, measure = measure_of(parts["currency"]), measure_of(parts["unit"])
    if parts["currency"] and not (currency and currency.dimension == MONEY):
        return None
    if parts["unit"] and (not measure or parts["unit"][0] in "-+"):
        return None
    if currency and measure and not measure.dimension.startswith("/"):
        return None  # $5m is no five metres.
    values = {}
    for mark, pattern in _PATTERNS.items():
        digits = pattern.fullmatch(parts["digits"])
        if digits and not (parts["exponent"] and digits["gap"]):
            whole = re.sub(r"\D", "", digits["whole"]) or "0"
            exponent = parts["exponent"] or ""
            values[mark] = float(f"{parts['sign']}{whole}.{digits['part'] or 0}{exponent}")
    return Written(values, measure or currency, bool(parts["below"])) if values else None


def is_number(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, float)
    return plain_number(cell) is not None or written(cell) is not None


def _evidence(cells: Iterable[Cell]) -> dict[str, str]:
    """For each decimal mark, a cell that only it can explain."""
    found: dict[str, str] = {}
    for cell in dict.fromkeys(cells):
        if not isinstance(cell, str) or not ("." in cell or "," in cell or not cell.isascii()):
            continue
        if "point" in found and "," not in cell and cell.count(".") == 1:
            continue
        number = written(cell)
        if number and len(number.values) == 1:
            found.setdefault(next(iter(number.values)), cell)
    return found


@dataclass
class DecimalMarks:
    """Settles `1,234` and `1.234` from the other numbers, once all have been observed."""

    findings: Findings
    _by_sheet: dict[Sheet, dict[str, str]] = field(default_factory=dict)
    _noted: set[Sheet] = field(default_factory=set)

    def observe(self, sheet: Sheet, cells: Iterable[Cell]) -> None:
        """Take in a column that should hold numbers."""
        before = self._by_sheet.get(sheet, {})
        found = self._by_sheet[sheet] = _evidence(cells) | before
        if len(found) > 1 >= len(before):
            message = (
                f"Both decimal marks are used, as in '{found['point']}' and '{found['comma']}'."
            )
            self.findings.doubts.append(Problem(message, "Check those cells.", sheet.source))

    def settle(
        self, sheet: Sheet, text: str, number: Written, place: Problem, *, is_ours: bool = False
    ) -> float | None:
        """The value of an ambiguous number, or None once the planner has been asked.

        In a table that `is_ours`, written in the clean form, a point is a decimal point.
        """
        told = self.findings.options.decimal
        own = self._by_sheet.get(sheet, {})
        is_plain = "." in text and (is_ours or sheet.grid.dialect in (",", "typed"))
        alike = {
            mark: example
            for other, found in self._by_sheet.items()
            if other.grid.dialect == sheet.grid.dialect
            for mark, example in found.items()
        }
        if len(own) == 1:
            mark, reason = _only(own, "it also holds")
        elif is_plain and not own:
            mark, reason = "point", "the file's form implies a decimal point"
        elif told:
            mark, reason = told, f"the decimal mark was given as a {told}"
        elif len(alike) == 1:
            mark, reason = _only(alike, "another table holds")
        else:
            self._ask(text, number, place)
            return None
        value = number.values[mark]
        is_obvious = mark == "point" and "." in text and (len(own) == 1 or is_plain)
        if (not is_obvious or told == "comma") and sheet not in self._noted:
            self._noted.add(sheet)
            message = f"'{text}' is read as {cell_text(value)}, and others alike, since {reason}."
            self.findings.notes.append(Problem(message, table=sheet.source))
        return value

    def _ask(self, text: str, number: Written, place: Problem) -> None:
        choices = {mark: f"{text} is {cell_text(value)}" for mark, value in number.values.items()}
        message = f"'{text}' could have a decimal mark or a thousands separator."
        about = Problem(message, "", place.table, place.row, place.column, place.subject)
        self.findings.ask(Question("decimal", about, choices))


def _only(evidence: dict[str, str], words: str) -> tuple[str, str]:
    ((mark, example),) = evidence.items()
    return mark, f"{words} '{example}'"

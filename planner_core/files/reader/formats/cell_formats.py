"""What calamine does not tell about a worksheet: errors, number formats and its true extent.

It reads an error as a blank, which would be no limit, and 0.21 % as 0.0021. It also makes room
for the whole rectangle of a sheet, so that one far cell can exhaust the memory.
"""

import datetime
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import IO, NamedTuple
from xml.parsers import expat

from planner_core.files.reader.meaning.measures import measure_of
from planner_core.files.reader.sheet import Display, Fault, check_extent
from planner_core.mine.dates import span_of

#: Excel's built-in formats that show a percentage, or a month by its name.
BUILT_IN_FORMATS = {9: "0%", 10: "0.00%", 15: "d-mmm-yy", 17: "mmm-yy"}
NO_RESULT = Fault(
    "This formula has no saved result.", "Open the workbook in a spreadsheet, and save it again."
)

_SHOWN_DIMENSIONS = ("mass", "share", "length")
_LITERAL = re.compile(r'"[^"]*"|\\.|_.|\*.|\[[^\]]*\]')
_SHOWN_TEXT = re.compile(r'"([^"]*)"|\\(.)|_.|\*.|\[[^\]]*\]|General|([^\W\d]|/)')
_SCALING = re.compile(r"[0#?](,+)(?![,0#?])")

_DATE_PIECE = re.compile(r'"([^"]*)"|\\(.)|\[[^\]]*\]|(y+|m+|d+)|(.)', re.IGNORECASE)


class DateFormat(NamedTuple):
    """An Excel format for dates."""

    code: str

    def shown(self, day: datetime.date) -> str | None:
        """`day` in this format, if that still says which day, month or year it is."""
        forms = {
            "yy": f"{day:%y}",
            "yyyy": f"{day:%Y}",
            "d": str(day.day),
            "dd": f"{day:%d}",
            "m": str(day.month),
            "mm": f"{day:%m}",
            "mmm": f"{day:%b}",
            "mmmm": f"{day:%B}",
        }
        pieces = _DATE_PIECE.findall(self.code)
        text = "".join(a + b + forms.get(field.lower(), field) + c for a, b, field, c in pieces)
        fields = {field.lower() for _, _, field, _ in pieces}
        if fields <= {"", "mmm", "mmmm"}:
            return f"{day:%b-%y}"
        is_numeric = fields & {"d", "dd"} and fields & {"m", "mm"}
        span = None if is_numeric else span_of(text)
        is_true = (
            span
            and span.start
            and 0 <= day.toordinal() - span.start.toordinal() < max(span.days, 1)
        )
        return text.strip() if is_true else None


#: `%`, the zeros to which a number is padded, or another display. Empty if nothing matters.
Mark = str | Display | DateFormat


@dataclass
class Marks:
    """The marks of one sheet, by row and column from 0.

    A merged range is given by its first and last cell.
    """

    source: str
    most_rows: int
    formats: dict[tuple[int, int], Mark] = field(default_factory=dict)
    faults: dict[tuple[int, int], Fault] = field(default_factory=dict)
    merged: list[tuple[tuple[int, int], tuple[int, int]]] = field(default_factory=list)
    rows: int = 0
    columns: int = 0

    def reach(self, row: int, column: int) -> None:
        """Note a cell that is not blank, and refuse the sheet if that lies too far out."""
        if row >= self.rows or column >= self.columns:
            self.rows, self.columns = max(self.rows, row + 1), max(self.columns, column + 1)
            check_extent(self.source, self.rows, self.columns, self.most_rows)


def format_mark(code: str) -> Mark:
    """What matters about an Excel number format; empty if nothing does."""
    if "%" in _LITERAL.sub("", code):
        return "%"
    if re.fullmatch("0{2,20}", code):
        return code
    positive = code.partition(";")[0]
    if re.search("yy|mmm", _LITERAL.sub("", positive), re.IGNORECASE):
        return DateFormat(positive)
    commas = sum(map(len, _SCALING.findall(_LITERAL.sub("", positive))))
    text = "".join(map("".join, _SHOWN_TEXT.findall(positive)))
    return display_mark(1000.0 ** min(commas, 4), text)


def display_mark(scale: float, text: str) -> Mark:
    """The mark of a format that divides by `scale`, and shows `text` beside the number."""
    measure = measure_of(text)
    # Behind a scaled number, `m` stands for millions.
    dimensions = ("mass", "share") if scale != 1 and text.strip() in "mM" else _SHOWN_DIMENSIONS
    unit = text.strip() if measure and measure.dimension in dimensions else ""
    return Display(scale, unit) if unit or scale != 1 else ""


def error_fault(text: str) -> Fault:
    message = f"This cell holds the spreadsheet error {text}".strip()
    return Fault(f"{message}.", "Mend its formula, or type the value.")


def walk_xml(
    stream: IO[bytes],
    on_start: Callable[[str, dict[str, str]], None],
    on_text: Callable[[str], None] | None = None,
) -> None:
    """Stream an XML part, passing each element's name without its prefix, and its attributes."""

    def refuse(*_: object) -> None:
        raise ValueError("A workbook declares no entities.")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.EntityDeclHandler = refuse
    parser.StartElementHandler = lambda name, values: on_start(name.rpartition(":")[2], values)
    parser.CharacterDataHandler = on_text
    parser.ParseFile(stream)

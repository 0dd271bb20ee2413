"""The marks of an OpenDocument workbook."""

from collections.abc import Callable
from itertools import product
from zipfile import ZipFile

from planner_core.files.reader.formats.cell_formats import (
    NO_RESULT,
    DateFormat,
    Mark,
    Marks,
    display_mark,
    error_fault,
    walk_xml,
)
from planner_core.mine import limits

_DATE_FIELDS = {"year": "yy", "month": "m", "day": "d"}


def ods_marks(archive: ZipFile, new_marks: Callable[[str], Marks]) -> list[Marks]:
    """Each sheet's marks. Calamine unpacks all sheets at once, so all are scanned first."""
    walker = _Walker(new_marks)
    with archive.open("content.xml") as stream:
        walk_xml(stream, walker.start, walker.text)
    return walker.sheets


class _Walker:
    def __init__(self, new_marks: Callable[[str], Marks]) -> None:
        self._new_marks = new_marks
        self.sheets: list[Marks] = []
        self._rows = self._columns = range(0)
        self._formats: dict[str, Mark] = {}
        self._scale, self._shown, self._is_in_format = 1.0, "", False
        self._style = ""
        self._date: str | None = None
        self._column_styles: list[str] = []
        self._text_total = self._copies = 0
        self._awaits_result = False

    def start(self, name: str, prefixed: dict[str, str]) -> None:
        values = {key.rpartition(":")[2]: value for key, value in prefixed.items()}
        self._date = self._date if name in (*_DATE_FIELDS, "text", "text-properties") else None
        self._is_in_format &= name in ("number", "text", "text-properties", "fill-character")
        if name == "table":
            if len(self.sheets) >= limits.MAX_FILES:
                raise ValueError("There are too many sheets.")
            self.sheets.append(self._new_marks(values.get("name", "")))
            self._rows, self._column_styles = range(0), []
        elif name == "table-column":
            count = min(_repeats(values, "columns"), limits.MAX_COLUMNS - len(self._column_styles))
            self._column_styles += [values.get("default-cell-style-name", "")] * count
        elif name == "table-row":
            self._rows = range(self._rows.stop, self._rows.stop + _repeats(values, "rows"))
            self._columns = range(0)
        elif name in ("table-cell", "covered-table-cell"):
            first = self._columns.stop
            self._columns = range(first, first + _repeats(values, "columns"))
            self._cell(values, is_error=prefixed.get("calcext:value-type") == "error")
        elif name == "s":
            self._count_text(int(values.get("c", 1)))
        elif name == "date-style":
            self._style, self._date = values["name"], ""
        elif name in _DATE_FIELDS and self._date is not None:
            field = _DATE_FIELDS[name] * (
                2 if values.get("style") == "long" and name == "year" else 1
            )
            if name != "year":
                field *= (2 if values.get("style") == "long" else 1) + (
                    2 if values.get("textual") == "true" else 0
                )
            self._add_to_date(field)
        elif name == "number-style":
            self._style = values["name"]
            self._scale, self._shown, self._is_in_format = 1.0, "", True
        elif name == "number" and 1 < int(values.get("min-integer-digits", 0)) <= 20:
            self._formats[self._style] = "0" * int(values["min-integer-digits"])
        elif name == "number" and self._is_in_format:
            self._scale = max(float(values.get("display-factor", 1)), 1.0)
            self._note_display()
        elif name == "map" and values.get("apply-style-name") in self._formats:
            self._formats.setdefault(self._style, self._formats[values["apply-style-name"]])
        elif name == "style" and values.get("data-style-name") in self._formats:
            self._formats[values["name"]] = self._formats[values["data-style-name"]]

    def text(self, words: str) -> None:
        self._count_text(len(words))
        if self._date is not None and "\n" not in words:
            self._add_to_date(f'"{words[:10]}"')
        if self._is_in_format:
            self._shown = (self._shown + words)[:100]
            self._note_display()
        if self._awaits_result and words.startswith(("#", "Err:")):
            self.sheets[-1].faults |= dict.fromkeys(self._places(), error_fault(words[:20]))

    def _add_to_date(self, code: str) -> None:
        self._date = f"{self._date}{code}"[:100]
        self._formats[self._style] = DateFormat(self._date)

    def _note_display(self) -> None:
        if mark := display_mark(self._scale, self._shown):
            self._formats[self._style] = mark

    def _count_text(self, length: int) -> None:
        self._text_total += length * self._copies
        if self._text_total > limits.MAX_UNPACKED_BYTES:
            raise ValueError("The texts unpack beyond the limit.")

    def _places(self) -> "product[tuple[int, int]]":
        return product(self._rows, self._columns)

    def _cell(self, values: dict[str, str], *, is_error: bool) -> None:
        self._awaits_result = is_error or "formula" in values
        has_value = any(key.endswith(("value", "value-type")) for key in values)
        self._copies = len(self._rows) * len(self._columns) if has_value else 0
        if not has_value and not self._awaits_result:
            return
        marks, row, column = self.sheets[-1], self._rows.start, self._columns.start
        marks.reach(self._rows[-1], self._columns[-1])
        if sum(sheet.rows * sheet.columns for sheet in self.sheets) > limits.MAX_CELLS:
            raise ValueError("The sheets unpack beyond the limit.")
        self._count_text(len(values.get("string-value", "")))
        down, across = (int(values.get(f"number-{way}-spanned", 1)) for way in ("rows", "columns"))
        if down > 1 or across > 1:
            marks.merged.append(((row, column), (row + down - 1, column + across - 1)))
        style = values.get("style-name") or "".join(self._column_styles[column : column + 1])
        mark = "%" if values.get("value-type") == "percentage" else self._formats.get(style)
        if is_error or not has_value:
            marks.faults |= dict.fromkeys(
                self._places(), error_fault("") if is_error else NO_RESULT
            )
        elif mark:
            marks.formats |= dict.fromkeys(self._places(), mark)


def _repeats(values: dict[str, str], way: str) -> int:
    return max(int(values.get(f"number-{way}-repeated", 1)), 1)

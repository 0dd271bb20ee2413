"""The marks of an .xlsx workbook."""

import posixpath
from functools import cache
from zipfile import ZipFile

from planner_core.files.reader.formats.cell_formats import (
    BUILT_IN_FORMATS,
    NO_RESULT,
    Mark,
    Marks,
    error_fault,
    format_mark,
    walk_xml,
)
from planner_core.mine import limits


class XlsxScanner:
    """Reads what all sheets share at once, and each sheet when asked."""

    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self._members = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        self._paths = self._sheet_paths()
        self._styles = self._style_marks()
        self._text_lengths = self._shared_text_lengths()

    def scan(self, position: int, marks: Marks) -> None:
        """Fill in the `marks` of the sheet in `position`."""
        walker = _SheetWalker(marks, self._styles, self._text_lengths)
        with self._archive.open(self._members[self._paths[position]]) as stream:
            walk_xml(stream, walker.start, walker.text)
        walker.finish_cell()

    def _elements(self, path: str, *wanted: str) -> list[tuple[str, dict[str, str]]]:
        found: list[tuple[str, dict[str, str]]] = []
        if path in self._members:
            with self._archive.open(self._members[path]) as stream:
                walk_xml(stream, lambda *each: found.append(each) if each[0] in wanted else None)
        return found

    def _sheet_paths(self) -> list[str]:
        links = self._elements("xl/_rels/workbook.xml.rels", "Relationship")
        targets = {link["Id"]: link["Target"] for _, link in links}
        ids = (
            next(value for key, value in sheet.items() if key.endswith(":id"))
            for _, sheet in self._elements("xl/workbook.xml", "sheet")
        )
        paths = (posixpath.join("/xl", targets.get(each, "")) for each in ids)
        return [posixpath.normpath(path.replace("/xl/xl/", "/xl/"))[1:].lower() for path in paths]

    def _style_marks(self) -> dict[str, Mark]:
        codes = {str(number): code for number, code in BUILT_IN_FORMATS.items()}
        styles, section = [], ""
        sections = ("numFmts", "cellXfs", "cellStyleXfs", "dxfs")
        for name, values in self._elements("xl/styles.xml", "numFmt", "xf", *sections):
            if name in sections:
                section = name
            elif (section, name) == ("numFmts", "numFmt"):
                codes[values["numFmtId"]] = values.get("formatCode", "")
            elif (section, name) == ("cellXfs", "xf"):
                styles.append(format_mark(codes.get(values.get("numFmtId", ""), "")))
        return {str(position): mark for position, mark in enumerate(styles) if mark}

    def _shared_text_lengths(self) -> list[int]:
        lengths = [0]

        def start(name: str, values: dict[str, str]) -> None:
            if name == "si":
                lengths.append(0)
            if max(len(lengths), int(values.get("uniqueCount", 0))) > limits.MAX_CELLS:
                raise ValueError("There are more texts than there can be cells.")

        def text(words: str) -> None:
            lengths[-1] += len(words)

        if "xl/sharedstrings.xml" in self._members:
            with self._archive.open(self._members["xl/sharedstrings.xml"]) as stream:
                walk_xml(stream, start, text)
        return lengths[1:]


class _SheetWalker:
    """Follows a sheet's XML. A cell is judged when the next one starts."""

    def __init__(self, marks: Marks, styles: dict[str, Mark], text_lengths: list[int]) -> None:
        self._marks, self._styles, self._text_lengths = marks, styles, text_lengths
        self._row = self._column = -1
        self._cell: dict[str, str] | None = None
        self._element = self._value = ""
        self._has_formula = False
        self._text_total = 0

    def start(self, name: str, values: dict[str, str]) -> None:
        self._element = name
        if name == "c":
            self.finish_cell()
            self._cell, self._value, self._has_formula = values, "", False
            self._row, self._column = (
                _position(values["r"]) if "r" in values else (self._row, self._column + 1)
            )
        elif name == "f":
            self._has_formula = self._has_formula or self._cell is not None
        elif name == "row":
            self.finish_cell()
            self._row, self._column = int(values.get("r", self._row + 2)) - 1, -1
        elif name in ("mergeCell", "extLst"):
            self.finish_cell()
            first, _, last = values.get("ref", "").partition(":")
            if last:
                self._marks.merged.append((_position(first), _position(last)))
        elif name == "is" or (name == "v" and self._cell and self._cell.get("t") == "str"):
            self._marks.reach(self._row, self._column)

    def text(self, words: str) -> None:
        if self._element == "v":
            self._value += words.strip()

    def finish_cell(self) -> None:
        cell, self._cell = self._cell, None
        if cell is None or not (self._value or self._has_formula):
            return
        marks, place, kind = self._marks, (self._row, self._column), cell.get("t", "n")
        marks.reach(*place)
        if kind == "e":
            marks.faults[place] = error_fault(self._value[:20])
        elif kind == "s":
            self._text_total += self._text_lengths[int(self._value)]
            if self._text_total > limits.MAX_UNPACKED_BYTES:
                raise ValueError("The texts unpack beyond the limit.")
        elif kind == "n" and not self._value:
            marks.faults[place] = NO_RESULT
        elif kind == "n" and cell.get("s") in self._styles:
            marks.formats[place] = self._styles[cell["s"]]


def _position(reference: str) -> tuple[int, int]:
    letters = reference.rstrip("0123456789")
    return int(reference[len(letters) :]) - 1, _column(letters)


@cache
def _column(letters: str) -> int:
    if not (letters.isascii() and letters.isalpha() and len(letters) <= 3):
        raise ValueError(f"There is no column {letters}.")
    return sum((ord(char) - 64) * 26**at for at, char in enumerate(letters.upper()[::-1])) - 1

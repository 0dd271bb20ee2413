"""The marks of an Excel 97–2003 workbook: BIFF8 records inside a compound file."""

import struct
from collections.abc import Callable, Iterator, Sequence

from planner_core.files.reader.formats.cell_formats import (
    BUILT_IN_FORMATS,
    Mark,
    Marks,
    error_fault,
    format_mark,
)
from planner_core.mine import limits

_BOF, _EOF, _SHEET, _FORMAT, _STYLE, _PASSWORD = 0x809, 0x0A, 0x85, 0x41E, 0xE0, 0x2F
_FORMULA, _NUMBER, _SHORT_NUMBER, _SHORT_NUMBERS, _BOOL_OR_ERROR = 0x06, 0x203, 0x27E, 0xBD, 0x205
_SHARED_TEXT, _TEXT, _MERGED, _DIMENSIONS, _TEXT_TABLE = 0xFD, 0x204, 0xE5, 0x200, 0xFC
_CELLS = {_FORMULA, _NUMBER, _SHORT_NUMBER, _SHORT_NUMBERS, _BOOL_OR_ERROR, _SHARED_TEXT, _TEXT}
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
_LAST_SECTOR = 0xFFFFFFFA
_MOST_ROWS, _MOST_COLUMNS = 65_536, 256


def xls_marks(content: bytes, new_marks: Callable[[str], Marks]) -> list[Marks]:
    """Each sheet's marks. Calamine unpacks all sheets at once, so all are scanned first."""
    stream = _workbook_stream(content)
    codes, styles, sheets = dict(BUILT_IN_FORMATS), [], []
    for kind, body in _records(stream, 0):
        if kind == _PASSWORD:
            raise ValueError("The workbook has a password.")
        if kind == _TEXT_TABLE and struct.unpack_from("<I", body, 4)[0] > len(stream):
            raise ValueError("There are more texts than bytes.")
        if kind == _FORMAT:
            codes[struct.unpack_from("<H", body)[0]] = _text(body[4:])
        elif kind == _STYLE:
            styles.append(format_mark(codes.get(struct.unpack_from("<H", body, 2)[0], "")))
        elif kind == _SHEET:
            sheets.append((struct.unpack_from("<I", body)[0], new_marks(_text(body[7:]))))
    if len(sheets) > limits.MAX_FILES:
        raise ValueError("There are too many sheets.")
    for start, marks in sheets:
        for kind, body in _records(stream, start):
            _mark(kind, body, styles, marks)
    if sum(marks.rows * marks.columns for _, marks in sheets) > limits.MAX_CELLS:
        raise ValueError("The sheets unpack beyond the limit.")
    return [marks for _, marks in sheets]


def _mark(kind: int, body: bytes, styles: Sequence[Mark], marks: Marks) -> None:
    if kind == _DIMENSIONS:
        top, bottom, left, right = struct.unpack_from("<IIHH", body)
        is_empty = not bottom or not right
        if not is_empty and not (top <= bottom <= _MOST_ROWS and left <= right <= _MOST_COLUMNS):
            raise ValueError("The sheet is larger than the format allows.")
    elif kind == _MERGED:
        for top, bottom, left, right in struct.iter_unpack("<4H", body[2:]):
            marks.merged.append(((top, left), (bottom, right)))
    elif kind in _CELLS:
        row, first = struct.unpack_from("<HH", body)
        for at in range((len(body) - 6) // 6 if kind == _SHORT_NUMBERS else 1):
            marks.reach(row, first + at)
            style = struct.unpack_from("<H", body, 4 + 6 * at)[0]
            if style < len(styles) and styles[style]:
                marks.formats[row, first + at] = styles[style]
        if kind == _BOOL_OR_ERROR and body[7]:
            marks.faults[row, first] = error_fault(_ERRORS.get(body[6], "#N/A"))
        elif kind == _FORMULA and body[6] == 2 and body[12:14] == b"\xff\xff":
            marks.faults[row, first] = error_fault(_ERRORS.get(body[8], "#N/A"))


def _text(flagged: bytes) -> str:
    return flagged[1:].decode("utf-16-le" if flagged[0] & 1 else "latin-1", errors="replace")


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """The records of the part that starts `at`, without those of any chart inside it."""
    if struct.unpack_from("<H", stream, at)[0] != _BOF:
        raise ValueError("No part starts here.")
    depth = 0
    while True:
        kind, size = struct.unpack_from("<HH", stream, at)
        depth += (kind == _BOF) - (kind == _EOF)
        if not depth:
            return
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _workbook_stream(content: bytes) -> bytes:
    shift, _, table_sectors, directory_start = struct.unpack_from("<HH10xII", content, 30)
    cutoff, small_table_start, _, more, _ = struct.unpack_from("<5I", content, 56)
    size = 1 << shift
    if shift not in (9, 12) or table_sectors * size > len(content):
        raise ValueError("This is not a compound file.")
    body = content[size:]
    listed = list(_integers(content[76:512]))
    while more < _LAST_SECTOR:
        *entries, more = _integers(body[more * size : (more + 1) * size])
        listed += entries
        if len(listed) > len(content):
            raise ValueError("The sector table runs in a circle.")
    table = _integers(b"".join(body[at * size : (at + 1) * size] for at in listed[:table_sectors]))
    directory = _chain(body, size, table, directory_start)
    streams = {
        entry[:64].decode("utf-16-le", errors="replace").partition("\0")[0].lower(): entry[116:124]
        for entry in (directory[at : at + 128] for at in reversed(range(0, len(directory), 128)))
    }
    start, length = struct.unpack("<II", streams["workbook"])
    if length >= cutoff:
        return _chain(body, size, table, start)[:length]
    small_body = _chain(body, size, table, struct.unpack_from("<I", directory, 116)[0])
    small_table = _integers(_chain(body, size, table, small_table_start))
    return _chain(small_body, 64, small_table, start)[:length]


def _integers(content: bytes) -> tuple[int, ...]:
    return struct.unpack_from(f"<{len(content) // 4}I", content)


def _chain(body: bytes, size: int, table: Sequence[int], at: int) -> bytes:
    sectors = []
    while at < _LAST_SECTOR:
        sectors.append(body[at * size : (at + 1) * size])
        if len(sectors) > len(table):
            raise ValueError("A chain of sectors runs in a circle.")
        at = table[at]
    return b"".join(sectors)

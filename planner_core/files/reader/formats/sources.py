"""From paths and uploads to sheets: folders, zips, litter and the limits on size."""

import io
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import NamedTuple
from zipfile import ZipFile, ZipInfo

from planner_core.files.reader.formats.delimited import text_grid
from planner_core.files.reader.formats.project_xml import is_project_xml, project_grid
from planner_core.files.reader.formats.workbooks import (
    parquet_loader,
    refusing_damage,
    workbook_sheets,
)
from planner_core.files.reader.meaning.vocabulary import tables_named
from planner_core.files.reader.sheet import Grid, Sheet
from planner_core.mine import limits
from planner_core.mine.measures import listed
from planner_core.mine.problems import InputError, Problem

TEXT_SUFFIXES = (".csv", ".tsv", ".tab", ".txt")
TABLE_SUFFIXES = (*TEXT_SUFFIXES, ".parquet", ".xlsx", ".xlsm", ".xls", ".ods")

#: The name of a file that is text from the clipboard.
PASTED = "pasted text"

_FOREIGN_SUFFIXES = (".xlsb", ".numbers", ".dbf", ".mdb", ".accdb", ".dm", ".dmx", ".prn", ".dat")
_LITTER = {"thumbs", "desktop", "readme", "license", "licence", "help"}
_UTF8_NAMES = 0x800


class File(NamedTuple):
    """An upload, or pasted text."""

    name: str
    content: bytes


@dataclass
class Sources:
    """The sheets of some files, and what was passed over on the way."""

    encoding: str | None
    most_rows: int
    sheets: list[Sheet] = field(default_factory=list)
    notes: list[Problem] = field(default_factory=list)
    _given: int = 0
    _unpacked: int = 0

    def add_files(self, files: Iterable[File]) -> "Sources":
        for name, content in files:
            self._count_given(name, len(content))
            self._add(name, content, stray=False)
        return self

    def add_path(self, path: Path) -> "Sources":
        """Add a file, or the files of a folder. A folder that only wraps another is looked into."""
        try:
            if not path.is_dir():
                self._add(_printable(path.name), self._read(path), stray=False)
                return self
            entries = [each for each in sorted(path.iterdir()) if not _is_litter(each.name)]
            if len(entries) == 1 and entries[0].is_dir() and not entries[0].is_symlink():
                return self.add_path(entries[0])
            files = {_printable(each.name): each for each in entries if not each.is_dir()}
            self._add_all(str(path), {n: partial(self._read, p) for n, p in files.items()})
        except OSError as error:
            raise _unreadable(path, error) from error
        return self

    def _read(self, path: Path) -> bytes:
        try:
            size = path.stat().st_size
            self._count_given(path.name, size)
            with path.open("rb") as stream:
                content = stream.read((size if path.is_file() else limits.MAX_FILE_BYTES) + 1)
        except OSError as error:
            raise _unreadable(path, error) from error
        # A pipe does not know its size beforehand.
        _check_bytes(path.name, len(content), limits.MAX_FILE_BYTES, "are")
        return content

    def _count_given(self, name: str, size: int) -> None:
        _check_bytes(name, self._given + size, limits.MAX_FILE_BYTES, "are")
        self._given += size

    def _add_all(self, container: str, readers: dict[str, Callable[[], bytes]]) -> None:
        _check_count(container, len(readers))
        others = [name for name in readers if not name.lower().endswith(TABLE_SUFFIXES)]
        for name in [own for own in others if _is_foreign_table(own)]:
            message = "This may hold one of the tables, but its format cannot be read."
            remedy = f'Save it as CSV or .xlsx, or leave it out with --table "{name}=ignore".'
            error = InputError(Problem(message, remedy, name))
            self._append(Sheet(name, partial(_raise, error), stray=True))
        if unnamed := [name for name in others if not _is_foreign_table(name)]:
            message = f"Left out {listed(unnamed)}: not a table format."
            self.notes.append(Problem(message, table=container))
        for name, read in readers.items():
            if name.lower().endswith(TEXT_SUFFIXES):
                self._append(Sheet(name, partial(self._late_grid, name, read), stray=True))
            elif name not in others:
                try:
                    self._add(name, read(), stray=True)
                except InputError as error:
                    self._append(Sheet(name, partial(_raise, error), stray=True))

    def _late_grid(self, name: str, read: Callable[[], bytes]) -> Grid:
        """A text file in a folder or zip is read only if needed, so large litter costs nothing."""
        return text_grid(read(), name, self.encoding, self.most_rows)

    def _add(self, name: str, content: bytes, *, stray: bool) -> None:
        if content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            sheets = self._zip_sheets(name, content, stray=stray)
        elif content.startswith(b"\xd0\xcf\x11\xe0"):
            sheets = workbook_sheets(name, content, None, self.most_rows)
        elif content.startswith(b"PAR1"):
            sheets = [Sheet(name, parquet_loader(name, content, self.most_rows))]
        elif is_project_xml(content):
            sheets = [Sheet(name, partial(project_grid, content, name, self.most_rows))]
        else:
            sheets = [Sheet(name, partial(text_grid, content, name, self.encoding, self.most_rows))]
        for sheet in sheets:
            self._append(replace(sheet, stray=stray))

    def _append(self, sheet: Sheet) -> None:
        taken = {each.key for each in self.sheets}
        while sheet.key in taken:
            sheet = replace(sheet, file=f"another/{sheet.file}")
        self.sheets.append(sheet)
        _check_count(sheet.file, len(self.sheets))

    def _zip_sheets(self, name: str, content: bytes, *, stray: bool) -> list[Sheet]:
        # Counting the directory's entries by their signature spares building a huge directory.
        _check_count(name, content.count(b"PK\x01\x02") // 10)
        with refusing_damage(name):
            archive = ZipFile(io.BytesIO(content))
        self._unpacked += sum(member.file_size for member in archive.infolist())
        _check_bytes(name, self._unpacked, limits.MAX_UNPACKED_BYTES, "unpack to")
        names = {member.replace("\\", "/").lower() for member in archive.namelist()}
        if "xl/workbook.xml" in names or {"content.xml", "mimetype"} <= names:
            return workbook_sheets(name, content, archive, self.most_rows)
        if stray or "[content_types].xml" in names:
            remedy = "Save it as CSV or as an Excel workbook (.xlsx)."
            raise InputError(Problem("This file is not a table that can be read.", remedy, name))
        readers: dict[str, Callable[[], bytes]] = {}
        for member in archive.infolist():
            path = _member_name(member)
            if not path.endswith("/") and not any(map(_is_litter, PurePosixPath(path).parts)):
                while path in readers:
                    path = f"another/{path}"
                readers[path] = partial(_unzipped, archive, member, path)
        self._add_all(name, readers)
        return []


def _unzipped(archive: ZipFile, member: ZipInfo, path: str) -> bytes:
    _check_bytes(path, member.file_size, limits.MAX_FILE_BYTES, "are")
    with refusing_damage(path), archive.open(member) as stream:
        return stream.read(member.file_size + 1)


def _member_name(member: ZipInfo) -> str:
    """A member's path. Old zip tools write it in UTF-8 or GBK without saying so."""
    name = member.filename
    for encoding in () if member.flag_bits & _UTF8_NAMES else ("utf-8", "gb2312"):
        try:
            name = member.filename.encode("cp437").decode(encoding)
            break
        except UnicodeError:
            continue
    return name.replace("\\", "/")


def _printable(name: str) -> str:
    return name.encode(errors="surrogateescape").decode(errors="replace")


def _is_foreign_table(name: str) -> bool:
    path = PurePosixPath(name)
    return path.suffix.lower() in _FOREIGN_SUFFIXES and bool(tables_named(path.stem))


def _is_litter(name: str) -> bool:
    is_hidden = name.startswith((".", "~$")) and name not in (".", "..")
    return is_hidden or name == "__MACOSX" or name.lower().partition(".")[0] in _LITTER


def _raise(error: InputError) -> Grid:
    raise error


def _unreadable(path: Path, error: OSError) -> InputError:
    message = f"This cannot be read: {error.strerror or error}."
    return InputError(Problem(message, "Check its name and who may open it.", str(path)))


def _check_bytes(name: str, size: int, most: int, verb: str) -> None:
    if size > most:
        message = f"With this, the files {verb} over {most // 10**6:,} MB, which is the limit."
        raise InputError(Problem(message, "Leave out what is not needed.", name))


def _check_count(name: str, count: int) -> None:
    if count > limits.MAX_FILES:
        message = f"There are over {limits.MAX_FILES:,} files or sheets, which is the limit."
        raise InputError(Problem(message, "Keep only the mine's tables.", name))

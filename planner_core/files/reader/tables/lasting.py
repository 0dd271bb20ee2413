"""Answers under keys that still find their question once a file has another name."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from planner_core.files.options import ReadOptions
from planner_core.files.reader.columns.part import Part
from planner_core.files.reader.formats.sources import PASTED
from planner_core.files.reader.sheet import Sheet

_ANY_TAB = re.compile(r"(?:sheet|tabelle|feuil|hoja|лист|工作表) ?\d*", re.IGNORECASE)


def lasting(options: ReadOptions, sheets: Iterable[Sheet], parts: Sequence[Part]) -> ReadOptions:
    """Columns go by their table, and sheets by their tab. The next paste could be any table."""
    tables, columns = dict(options.tables), dict(options.columns)
    for sheet in sheets:
        if sheet.file == PASTED:
            tables.pop(sheet.key, None)
        elif sheet.key in tables and sheet.tab and not _ANY_TAB.fullmatch(sheet.tab):
            tables[sheet.tab] = tables.pop(sheet.key)
    exact: dict[str, list[str]] = {}
    for part in (part for part in parts if not part.sheet.kept):
        for at, header in enumerate(part.headers):
            exact.setdefault(f"{part.table}:{header}", []).append(part.key(at))
    for short, keys in exact.items():
        answers = {columns.get(key) for key in keys}
        if len(answers) == 1 and (answer := answers.pop()):
            columns = {key: own for key, own in columns.items() if key not in keys} | {
                short: answer
            }
    return replace(options, tables=tables, columns=columns)

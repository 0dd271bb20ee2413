"""Every unit that a link could refer to, by its name or by a scheduler's ID."""

from collections.abc import Sequence
from typing import NamedTuple

from planner_core.files.reader.columns.by_field import Columns
from planner_core.files.reader.columns.part import Part
from planner_core.files.reader.meaning.names import Names
from planner_core.files.reader.meaning.vocabulary import is_id, squeezed
from planner_core.files.reader.sheet import shown
from planner_core.mine.schema import UNIT_TABLES


class Place(NamedTuple):
    """A row of a table of units."""

    columns: Columns
    row: int


def id_position(part: Part) -> int | None:
    """The column, other than the names, that tells all rows apart."""
    found = []
    for at in part.skipped:
        texts = [shown(cell) for cell in part.cells(at)] if is_id(part.headers[at]) else []
        if texts and all(texts) and len(set(texts)) == len(texts):
            found.append((squeezed(part.headers[at]) != "id", at))
    return min(found)[1] if found else None


class Directory:
    """Of the units that are planned, and of those in rows that are `left_out`."""

    def __init__(self, planned: Sequence[Columns], left_out: Sequence[Columns]) -> None:
        self.left_out = set(left_out)
        self._by_name: dict[str, list[Place]] = {}
        self._by_id: dict[str, list[Place]] = {}
        for columns in (*planned, *left_out):
            part, at = columns.part, id_position(columns.part)
            for row, name in enumerate(columns.texts("name")):
                place = Place(columns, row)
                if columns not in self.left_out:
                    self._by_name.setdefault(f"{UNIT_TABLES[part.table]}:{name}", []).append(place)
                self._by_name.setdefault(name, []).append(place)
                if at is not None:
                    self._by_id.setdefault(shown(part.rows[row].cells[at]), []).append(place)
        self._by_name.pop("", None)
        self._names = Names(self._by_name)

    def knows(self, text: str) -> bool:
        return text in self._by_name or text in self._by_id or bool(self._names.find(text))

    def are_names(self, text: str) -> bool:
        """Whether a cell is nothing but exact names between semicolons, as most are."""
        return not text or all(piece.strip() in self._by_name for piece in text.split(";"))

    def named(self, text: str) -> list[Place]:
        """The rows of this name: those that are planned, if there are any."""
        places = self._by_name.get(self._names.find(text) or "", [])
        return [place for place in places if place.columns not in self.left_out] or places

    def with_id(self, text: str, asker: Part) -> list[Place]:
        """The row with this ID, on the asker's own sheet if several sheets have it."""
        places = self._by_id.get(text, [])
        own = [place for place in places if place.columns.part.sheet is asker.sheet]
        return own or (places if len(places) == 1 else [])

    def label(self, place: Place) -> str:
        """How the clean form refers to a unit."""
        name = place.columns.texts("name")[place.row]
        is_shared = sum(f"{kind}:{name}" in self._by_name for kind in UNIT_TABLES.values()) > 1
        return f"{UNIT_TABLES[place.columns.part.table]}:{name}" if is_shared else name

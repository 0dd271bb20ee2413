"""Links in any of a file's forms, as the clean form's `after` and `links`.

A cell that is clean already is left as it is, and so is a reference to nothing: building the
mine reports that.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from planner_core.files.options import IGNORE
from planner_core.files.reader.columns.by_field import Columns, quotient
from planner_core.files.reader.columns.part import ask_column
from planner_core.files.reader.conversions.directory import Directory, Place, id_position
from planner_core.files.reader.conversions.tasks import convert_tasks
from planner_core.files.reader.meaning.headers import Rank
from planner_core.files.reader.meaning.links import Entry, entries, link_type
from planner_core.files.reader.meaning.numbers import is_number
from planner_core.files.reader.meaning.vocabulary import is_id
from planner_core.files.reader.sheet import Cell, shown
from planner_core.mine.arrays import Floats, filled
from planner_core.mine.measures import counted

#: A lag of more periods than this is more likely in days.
_MOST_USUAL_PERIODS = 4
_CELLS_SAMPLED = 200
_CONTINUED = " (continued)"

#: An entry, and the row that it refers to, if that is one row or one unit's.
_Link = tuple[Entry, Place | None]


def names_units(texts: Sequence[str], directory: Directory, own: Columns | None = None) -> bool:
    """Whether half the cells name units, other than each its `own`. Numbers could be anything."""
    rows = [row for row, text in enumerate(texts) if text][:_CELLS_SAMPLED]
    selves: list[Sequence[Cell]] = []
    if own:
        selves = [own.texts("name"), own.part.cells(id_position(own.part))]
    found = sum(
        any(
            directory.knows(entry.name) and (entry.type or not is_number(entry.name))
            for entry in entries(texts[row], directory.knows)
            if all(entry.name.casefold() != shown(each[row]).casefold() for each in selves)
        )
        for row in rows
    )
    return found >= max(len(rows) / 2, 1)


class Linker:
    def __init__(
        self, planned: Sequence[Columns], left_out: Sequence[Columns], periods: int
    ) -> None:
        self._planned, self._periods = planned, periods
        self.directory = Directory(planned, left_out)
        self._waits: dict[Place, list[_Link]] = {}
        self._is_rewritten = False
        self._bridges: dict[Place, list[_Link]] = {}
        self._delays: dict[Columns, Floats] = {}
        self._durations = {columns: _durations(columns) for columns in left_out}

    def link(self, tables: Sequence[Columns]) -> None:
        """Rewrite the units' `after`, and the `tables` of links, where they are not clean."""
        self._is_rewritten = bool(self.directory.left_out) or any(
            columns.has(field)
            for columns in self._planned
            for field in ("successors", "lag_days", "link_type")
        )
        for columns in (*self._planned, *self.directory.left_out):
            self._read_units(columns)
        rows = [self._read_table(columns) for columns in tables]
        for columns in self._planned:
            self._write_units(columns)
        for columns, own in zip(tables, rows, strict=True):
            self._write_table(columns, own)
        for columns, days in self._delays.items():
            columns.put("wait", days)

    def _read_units(self, columns: Columns) -> None:
        part = columns.part
        if columns not in self.directory.left_out:
            self._ask_about_strangers(
                columns, {"after": "it waits for these", "successors": "these wait for it"}
            )
        self._ask_about_lag(columns, is_usual=True)
        days, kinds = np.nan_to_num(columns.numbers("lag_days")), columns.texts("link_type")
        sources = [at for at in part.positions("after") if not part.is_blank(at)]
        firsts = [
            at for at in sources if not part.headers[at].partition(" #")[0].endswith(_CONTINUED)
        ]
        if sources:
            for at in sources:
                columns.use(at)
            texts = _joined({at: self._with_own_lags(columns, at) for at in sources}, firsts)
            columns.put("after", texts)
            if (
                not self._is_rewritten
                and all(map(self.directory.are_names, texts))
                and id_position(part) is None
            ):
                return
            for row, own in enumerate(
                self._resolved(columns, firsts[0] if firsts else sources[0], texts)
            ):
                place = Place(columns, row)
                own = [(_with(entry, kinds[row], days[row]), other) for entry, other in own]
                self._waits.setdefault(place, []).extend(own)
        for at in part.positions("successors"):
            columns.use(at)
            for row, own in enumerate(self._resolved(columns, at, columns.values.texts(part, at))):
                extra = ("", 0.0) if sources else (kinds[row], days[row])
                self._add_successors(
                    Place(columns, row), at, [(_with(e, *extra), p) for e, p in own]
                )

    def _with_own_lags(self, columns: Columns, at: int) -> list[str]:
        """A column of predecessors, with any lags that the next column gives just these."""
        texts = columns.values.texts(columns.part, at)
        if at + 1 not in columns.part.positions("own_lag"):
            return texts
        lags = np.nan_to_num(columns.read(at + 1)).tolist()
        return [
            "; ".join(_with(own, "", lag).text for own in entries(text, self.directory.knows))
            for text, lag in zip(texts, lags, strict=True)
        ]

    def _add_successors(self, place: Place, at: int, links: list[_Link]) -> None:
        for entry, later in links:
            if later:
                link = replace(entry, name=self.directory.label(place), is_clean=False), place
                self._waits.setdefault(later, []).append(link)
            elif entry.name and place.columns not in self.directory.left_out:
                message = f"There is no one unit '{entry.name}'."
                place.columns.values.refuse(
                    place.columns.part, at, place.row, message, "Correct it."
                )

    def _resolved(self, columns: Columns, at: int, texts: Sequence[str]) -> list[list[_Link]]:
        """Each cell's entries, under the units' own names, with the rows that they refer to."""
        part, directory = columns.part, self.directory
        found = [list(entries(text, directory.knows)) for text in texts]
        names = {entry.name for own in found for entry in own if entry.name}
        ways = {name: (directory.named(name), directory.with_id(name, part)) for name in names}
        ids_first = self._are_ids(columns, at, list(ways.values()))
        if any(by_id and (ids_first or not named) for named, by_id in ways.values()):
            columns.findings.notes.append(part.place(at, None, "It refers to units by their IDs."))

        def resolved(entry: Entry) -> _Link:
            named, by_id = ways.get(entry.name, ([], []))
            places = (by_id or named) if ids_first else (named or by_id)
            if len({directory.label(place) for place in places}) != 1:
                return entry, None
            label, entry = directory.label(places[0]), self._with_bare_lag(columns, at, entry)
            if entry.name in (label, f"{places[0].columns.part.table[:-1]}:{label}"):
                return entry, places[0]
            return replace(entry, name=label, is_clean=False), places[0]

        return [list(map(resolved, own)) for own in found]

    def _are_ids(
        self, columns: Columns, at: int, ways: list[tuple[list[Place], list[Place]]]
    ) -> bool:
        """Whether references are IDs, where some could be names as well."""
        if not all(by_id for _, by_id in ways) or all(named == by_id for named, by_id in ways):
            return False
        part = columns.part
        if is_id(part.headers[at]) or not all(named for named, _ in ways):
            return True
        about = part.place(at, None, "These could be the units' names or their IDs.")
        choices = {"names": "names", "ids": "IDs"}
        return columns.findings.choice(f"{part.table}:{part.headers[at]}", about, choices) == "ids"

    def _with_bare_lag(self, columns: Columns, at: int, entry: Entry) -> Entry:
        if not entry.bare_lag:
            return entry
        about = columns.part.place(at, None, f"A lag such as {entry.bare_lag:g} has no unit.")
        units = ("days", "weeks", "hours", *(["periods"] if entry.bare_lag.is_integer() else []))
        unit = columns.findings.choice("lags", about, {unit: f"in {unit}" for unit in units})
        if unit == "periods" and entry.bare_lag > 0:
            return replace(entry, periods=int(entry.bare_lag))
        return replace(
            entry, days=entry.bare_lag * {"weeks": 7, "hours": 1 / 24}.get(unit or "", 1)
        )

    def _ask_about_strangers(self, columns: Columns, meanings: dict[str, str]) -> None:
        """A column of units' names is links under another header."""
        part = columns.part
        own = columns if part.table != "links" else None
        for at in sorted(part.unknown & part.skipped) if not part.sheet.kept else ():
            if names_units([shown(cell) for cell in part.cells(at)], self.directory, own):
                message = "This column names units, so it may hold links."
                ask_column(part, at, message, meanings | {IGNORE: IGNORE}, columns.findings)
                part.awaited |= set(meanings)

    def _ask_about_lag(self, columns: Columns, *, is_usual: bool) -> None:
        """A bare `Lag` of a few periods `is_usual` beside units, but not in a scheduler's links."""
        part, field = columns.part, "lag"
        at = part.position(field)
        if at is None or part.matches[at].measure or part.matches[at].by_row:
            return
        if part.matches[at].rank == Rank.TOLD or at in part.unit_columns or part.sheet.kept:
            return
        lags = np.nan_to_num(columns.numbers(field))
        most = min(_MOST_USUAL_PERIODS, max(self._periods - 1, 1)) if is_usual else 0
        is_bare = any(is_number(cell) and not shown(cell)[-1].isalpha() for cell in part.cells(at))
        if is_bare and ((lags > most).any() or (lags % 1).any()):
            message = f"A lag of {lags.max():g} could be in days or in periods."
            choices = {"lag (days)": "days", "lag (periods)": "periods"}
            ask_column(part, at, message, choices, columns.findings)
            columns.put(field, np.zeros(len(columns)))

    def _read_table(self, columns: Columns) -> list[list[tuple[_Link, _Link]]]:
        """Each row's pairs of earlier and later."""
        self._ask_about_lag(columns, is_usual=False)
        if not all(columns.has(end) or columns.has(f"{end}_id") for end in ("earlier", "later")):
            self._ask_about_strangers(columns, {"from": "these come first", "to": "these wait"})
        kinds = [link_type(text) for text in columns.texts("type")]
        if any(kinds):
            columns.put("type", kinds)
        days, periods = (np.nan_to_num(columns.numbers(field)) for field in ("lag_days", "lag"))
        rows = []
        is_list = any(match.rank == Rank.LOOSE for match in columns.part.matches.values())
        ends = zip(self._ends(columns, "earlier"), self._ends(columns, "later"), strict=True)
        for row, (firsts, seconds) in enumerate(ends):
            pairs = [(first, second) for first in firsts for second in seconds]
            # A list of all units with their predecessors has rows for those without any.
            rows.append([(a, b) for a, b in pairs if not is_list or (a[0].name and b[0].name)])
            for (entry, earlier), (_, later) in rows[-1]:
                if later and later.columns in self.directory.left_out:
                    whole = replace(_with(entry, kinds[row], days[row]), periods=int(periods[row]))
                    self._waits.setdefault(later, []).append((whole, earlier))
        return rows

    def _ends(self, columns: Columns, field: str) -> list[list[_Link]]:
        """One end of each link: by name where that finds one unit, and else by ID."""
        ways = [
            (columns.texts(own), self._resolved(columns, at, columns.texts(own)))
            for own in (field, f"{field}_id")
            if (at := columns.part.position(own)) is not None
            and not (own != field and self._names_suffice(columns, field))
        ]
        ends: list[list[_Link]] = []
        for row in range(len(columns)):
            own = [[link for link in links[row] if link[0].name] for _, links in ways]
            whole = (links for links in own if links and all(place for _, place in links))
            text = next((texts[row] for texts, _ in ways if texts[row]), "")
            ends.append(next(whole, [(Entry(text), None)]))
        return ends

    def _names_suffice(self, columns: Columns, field: str) -> bool:
        named = map(self.directory.named, columns.texts(field))
        return all(len({self.directory.label(place) for place in own}) == 1 for own in named)

    def _bridged(self, link: _Link) -> list[_Link]:
        """A link to a row that is left out, as links to what that row waited for."""
        entry, place = link
        if not place or place.columns not in self.directory.left_out:
            return [link]
        # Depth first without recursion: a chain of rows that are left out may be long.
        stack, entered = [place], set()
        while stack:
            own = self._waits.get(stack[-1], [])
            if stack[-1] not in entered:
                entered.add(stack[-1])
                left_out = (p for _, p in own if p and p.columns in self.directory.left_out)
                stack += [p for p in left_out if p not in entered and p not in self._bridges]
            else:
                self._bridges.setdefault(stack.pop(), list(dict.fromkeys(self._through(own))))
        return list(self._through([(entry, place)]))

    def _through(self, links: list[_Link]) -> Iterator[_Link]:
        for entry, place in links:
            if place and place.columns in self.directory.left_out:
                taken = 0.0 if entry.type == "SS" else self._durations[place.columns][place.row]
                # A row that waits for nothing takes its time from the start of the plan.
                start: list[_Link] = [(Entry(""), None)] if taken else []
                for first, earlier in self._bridges.get(place) or start:
                    days, periods = first.days + taken + entry.days, first.periods + entry.periods
                    yield (
                        Entry(first.name, first.type or "FS", days, periods, is_clean=False),
                        earlier,
                    )
            elif place:
                yield entry, place

    def _delay(self, later: Place, links: list[_Link]) -> list[_Link]:
        """Take out the `links` that lead back to the start of the plan, as `ready after`."""
        if days := [entry.days for entry, _ in links if entry.days and not entry.name]:
            own = self._delays.setdefault(later.columns, later.columns.numbers("wait").copy())
            own[later.row] = np.fmax(own[later.row], max(days))
        return [link for link in links if link[1] or not link[0].days or link[0].name]

    def _write_units(self, columns: Columns) -> None:
        texts, bridged = list(columns.texts("after")), 0
        for row in range(len(texts)):
            own = self._waits.get(Place(columns, row), [])
            links = [each for link in own for each in self._bridged(link)]
            links = self._delay(Place(columns, row), links)
            bridged += links != own
            if links != own or not all(entry.is_clean for entry, _ in own):
                texts[row] = "; ".join(dict.fromkeys(e.text for e, _ in links if e.name))
        if texts != columns.texts("after"):
            columns.put("after", texts)
        self._note_bridges(columns, bridged, "unit")

    def _write_table(self, columns: Columns, rows: list[list[tuple[_Link, _Link]]]) -> None:
        """A row that gives other than one link is repeated or dropped."""
        kept, bridged, kinds = [], 0, [kind.upper() for kind in columns.texts("type")]
        for row, pairs in enumerate(rows):
            for first, (later, place) in pairs:
                if not place or place.columns not in self.directory.left_out:
                    if first[1] and first[1].columns in self.directory.left_out:
                        first = replace(first[0], type=first[0].type or kinds[row]), first[1]
                    links = self._bridged(first)
                    links = self._delay(place, links) if place else links
                    bridged += links != [first]
                    kept += [(row, entry, later.name) for entry, _ in links]
        had = {end: columns.has(end) or columns.has(f"{end}_id") for end in ("earlier", "later")}
        columns.keep([row for row, _, _ in kept])
        own = [entry for _, entry, _ in kept]
        for end, names in (("earlier", [e.name for e in own]), ("later", [n for *_, n in kept])):
            if had[end]:
                columns.put(end, names, origin=end if columns.header(end) else f"{end}_id")
        if any(entry.type for entry in own):
            typed = zip(own, columns.texts("type"), strict=True)
            columns.put("type", [entry.type or kind for entry, kind in typed])
        for field, lags in (("lag_days", [e.days for e in own]), ("lag", [e.periods for e in own])):
            if any(lags):
                columns.put(field, np.nan_to_num(columns.numbers(field)) + lags)
        self._note_bridges(columns, bridged, "link")

    def _note_bridges(self, columns: Columns, count: int, what: str) -> None:
        if count:
            message = (
                f"For {counted(count, what)}, a wait for a row that is left out became a wait for "
                "what that row waited for, and then for the days that it takes, if it says."
            )
            columns.note("", message)


def _durations(left_out: Columns) -> list[float]:
    """The days that work which is left out takes. What a status rules out has no such columns."""
    if left_out.part.table == "tasks":
        convert_tasks(left_out)
    paced = quotient(left_out.numbers("reserve"), left_out.numbers("daily_max"))
    days: list[float] = np.nan_to_num(filled(left_out.numbers("duration"), paced)).clip(0).tolist()
    return days


def _joined(sources: dict[int, list[str]], firsts: list[int]) -> list[str]:
    """Each row's predecessors from all their columns. A workbook's cell may go on in the next."""
    pieces = (
        [f"; {text}" if text and at in firsts else text for text in texts]
        for at, texts in sources.items()
    )
    return ["".join(row).removeprefix("; ") for row in zip(*pieces, strict=True)]


def _with(entry: Entry, kind: str, days: float) -> Entry:
    """`entry` with the type and the lag that other columns give it, unless it has its own."""
    kind = link_type(kind).upper()
    if entry.name and ((kind not in ("", "FS") and not entry.type) or (days and not entry.days)):
        return replace(
            entry, type=entry.type or kind, days=entry.days or float(days), is_clean=False
        )
    return entry

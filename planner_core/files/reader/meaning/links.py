"""Links as schedulers write them in a cell: `14FS+3d`, `A1010: FS 5`, `S1, S2`."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from planner_core.files.reader.meaning.measures import TIME, measure_of
from planner_core.files.reader.meaning.vocabulary import squeezed
from planner_core.mine.links import link_text

_TYPE = r"[\s:(]*(?P<type>FS|SS|FF|SF)"
_LAG = r"(?P<lag>\s*\d+(?:\.\d+)?)\s*(?P<per>[^\W\d]*)\??"
_ENDINGS = [
    re.compile(rf"(?P<name>.+?){ending}\)?", re.IGNORECASE)
    for ending in (rf"{_TYPE}\s*(?P<sign>[+\-\s]){_LAG}", _TYPE, rf"[\s(]*(?P<sign>\+){_LAG}")
]
_SEPARATORS = [re.compile(each) for each in (r"[;；\r\n]", "[,，、]", r"[|&/+]|\band\b", r"\s+")]
_CLEAN_LAGS = re.compile(r"(d|day|w|wk|week|h|hr|hour|p|period)s?")
_TYPES = re.compile(r"(?:pr)?(f|finish|end|s|start)(?:to)?(f|finish|end|s|start)")
_LEAD = re.compile(r"(?:(?:after|following|follows|requires|needs):? +)+", re.IGNORECASE)
_NOTHING = {"-", "–", "—", "none", "n/a", "nil"}


@dataclass(frozen=True)
class Entry:
    """One unit that a cell refers to. `is_clean` if the clean form would read it as it stands.

    `bare_lag` is a lag without a unit.
    """

    name: str
    type: str = ""
    days: float = 0.0
    periods: int = 0
    bare_lag: float = 0.0
    is_clean: bool = True

    @property
    def text(self) -> str:
        """The entry in the clean form. What that cannot plan is kept, for it to refuse."""
        if self.type not in ("", "FS", "SS") or self.days < 0:
            return f"{self.name} {self.type or 'FS'}" + (f"{self.days:+g}d" if self.days else "")
        lags = [(self.days, 0), (0.0, self.periods)] if self.days and self.periods else []
        both = lags or [(self.days, self.periods)]
        return "; ".join(link_text(self.name, self.type == "SS", *lag) for lag in both)


def link_type(text: str) -> str:
    """`FS` for `Finish-Start`, and so on. Any other text stays as it is."""
    found = _TYPES.fullmatch(squeezed(text))
    if not found or text.upper() in ("FS", "SS"):
        return text
    return "".join("S" if side.startswith("s") else "F" for side in found.groups())


def entries(text: str, is_known: Callable[[str], bool], depth: int = 0) -> Iterator[Entry]:
    """What a cell refers to. An unusual separator counts only if it leaves no stranger."""
    text = text.strip()
    if not text:
        return
    if entry := _entry(text, is_known):
        yield entry
    elif lead := _LEAD.match(text):
        yield from entries(text[lead.end() :], is_known, depth)
        yield Entry("", is_clean=False)
    elif text.casefold() in _NOTHING:
        yield Entry("", is_clean=False)
    elif depth < 2:
        pieces = _SEPARATORS[depth].split(text)
        is_clean = len(pieces) == text.count(";,"[depth]) + 1
        for piece in pieces:
            yield from entries(piece, is_known, depth + 1)
        if not is_clean:
            yield Entry("", is_clean=False)
    else:
        ways = (
            [_entry(own.strip(), is_known) for own in each.split(text)] for each in _SEPARATORS[2:]
        )
        found = next((way for way in ways if all(way)), None)
        yield from (*filter(None, found), Entry("", is_clean=False)) if found else [Entry(text)]


def _entry(text: str, is_known: Callable[[str], bool]) -> Entry | None:
    if is_known(text):
        return Entry(text)
    for form in _ENDINGS if len(text) < 500 else ():
        found = form.fullmatch(text)
        if not found or not is_known(name := found["name"].strip()):
            continue
        parts = found.groupdict()
        kind, per = parts.get("type", "").upper(), parts.get("per", "").lower()
        lag = float(parts.get("lag", 0)) * (-1 if parts.get("sign") == "-" else 1)
        is_clean = not set("()?") & set(text[len(name) :]) and parts.get("sign", "+") in "+-"
        measure = measure_of("periods" if per == "p" else per.removeprefix("e") or "?")
        if not lag or not per:
            return Entry(name, kind, bare_lag=lag, is_clean=is_clean and not lag)
        is_clean = is_clean and bool(_CLEAN_LAGS.fullmatch(per))
        if measure and measure.dimension == TIME:
            return Entry(name, kind, lag * measure.size, is_clean=is_clean)
        if measure and measure.dimension == "periods" and lag.is_integer() and lag > 0:
            return Entry(name, kind, periods=int(lag), is_clean=is_clean)
    return None

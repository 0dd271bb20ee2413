"""Zones that are spelled in several ways, so that a capacity would miss some of their units."""

import unicodedata
from collections.abc import Iterable, Sequence

from planner_core.files.reader.columns.part import Part
from planner_core.files.reader.findings import Findings
from planner_core.files.reader.sheet import shown
from planner_core.mine.measures import listed


def _variants(zones: Iterable[str]) -> list[list[str]]:
    """The groups of names that differ only in case, spacing or a leading apostrophe."""
    groups: dict[str, list[str]] = {}
    for zone in filter(None, dict.fromkeys(zones)):
        folded = unicodedata.normalize("NFKC", zone.lstrip("'")).casefold()
        groups.setdefault("".join(folded.split()), []).append(zone)
    return [group for group in groups.values() if len(group) > 1]


def shielded_zones(zones: Iterable[str]) -> dict[str, str]:
    """The zones that would be read as one, each behind the apostrophe that keeps it apart."""
    return {zone: f"'{zone}" for group in _variants(zones) for zone in group}


def unify_zones(parts: Sequence[Part], findings: Findings) -> None:
    """Give each zone in the files one spelling: the current mine's, or else the first."""
    kept = dict.fromkeys(zone for p in parts if p.sheet.kept for zone in p.texts("zone"))
    brought = [part for part in parts if not part.sheet.kept]
    zones = [zone for part in brought for zone in part.texts("zone")]
    apart = {
        zone: zone[1:]
        for group in _variants(zones)
        if all(zone.startswith("'") for zone in group)
        for zone in group
    }
    joined = {
        zone: group[0]
        for group in _variants([*kept, *(zone for zone in zones if zone not in apart)])
        for zone in group[1:]
        if zone not in kept
    }
    spellings = apart | joined
    for part in brought:
        at = part.position("zone")
        if at is None or not spellings:
            continue
        changed = [zone for zone in dict.fromkeys(part.texts("zone")) if zone in joined]
        # The cells are the sheet's own, and it may be read again with other answers.
        part.rows = [row._replace(cells=list(row.cells)) for row in part.rows]
        for row in part.rows:
            row.cells[at] = spellings.get(shown(row.cells[at]), row.cells[at])
        if changed:
            read = listed([f"'{zone}' as '{joined[zone]}'" for zone in changed])
            findings.notes.append(part.place(at, None, f"Read {read}: they are one zone."))

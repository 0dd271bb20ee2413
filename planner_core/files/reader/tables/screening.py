"""Rows that a status says are not to be planned."""

from collections.abc import Iterable
from dataclasses import replace

from planner_core.files.options import IGNORE, answer_for
from planner_core.files.reader.columns.part import Part
from planner_core.files.reader.findings import Findings
from planner_core.files.reader.meaning.vocabulary import CALLED_OFF, NO, YES, squeezed, words
from planner_core.files.reader.sheet import shown
from planner_core.mine.measures import counted

_OF_LINKS = ("name", "after", "successors", "link_type", "lag_days")
_OVER = {
    *("mined", "minedout", "complete", "completed", "depleted", "sterilised", "sterilized"),
    *("uneconomic", *CALLED_OFF),
}
_MOST_STATES = 12
_TO_DO = {
    *("", "planned", "plan", "design", "designed", "notstarted", "approved", "ready", "available"),
    *("future", "scheduled", "todo", "pending", "unmined", "included", "open", "new", "active"),
    *("inprogress", "started", "underway", "mining", "producing", "ok", "未采", "待采"),
}


def screen(part: Part, findings: Findings) -> list[Part]:
    """Take out the rows that a status or a blank name excludes."""
    out: set[int] = set()
    for at in sorted(part.unknown):  # A status under another header.
        said = {squeezed(own) for own in set(part.cells(at)) if isinstance(own, str)}
        is_flag = _is_negative(part.headers[at]) and _are_ticks(map(shown, part.cells(at)))
        if is_flag or not _OVER.isdisjoint(said):
            part.take_as(at, "status")
    for at in part.positions("status"):
        states = [shown(cell) for cell in part.cells(at)]
        kinds = list(dict.fromkeys(states))
        if len(kinds) > _MOST_STATES:  # Free text, of which only the plain words are asked about.
            kinds = [own for own in kinds if not _OVER.isdisjoint(words(own))][:_MOST_STATES]
        dropped = {own for own in kinds if not _is_planned(part, at, own, states, findings)}
        out |= {row for row, state in enumerate(states) if state in dropped}
    name = part.position("name")
    if (
        name is not None
        and answer_for(findings.options.choices, [f"{part.table}:no name"]) == IGNORE
    ):
        blank = {row for row, cell in enumerate(part.cells(name)) if cell == ""}
        message = f"Left out {counted(len(blank), 'row')} without a name."
        findings.notes += [part.place(name, None, message)] if blank else []
        out |= blank
    if not out:
        return []
    rows, part.rows = part.rows, [row for at, row in enumerate(part.rows) if at not in out]
    own = {at: match for at, match in part.matches.items() if match.column.field in _OF_LINKS}
    gone = [rows[row] for row in sorted(out)]
    return [replace(part, rows=gone, matches=own, skipped=set(part.skipped), origins={})]


def _is_negative(header: str) -> bool:
    """Whether a tick under it rules a row out. A scheduler's `Summary` rows add up others."""
    own = squeezed(header).removeprefix("is")
    return own.startswith(("exclu", "deplet", "extracted", "done", "summary", *_OVER))


def _are_ticks(texts: Iterable[str]) -> bool:
    return all(squeezed(text) in YES | NO for text in set(texts) if squeezed(text))


def _is_planned(part: Part, at: int, state: str, states: list[str], findings: Findings) -> bool:
    header, own = part.headers[at], squeezed(state)
    is_negative = _is_negative(header)
    is_ticked = not is_negative and _are_ticks(states)
    key = f"{header}:{state or 'blank'}"
    is_usual = own in (NO if is_negative else YES) or (
        own in _TO_DO and not (is_ticked and any(states))
    )
    if is_usual and not answer_for(findings.options.choices, [key]):
        return True
    count, said = states.count(state), f"'{state}'" if state else "a blank"
    message = f"{counted(count, 'row has', 'rows have')} {said} here. Is that still to be planned?"
    about = part.place(at, states.index(state), message)
    answer = findings.choice(key, about, {IGNORE: "no: leave it out", "plan": "yes"})
    if answer == IGNORE:
        findings.notes.append(
            part.place(at, None, f"Left out {counted(count, 'row')} with {said}.")
        )
    return answer == "plan"

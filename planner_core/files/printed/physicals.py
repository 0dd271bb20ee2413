"""The table of physicals, in as many pieces as it takes to fit the page."""

from collections.abc import Iterator

from planner_core.files.printed.markup import box, notes, table_of, tag
from planner_core.model.audit import Audit
from planner_core.model.physicals import Line, actuals_note, columns_by, physicals
from planner_core.model.roll_ups import Spans

# The characters that fit across a landscape page, and what a column's padding takes of them.
_ACROSS, _PADDING = 178, 2
_GRADES = "Grades are weighted by tonnes."


def physicals_pieces(audit: Audit, step: str) -> list[str]:
    """Each piece has the lines' names and the whole plan, and a heading that stays with it."""
    sections = physicals(audit)
    whole, *spans = columns_by(audit.plan.mine, step).items()
    lines = [line for own in sections.values() for line in own]
    labels = max(len(line.label) for line in lines) + max(len(line.unit) for line in lines)
    widths = [
        _PADDING + max(min(len(name), 10), *(len(line.written(span)) for line in lines))
        for name, span in (whole, *spans)
    ]
    most = max((_ACROSS - labels - 2 * _PADDING - widths[0]) // max(widths[1:]), 1)
    count = -(-len(spans) // most)
    size = -(-len(spans) // count)
    pieces = []
    for start in range(0, len(spans), size):
        shown = dict([whole, *spans[start : start + size]])
        title = f"Physicals by {step}" + (", continued" if start else "")
        parts = tag("h2", title), _table(sections, shown), notes(f"{_GRADES} {actuals_note(audit)}")
        pieces.append(box("together", parts))
    return pieces


def _table(sections: dict[str, list[Line]], spans: Spans) -> str:
    head = [tag("th", ""), tag("th", ""), *(tag("th", name, "number") for name in spans)]
    return table_of(head, _rows(sections, spans), "physicals")


def _rows(sections: dict[str, list[Line]], spans: Spans) -> Iterator[str]:
    for lines in sections.values():
        for line in lines:
            figures = "".join(tag("td", line.written(span), "number") for span in spans.values())
            kind = f"{line.role} first" if line is lines[0] else line.role
            yield f'<tr class="{kind}">{tag("td", line.label)}{tag("td", line.unit)}{figures}</tr>'

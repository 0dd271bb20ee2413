"""Unknown columns of units that sound as if they bear on the plan, though no column takes them."""

from planner_core.files.reader.columns.part import Part
from planner_core.files.reader.findings import Findings
from planner_core.files.reader.meaning.vocabulary import words

#: Words of a header, and how the mine can say the same.
_REMEDIES = (
    ({"sequence", "seq", "order", "priority"}, "To fix an order, give each unit its 'after'."),
    ({"recovery", "rec"}, "A metal has one plant recovery. Scale the grades where it differs."),
    ({"mcf", "call"}, "To apply it, multiply the grades by it."),
    ({"dilution", "overbreak"}, "Dilution is a share of the ore, and barren. Work this into both."),
    ({"waste"}, "If it is mined with the ore and not in its tonnes, give it as 'dilution (t)'."),
)


def doubt_unused(part: Part, findings: Findings) -> None:
    """Warn of each, where a routine note would be passed over."""
    asked = {question.topic[1] for question in findings.questions}
    for at in sorted(part.unknown & part.skipped) if not part.sheet.kept else ():
        own = set(words(part.headers[at]))
        remedy = next((text for telling, text in _REMEDIES if own & telling), None)
        if remedy and part.has_figures(at) and part.key(at) not in asked:
            findings.doubts.append(
                part.place(at, None, "The plan takes no account of this.", remedy)
            )

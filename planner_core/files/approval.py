"""Which plan a file holds, and who approved it and when."""

from dataclasses import dataclass

import pandas as pd

NOT_REVIEWED = "Not approved: no review of this plan is recorded."


@dataclass(frozen=True)
class Decision:
    """`when` is as it is to be printed, with its time zone."""

    approved: bool
    author: str
    when: str
    comment: str = ""

    @property
    def verdict(self) -> str:
        return "Approved" if self.approved else "Sent back"


@dataclass(frozen=True)
class Approval:
    """`plan` says which run it is. `decisions` are the newest first. `successor` names a run of
    the same scenario that was approved later."""

    plan: str = ""
    decisions: tuple[Decision, ...] = ()
    successor: str = ""

    @property
    def stands(self) -> bool:
        return bool(self.decisions) and self.decisions[0].approved and not self.successor

    @property
    def status(self) -> str:
        if not self.decisions:
            return NOT_REVIEWED
        last = self.decisions[0]
        replaced = f" Since replaced by {self.successor}." if self.successor else ""
        return f"{last.verdict} by {last.author} on {last.when}.{replaced}"

    def table(self) -> pd.DataFrame:
        rows = [(own.verdict, own.author, own.when, own.comment) for own in self.decisions]
        return pd.DataFrame(rows, columns=["Decision", "By", "When", "Comment"])


#: Of a plan that is in no data file, such as the command line's.
UNREVIEWED = Approval()

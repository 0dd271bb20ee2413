"""What a planner can say about files that could be read in more than one way."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class ReadOptions:
    """Answers to the reader's questions. Each field is also a flag of the command line.

    `tables` maps a file's or sheet's name to the table that it holds. `columns` maps a header,
    or `source:header`, to a clean header. In both, `ignore` leaves the thing out.
    """

    decimal: str | None = None
    encoding: str | None = None
    ton: str | None = None
    tables: Mapping[str, str] = field(default_factory=dict)
    columns: Mapping[str, str] = field(default_factory=dict)

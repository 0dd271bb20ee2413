"""One line of the benchmark report."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    """`met` is None for a figure that has no target."""

    work: str
    measured: str
    target: str = ""
    met: bool | None = None

"""What a planner can say about files that could be read in more than one way."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from planner_core.mine.problems import InputError

IGNORE = "ignore"


@dataclass(frozen=True)
class ReadOptions:
    """Answers to the reader's questions. Each field is also a flag of the command line.

    `decimal` is `point` or `comma`, and `ton` is `metric` or `short`. `tables` maps a file's or
    sheet's name to the table that it holds. `columns` maps a header, or `source:header`, to a
    clean header. In both, `ignore` leaves the thing out. `choices` holds the answers to all other
    questions, under the keys that those name.
    """

    decimal: str | None = None
    encoding: str | None = None
    ton: str | None = None
    tables: Mapping[str, str] = field(default_factory=dict)
    columns: Mapping[str, str] = field(default_factory=dict)
    choices: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.decimal not in (None, "point", "comma"):
            raise InputError(f"The decimal mark is 'point' or 'comma', not '{self.decimal}'.")
        if self.ton not in (None, "metric", "short"):
            raise InputError(f"The ton is 'metric' or 'short', not '{self.ton}'.")
        try:
            b"a\0\0\0".decode(self.encoding or "utf-8", errors="replace")
        except (LookupError, ValueError) as error:
            message = f"The encoding '{self.encoding}' is not known. Try cp1252, cp1251 or gbk."
            raise InputError(message) from error


def answer_for(answers: Mapping[str, str], keys: Iterable[str]) -> str | None:
    """The answer under the first of `keys` that has one, whatever its letter case."""
    folded = {key.casefold(): answer for key, answer in answers.items()}
    found = (answers.get(key, folded.get(key.casefold())) for key in keys)
    return next(filter(None, found), None)

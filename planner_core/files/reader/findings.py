"""What reading brings to light: faults, what was skipped or converted, and questions."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, TypeVar

from planner_core.files.options import IGNORE, ReadOptions, answer_for
from planner_core.mine.problems import InputError, Problem

#: The remedy for a missing column.
ADD_OR_MAP = "Add it, or map another column to it."

_MOST_CHOICES_SPELLED = 6
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Question:
    """Something that can be read in several ways.

    The answer goes to the field `option` of `ReadOptions`, under `key` if that is a mapping.
    `exact_key` is a longer key that nothing else shares. `choices` gives each answer's meaning.
    Where none of them should be put forward, a `pattern` shows how to write the answer.
    If it `takes_number`, any other number will do as well.
    """

    option: Literal["decimal", "encoding", "ton", "tables", "columns", "choices"]
    about: Problem
    choices: Mapping[str, str]
    key: str = ""
    exact_key: str = ""
    pattern: str = ""
    takes_number: bool = False

    @property
    def topic(self) -> tuple[str, str]:
        """The option and the key that answer just this question."""
        return self.option, self.exact_key or self.key

    def as_problem(self) -> Problem:
        """The question with the flags that settle it."""
        flag = f"--{self.option.removesuffix('s')}"
        choices = self.choices
        if self.pattern:
            choices = {self.pattern: "with the numbers' own unit for UNIT", IGNORE: IGNORE}
        if self.takes_number:
            return replace(self.about, remedy=f'Give the number: {flag} "{self.key}=NUMBER".')
        ways = [
            (f'{flag} "{self.key}={answer}"' if self.key else f"{flag} {answer}")
            + (f" ({meaning})" if meaning != answer else "")
            for answer, meaning in list(choices.items())[:_MOST_CHOICES_SPELLED]
        ]
        return replace(self.about, remedy=f"Say which: {' or '.join(ways)}.")


class UnsettledError(Exception):
    """A file cannot be read at all until `question` is answered."""

    def __init__(self, question: Question) -> None:
        super().__init__(question)
        self.question = question


@dataclass
class Findings:
    """All that one reading has found so far, and the answers that it was given.

    `notes` say what was left out or converted; `doubts`, what was read but looks like a slip.
    """

    options: ReadOptions = field(default_factory=ReadOptions)
    problems: list[Problem] = field(default_factory=list)
    notes: list[Problem] = field(default_factory=list)
    doubts: list[Problem] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)

    def ask(self, question: Question) -> None:
        """Add `question`, unless the answer to an earlier one will settle it."""
        if all(old.topic != question.topic for old in self.questions):
            self.questions.append(question)

    def choice(self, key: str, about: Problem, choices: Mapping[str, str]) -> str | None:
        """The answer under `key` in `ReadOptions.choices`; or None, with the question asked."""
        answer = (answer_for(self.options.choices, [key]) or "").casefold()
        if answer in choices:
            return answer
        self.ask(Question("choices", about, choices, key))
        return None

    @property
    def is_clear(self) -> bool:
        return not self.problems and not self.questions

    def error(self) -> InputError:
        """The questions and the faults, together."""
        problems = (
            replace(each, remedy=f'{ADD_OR_MAP[:-1]} with --column "HEADER={each.column}".')
            if each.remedy == ADD_OR_MAP
            else each
            for each in self.problems
        )
        return InputError([*(each.as_problem() for each in self.questions), *problems])

    def attempt(self, step: Callable[[], _Result]) -> _Result | None:
        """The result of `step`; or None, with what stopped it recorded."""
        try:
            return step()
        except InputError as error:
            self.problems += [each for each in error.problems if each not in self.problems]
        except UnsettledError as error:
            self.ask(error.question)
        return None


def quietly(step: Callable[[], _Result]) -> _Result | None:
    """A look ahead: the result of `step`, or None. The reading itself will say what is wrong."""
    return Findings().attempt(step)

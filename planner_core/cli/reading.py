"""The flags that settle how a file is read, for every command that reads one."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from planner_core.files.answers import overruled, read_answers, write_answers
from planner_core.files.options import ReadOptions
from planner_core.mine.problems import InputError

_PANEL = "Reading files"


def _option(flag: str, text: str, metavar: str | None = None) -> Any:
    return typer.Option(flag, help=text, metavar=metavar, rich_help_panel=_PANEL)


_FLAGS: dict[str, Any] = {
    "decimal": Annotated[
        Literal["point", "comma"] | None,
        _option("--decimal", "The decimal mark, where 1,234 or 1.234 could mean two things."),
    ],
    "encoding": Annotated[
        str | None,
        _option("--encoding", "The code page of text that is not Unicode: cp1252, gbk, …", "NAME"),
    ],
    "ton": Annotated[
        Literal["metric", "short"] | None,
        _option("--ton", "The ton that 'tons' and 'oz/t' mean in a header."),
    ],
    "tables": Annotated[
        list[str] | None,
        _option("--table", "The table that a file or sheet holds, or ignore.", "SOURCE=TABLE"),
    ],
    "columns": Annotated[
        list[str] | None,
        _option("--column", "The column that a header stands for, or ignore.", "HEADER=COLUMN"),
    ],
    "choices": Annotated[
        list[str] | None,
        _option("--choice", "The answer to any other question, as that spells it.", "KEY=ANSWER"),
    ],
    "answers": Annotated[
        Path | None, _option("--answers", "Answers that were saved. Flags overrule them.", "FILE")
    ],
    "save": Annotated[
        Path | None, _option("--save-answers", "Write all these answers to a JSON file.", "FILE")
    ],
}


def with_read_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Replace a Typer command's parameter `reading: ReadOptions` by the flags that fill it."""
    signature = inspect.signature(command, eval_str=True)
    kept = [each for each in signature.parameters.values() if each.name != "reading"]
    flags = [
        inspect.Parameter(
            f"read_{name}", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=a
        )
        for name, a in _FLAGS.items()
    ]

    @functools.wraps(command)
    def with_flags(*arguments: Any, **named: Any) -> Any:
        given = {name: named.pop(f"read_{name}", None) for name in _FLAGS}
        given["tables"] = _pairs(given["tables"], "--table", "Sheet1=rooms")
        given["columns"] = _pairs(given["columns"], "--column", "Ore=reserve (t)")
        given["choices"] = _pairs(given["choices"], "--choice", "Status:Mined=ignore")
        saved, to_save = given.pop("answers"), given.pop("save")
        try:
            reading = ReadOptions(**given)
        except InputError as error:
            raise typer.BadParameter(str(error)) from error
        if saved:
            reading = overruled(read_answers(saved), reading)
        if to_save:
            write_answers(reading, to_save)
        return command(*arguments, reading=reading, **named)

    with_flags.__signature__ = signature.replace(parameters=kept + flags)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {each.name: each.annotation for each in kept + flags}
    return with_flags


def _pairs(texts: list[str] | None, flag: str, example: str) -> dict[str, str]:
    pairs = {}
    for text in texts or ():
        left, _, right = text.rpartition("=")
        if not left.strip() or not right.strip():
            raise typer.BadParameter(f'Write it like "{example}".', param_hint=flag)
        pairs[left.strip()] = right.strip()
    return pairs

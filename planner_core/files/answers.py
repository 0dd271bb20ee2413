"""A planner's answers as JSON, to be used again for a corrected file or next month's."""

import json
from collections.abc import Mapping
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import Any

from planner_core.files.folders import write_files
from planner_core.files.options import ReadOptions
from planner_core.mine.problems import InputError, Problem

_MAPPINGS = ("tables", "columns", "choices")
_LONGEST_FILE = 10**6


def answers_record(options: ReadOptions) -> dict[str, Any]:
    """The answers that were given, as plain data."""
    return {name: given for name, given in asdict(options).items() if given}


def answers_of(record: object) -> ReadOptions:
    """The inverse of `answers_record`."""
    names = [field.name for field in fields(ReadOptions)]
    if not isinstance(record, dict) or not record.keys() <= set(names):
        raise InputError(f"Answers are a JSON object with any of: {', '.join(names)}.")
    for name, given in record.items():
        is_mapping = name in _MAPPINGS
        texts = given.values() if isinstance(given, dict) else [given]
        if isinstance(given, dict) != is_mapping or not all(isinstance(t, str) for t in texts):
            raise InputError(
                f"'{name}' should be {'an object of texts' if is_mapping else 'text'}."
            )
    return ReadOptions(**record)


def answers_bytes(options: ReadOptions) -> bytes:
    return (json.dumps(answers_record(options), indent=2, ensure_ascii=False) + "\n").encode(
        errors="replace"
    )


def read_answers(path: Path) -> ReadOptions:
    try:
        with path.open("rb") as stream:
            return answers_of(json.loads(stream.read(_LONGEST_FILE)))
    except OSError as error:
        message = f"This cannot be read: {error.strerror or error}."
    except (ValueError, RecursionError) as error:
        message = str(error) if isinstance(error, InputError) else f"This is not JSON: {error}."
    raise InputError(Problem(message, "--save-answers writes such a file.", str(path)))


def write_answers(options: ReadOptions, path: Path) -> None:
    write_files(path.parent, {path.name: answers_bytes(options)})


def overruled(old: ReadOptions, new: ReadOptions) -> ReadOptions:
    """`old`, with whatever `new` answers in its place."""
    given = answers_record(new)
    for name in _MAPPINGS:
        newer = {key.casefold() for key in given.get(name, ())}
        older: Mapping[str, str] = getattr(old, name)
        kept = {key: answer for key, answer in older.items() if key.casefold() not in newer}
        given[name] = kept | given.get(name, {})
    return replace(old, **given)

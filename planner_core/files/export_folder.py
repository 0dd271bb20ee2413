"""Putting finished files into a folder."""

from collections.abc import Mapping
from pathlib import Path

from planner_core.mine.problems import InputError, Problem


def write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            (folder / name).write_bytes(content)
    except OSError as error:
        raise InputError(Problem(str(error.strerror), "Choose another.", str(folder))) from error

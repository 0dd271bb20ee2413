"""Putting finished files into a folder."""

import os
import secrets
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from planner_core.mine.problems import InputError, Problem


@contextmanager
def writing_to(path: Path) -> Iterator[None]:
    """Turn the system's refusal to write into a message."""
    try:
        yield
    except OSError as error:
        message = f"This cannot be written: {error.strerror or error}."
        remedy = "Close it if it is open, or choose another place."
        raise InputError(Problem(message, remedy, str(error.filename or path))) from error


def write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """Put all of `files` into `folder`, or none of them."""
    with writing_to(folder):
        folder.mkdir(parents=True, exist_ok=True)
        for path in (folder / name for name in files if (folder / name).exists()):
            os.close(os.open(path, os.O_WRONLY))  # Fails if it is read-only, or open in Excel.
        # Not mkdtemp: on Windows its files stay private to their owner when they are moved, and
        # it takes a refusal to write for a name in use, and tries again.
        staging = folder / f".writing-{secrets.token_hex(6)}"
        try:
            staging.mkdir()
        except OSError as error:
            error.filename = str(folder)
            raise
        try:
            for name, content in files.items():
                (staging / name).write_bytes(content)
            for name in files:
                (staging / name).replace(folder / name)
        finally:
            shutil.rmtree(staging, ignore_errors=True)

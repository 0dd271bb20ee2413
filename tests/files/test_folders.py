"""Windows is simulated here, from what Python documents of `os.mkdir` and `tempfile` there."""

import errno
import os

import pytest

from planner_core import InputError
from planner_core.files.folders import write_files


def test_files_are_not_made_in_a_folder_that_windows_keeps_private(tmp_path, monkeypatch):
    """Mode 0o700 gives a folder an owner-only access list, which its files keep when moved."""
    modes, mkdir = [], os.mkdir

    def noting(path, mode=0o777):
        modes.append(mode)
        mkdir(path, mode)

    monkeypatch.setattr(os, "mkdir", noting)
    write_files(tmp_path / "out", {"plan.csv": b"1"})
    assert set(modes) == {0o777}
    assert {path.name: path.read_bytes() for path in (tmp_path / "out").iterdir()} == {
        "plan.csv": b"1"
    }


def test_a_folder_that_denies_writing_is_reported_at_once(tmp_path, monkeypatch):
    """`os.access` does not see access lists, so there `mkdtemp` would try name after name."""
    tried = []

    def denied(path, mode=0o777):
        if os.fspath(path) == str(tmp_path):
            raise FileExistsError(errno.EEXIST, "Exists", path)
        tried.append(path)
        raise PermissionError(errno.EACCES, "Access is denied", path)

    with monkeypatch.context() as patch, pytest.raises(InputError) as refusal:
        patch.setattr(os, "mkdir", denied)
        patch.setattr(os, "name", "nt")
        write_files(tmp_path, {"plan.csv": b"1"})
    assert len(tried) == 1
    assert "Access is denied" in str(refusal.value) and ".writing" not in str(refusal.value)

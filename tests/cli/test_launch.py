import errno
import io
import socket

import pytest

from planner_core import InputError
from planner_core.cli.launch import _free_port
from planner_core.store.deployment import read_team
from tests.ui.test_widgets import TEAM


@pytest.fixture
def reserved_ports(monkeypatch):
    """As on Windows with Hyper-V: two blocks of ports give WSAEACCES, and the next is in use."""

    def create_server(address, **_):
        if 8450 <= address[1] < 8650:
            raise OSError(errno.EACCES, "forbidden by its access permissions")
        if address[1] == 8650:
            raise OSError(errno.EADDRINUSE, "in use")
        return io.BytesIO()

    monkeypatch.setattr(socket, "create_server", create_server)


def test_reserved_ports_are_passed_over(reserved_ports):
    assert _free_port("127.0.0.1", None) == 8651


@pytest.mark.parametrize(("port", "words"), [(8501, "8501 is reserved"), (8650, "8650 is in use")])
def test_a_port_that_was_asked_for_is_not_swapped(reserved_ports, port, words):
    with pytest.raises(InputError, match=words):
        _free_port("127.0.0.1", port)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_team_file_is_read_as_windows_writes_it(tmp_path, encoding):
    text = TEAM.format(planner="zoë@mine.example", manager="").lstrip()
    (tmp_path / "team.toml").write_text(text, encoding, newline="\r\n")
    team = read_team(tmp_path / "team.toml")
    assert team.roles("Zoë@mine.example") == {"planner"} and team.provider["client_id"] == "b"

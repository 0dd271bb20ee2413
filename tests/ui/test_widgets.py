import re
import sys
from datetime import UTC, datetime
from types import SimpleNamespace

import pytest
import streamlit as st

from planner_core import InputError
from planner_core.store.deployment import Deployment
from planner_core.ui.shell import widgets
from planner_core.ui.shell.access import User, fragment
from tests.processes import ROOT

TEAM = """
[auth]
redirect_uri = "http://localhost/oauth2callback"
cookie_secret = "a"
client_id = "b"
client_secret = "c"
server_metadata_url = "http://localhost/d"
[team]
planners = ["boss@mine.example", "{planner}"]
managers = ["{manager}"]
"""
ANN = "ann@mine.example"


@pytest.fixture
def clicks(monkeypatch):
    """What each download button would call when clicked."""
    made = []
    monkeypatch.setattr(st, "session_state", {})
    monkeypatch.setattr(st, "download_button", lambda _, make, *a, **k: made.append(make))
    return made


@pytest.mark.parametrize(
    ("was", "becomes"), [("planner", None), ("planner", "manager"), ("manager", None)]
)
def test_downloads_and_fragments_ask_for_the_role_at_each_click(
    clicks, tmp_path, monkeypatch, was, becomes
):
    def give(role):
        people = {own: ANN if own == role else "" for own in ("planner", "manager")}
        (tmp_path / "team.toml").write_text(TEAM.format(**people))

    monkeypatch.setattr(Deployment, "current", lambda: Deployment(None, tmp_path / "team.toml"))
    st.session_state["user"] = User(ANN, was == "planner", was == "manager", ANN)
    give(was)
    widgets.download("Export", lambda: b"plan", "plan.csv")
    seen = []
    monkeypatch.setattr(st, "fragment", lambda draw, **_: draw)
    monkeypatch.setattr(st, "rerun", lambda: sys.exit("The whole page is drawn again"))
    redraw = fragment()(seen.append)
    redraw("before")
    assert clicks[0]() == b"plan"
    give(becomes)
    with pytest.raises(InputError, match="role has changed"):
        clicks[0]()
    with pytest.raises(SystemExit, match="whole page"):
        redraw("after")
    assert seen == ["before"]


def test_a_download_that_fails_says_why_on_the_next_page_and_once(clicks, monkeypatch):
    def make():
        raise InputError("Too many rows")

    toasts = []
    monkeypatch.setattr(st, "toast", lambda text, **_: toasts.append(text))
    widgets.download("Workbook", make, "plan.xlsx")
    with pytest.raises(InputError):
        clicks[0]()
    for _ in range(2):
        widgets.show_download_failures()
    assert toasts == [r"plan\.xlsx was not made\. Too many rows"]


@pytest.mark.parametrize(
    ("call", "helper"),
    [(r"download_button\b", "widgets.py"), (r"\.(fragment|dialog)\b", "access.py")],
)
def test_what_runs_without_its_page_goes_through_a_helper_that_checks_the_role(call, helper):
    paths = [*(ROOT / "pages").glob("*.py"), *(ROOT / "planner_core").rglob("*.py")]
    users = [p.name for p in paths if re.search(call, p.read_text("utf-8"))]
    assert users == [helper]


@pytest.mark.parametrize(
    ("zone", "january", "july"),
    [
        ("Australia/Sydney", "23:00", "22:00"),
        ("America/Toronto", "07:00", "08:00"),
        ("Nowhere/Known", "13:30", "13:30"),
        (None, "13:30", "13:30"),
    ],
)
def test_a_time_takes_the_offset_of_its_own_date(monkeypatch, zone, january, july):
    monkeypatch.setattr(st, "context", SimpleNamespace(timezone=zone, timezone_offset=-90))
    noons = (datetime(2026, month, 15, 12, tzinfo=UTC).timestamp() for month in (1, 7))
    assert list(map(widgets.local_time, noons)) == [
        f"15 Jan 2026, {january}",
        f"15 Jul 2026, {july}",
    ]

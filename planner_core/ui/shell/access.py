"""Who is using this browser, and what they may do."""

import re
import secrets
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import ParamSpec

import streamlit as st

from planner_core.mine.problems import InputError
from planner_core.store.deployment import Deployment, is_loopback, read_team
from planner_core.ui.shell.text import literal

_RETURN_COOKIE = "mine_planner_review"
_RUN_ID = re.compile(r"[0-9a-f]{12}")
_P = ParamSpec("_P")


@dataclass(frozen=True)
class User:
    """Without sign-in, `email` is empty and everybody has both roles."""

    email: str
    may_plan: bool
    may_review: bool
    #: Whom the job queue counts this user's runs against.
    owner: str


def current_user() -> User | None:
    """The user, or None if they may not come in. The team's lists are read on every visit."""
    deployment = Deployment.current()
    if not deployment.sign_in:
        if not deployment.sign_in_waived and not is_loopback(st.get_option("server.address")):
            raise InputError(
                "This server can be reached from other machines but has no sign-in. Start it with "
                "mine-planner --host, and --sign-in or --no-sign-in."
            )
        return User("", True, True, browser_id())
    email = str(st.user.get("email") or "").lower() if st.user.get("is_logged_in") else ""
    verified = str(st.user.get("email_verified", True)).lower() == "true"
    roles = read_team(Path(deployment.sign_in)).roles(email)
    if not email or not verified or not roles:
        return None
    return User(email, "planner" in roles, "manager" in roles, email)


def may_plan() -> bool:
    """Asked anew for each change, since a widget's callback runs before the page's own check."""
    user = current_user()
    return user is not None and user.may_plan


def permit() -> Callable[[], None]:
    """A check for later, outside any page, that the user has lost no role since now."""
    user: User | None = st.session_state.get("user")
    team_file = Deployment.current().sign_in

    def check() -> None:
        if not team_file:
            return
        roles = read_team(Path(team_file)).roles(user.email) if user else frozenset()
        if (
            user is None
            or (user.may_plan and "planner" not in roles)
            or (user.may_review and "manager" not in roles)
        ):
            raise InputError("Your role has changed since this page was drawn. Refresh it.")

    return check


def fragment(
    run_every: float | None = None,
) -> Callable[[Callable[_P, None]], Callable[_P, None]]:
    """A part of a page that is redrawn alone. That skips the page's check of the role."""

    def decorate(draw: Callable[_P, None]) -> Callable[_P, None]:
        @wraps(draw)
        def checked(*args: _P.args, **kwargs: _P.kwargs) -> None:
            try:
                permit()()
            except InputError:
                st.rerun()
            draw(*args, **kwargs)

        return st.fragment(checked, run_every=run_every)

    return decorate


def browser_id() -> str:
    return str(st.session_state.setdefault("browser", secrets.token_hex()))


def show_door() -> None:
    """All that a visitor sees until they are let in."""
    st.title("Mine Planner")
    if st.user.get("is_logged_in"):
        who = literal(st.user.get("email") or "This account")
        st.error(
            f"{who} is not a verified address on this server's list of planners or managers. "
            "Ask whoever runs it to add you.",
            icon=":material/lock:",
        )
        st.button("Sign out", on_click=st.logout)
        return
    st.write("Sign in to see this mine's plans.")
    # The provider sends everybody back to the start page, so a cookie remembers the link.
    if _RUN_ID.fullmatch(run := st.query_params.get("run", "")):
        _set_cookie(run, seconds=900)
    st.button("Sign in", type="primary", on_click=st.login)


def interrupted_link() -> str | None:
    """The run that this visitor was on the way to before signing in; given once."""
    run = st.context.cookies.get(_RETURN_COOKIE, "")
    if not _RUN_ID.fullmatch(run):
        return None
    _set_cookie("", seconds=0)
    if st.session_state.get("link_followed"):
        return None
    st.session_state["link_followed"] = True
    return run


def _set_cookie(run: str, seconds: int) -> None:
    cookie = f"{_RETURN_COOKIE}={run}; path=/; max-age={seconds}; samesite=lax"
    st.html(f"<script>document.cookie = '{cookie}'</script>", unsafe_allow_javascript=True)

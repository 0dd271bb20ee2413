"""The frame around every page: sign-in, navigation, the open scenario and last-resort errors."""

from contextvars import ContextVar
from pathlib import Path

import streamlit as st

from planner_core.ui.shell import access
from planner_core.ui.shell.jobs import explained
from planner_core.ui.shell.navigation import menu, page_path
from planner_core.ui.shell.scenario_bar import scenario_bar, unsaved_notice
from planner_core.ui.shell.services import services
from planner_core.ui.shell.text import literal
from planner_core.ui.shell.widgets import reported, show_download_failures, use_wording
from planner_core.ui.shell.workspace import Workspace

_LOGO = Path(__file__).with_name("logo.svg")
# A named icon would make the browser fetch it from the internet.
_ICON = _LOGO.with_name("icon.svg")
# A table's own download writes a name such as =1+1 bare, which a spreadsheet would run.
# `client.disableDataExport` hides it too, but also stops planners from copying cells.
_NO_TABLE_DOWNLOAD = """<style>
[data-testid=stElementToolbarButton]:has(button[aria-label^="Download as CSV"]) { display: none }
</style>"""
_user: ContextVar[access.User | None] = ContextVar("user", default=None)


def run() -> None:
    """Draw the page that the browser asked for."""
    st.set_page_config(page_icon=str(_ICON), layout="wide")
    st.logo(str(_LOGO), size="medium")
    try:
        user = access.current_user()
        services()
    except Exception as error:
        st.navigation(menu(may_plan=True), position="hidden")
        st.title("Mine Planner cannot start")
        st.error(literal(explained(error)), icon=":material/error:")
        return
    if user is None:
        st.navigation(menu(may_plan=True), position="hidden")
        access.show_door()
        return
    chosen = st.navigation(menu(may_plan=user.may_plan), position="top")
    st.set_page_config(page_title=f"{chosen.title} · Mine Planner")
    st.session_state["user"] = user
    st.html(_NO_TABLE_DOWNLOAD)
    show_download_failures()
    if run_id := access.interrupted_link():
        st.switch_page(page_path("review"), query_params={"run": run_id})
    token = _user.set(user)
    try:
        with reported():
            chosen.run()
    finally:
        _user.reset(token)


def enter(title: str, lead: str = "") -> access.User:
    """Every page's first call.

    On a cold server Streamlit runs a deep link's page without `app.py`, so the shell may have
    to be run from here.
    """
    user = _guard()
    heading, side = st.columns([3, 2], vertical_alignment="center")
    heading.title(title, anchor=False)
    with side.container(horizontal=True, horizontal_alignment="right"):
        _account(user)
    if lead:
        st.caption(lead)
    return user


def enter_scenario(title: str, lead: str = "") -> Workspace:
    """`enter`, for a planner's page about the open scenario."""
    user = _guard()
    if not user.may_plan:
        st.switch_page(page_path("review"), query_params=st.query_params.to_dict())
    work = _workspace(user)
    use_wording(work.mine.units.wording)
    heading, side = st.columns([1, 1], vertical_alignment="center")
    heading.title(title, anchor=False)
    with side.container(horizontal=True, horizontal_alignment="right", vertical_alignment="center"):
        scenario_bar(work)
        _account(user)
    if lead:
        st.caption(work.mine.units.wording(lead))
    with st.container():  # Always there, so that a notice does not shift what is being edited.
        unsaved_notice(work)
    return work


def _guard() -> access.User:
    if (user := _user.get()) is None:
        run()
        st.stop()
    return user


def _workspace(user: access.User) -> Workspace:
    work: Workspace | None = st.session_state.get("workspace")
    if work is None:
        work = Workspace(
            services().store, user.email, access.may_plan, st.query_params.get("scenario")
        )
        work.run_id = st.query_params.get("run")
        st.session_state["workspace"] = work
    elif work.catch_up():
        st.toast("This scenario was changed in another window. You now see that version.")
    # A refresh keeps nothing but the address.
    address = {"scenario": work.scenario} | ({"run": work.run_id} if work.run_id else {})
    if st.query_params.to_dict() != address:
        st.query_params.from_dict(address)
    return work


def _account(user: access.User) -> None:
    if user.email:
        with st.popover("Account", icon=":material/person:"):
            st.text(user.email)
            st.button("Sign out", on_click=st.logout)

"""A manager's decision on a run."""

import streamlit as st

from planner_core.store.runs import Run
from planner_core.ui.shell.access import User
from planner_core.ui.shell.services import services
from planner_core.ui.shell.widgets import local_time, reported


def ask_decision(run: Run, user: User, *, feasible: bool) -> None:
    """The form is kept short, so that Approve is on a phone's first screen."""
    runs, closed = services().store.runs, not user.may_review
    with st.form(f"decision_{run.id}_{len(runs.reviews(run.id))}", enter_to_submit=False):
        author = user.email or st.text_input(
            "Your name", placeholder="Your name", label_visibility="collapsed"
        )
        comment = st.text_area(
            "Comment",
            placeholder="Comment",
            label_visibility="collapsed",
            height=68,
            disabled=closed,
            max_chars=4000,
        )
        with st.container(horizontal=True):
            settled = not feasible or runs.baseline(run.scenario) == run
            approve = st.form_submit_button("Approve", type="primary", disabled=closed or settled)
            send_back = st.form_submit_button("Send back", disabled=closed)
        st.caption(
            "Only a manager can decide. Send them this page's link."
            if closed
            else "An approved plan becomes the baseline for comparisons and actuals."
        )
        if not closed and (approve or send_back):
            with reported():
                runs.review(run.id, approve, comment, author.strip())
                st.rerun()


def show_earlier_decisions(run: Run) -> None:
    if earlier := services().store.runs.reviews(run.id)[1:]:
        with st.expander("Earlier decisions"):
            for each in earlier:
                verdict = "Approved" if each.approved else "Sent back"
                st.text(f"{local_time(each.created)}  {verdict}  {each.author}\n{each.comment}")

"""Review: one run, read-only and without a solver's words, for a manager to approve."""

import streamlit as st

from planner_core.files.report_text import assumptions, quality
from planner_core.model.summary import headline_table
from planner_core.ui import shell
from planner_core.ui.plans import plan_view
from planner_core.ui.plans.dates import show_dates_folded, show_if_out_of_time
from planner_core.ui.plans.run_picker import review_status, run_to_review, subtitle
from planner_core.ui.plans.variance import show_forecast
from planner_core.ui.plans.verdict import show_verdict
from planner_core.ui.shell.services import services, solved
from planner_core.ui.shell.text import bullets, literal
from planner_core.ui.shell.widgets import figures_table, local_time, reported, show_caveat

user = shell.enter("Review")
run = run_to_review()
runs, result = services().store.runs, solved(run.id)
audit, mine = result.audit, result.plan.mine

st.subheader(literal(mine.settings.name), anchor=False)
st.caption(literal(subtitle(run)))
review_status(run)
show_verdict(result, quality=quality(result))
show_if_out_of_time(audit)
plan_view.show_headlines(audit, score=False)
show_caveat(mine)
with st.container(horizontal=True):
    plan_view.show_downloads(result, subtitle(run), f"{run.scenario_name[:45]} run {run.number}")
    with st.popover("Link to this page", icon=":material/link:"):
        st.code(f"{st.context.url}?run={run.id}", language=None)

figures, decision = st.columns([3, 2], gap="medium")
with figures:
    figures_table(headline_table(audit))
reviews = runs.reviews(run.id)
with decision, st.form(f"decision_{run.id}_{len(reviews)}", enter_to_submit=False):
    st.markdown("**Decision**")
    author = user.email or st.text_input("Your name").strip()
    comment = st.text_area("Comment", disabled=not user.may_review, max_chars=4000)
    with st.container(horizontal=True):
        closed = not user.may_review
        settled = not audit.feasible or runs.baseline(run.scenario) == run
        approve = st.form_submit_button("Approve", type="primary", disabled=closed or settled)
        send_back = st.form_submit_button("Send back", disabled=closed)
    st.caption(
        "An approved plan becomes the baseline for comparisons and actuals."
        if user.may_review
        else "Only a manager can decide. Send them this page's link."
    )
    if user.may_review and (approve or send_back):
        with reported():
            runs.review(run.id, approve, comment, author)
            st.rerun()

show_forecast(run, audit.plan)
plan_view.show_against_targets([("Plan", audit)])
plan_view.show_extraction(audit)
show_dates_folded(audit)
with st.expander("Assumptions"):
    st.markdown(bullets(assumptions(mine)))
if len(reviews) > 1:
    with st.expander("Earlier decisions"):
        for each in reviews[1:]:
            verdict = "Approved" if each.approved else "Sent back"
            st.text(f"{local_time(each.created)}  {verdict}  {each.author}\n{each.comment}")

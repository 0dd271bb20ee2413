"""Review: one run, read-only and without a solver's words, for a manager to approve."""

import streamlit as st

from planner_core.files.report_text import assumptions, quality
from planner_core.model.schedule import is_scheduled
from planner_core.model.summary import headline_table
from planner_core.ui import shell
from planner_core.ui.plans import plan_view
from planner_core.ui.plans.dates import show_if_out_of_time
from planner_core.ui.plans.decision import ask_decision, show_earlier_decisions
from planner_core.ui.plans.downloads import show_downloads
from planner_core.ui.plans.physicals import show_physicals
from planner_core.ui.plans.run_picker import review_status, run_to_review, subtitle
from planner_core.ui.plans.schedule import show_schedule
from planner_core.ui.plans.space import show_space
from planner_core.ui.plans.variance import has_variance, show_forecast
from planner_core.ui.plans.verdict import show_verdict
from planner_core.ui.shell.services import solved
from planner_core.ui.shell.text import bullets, literal
from planner_core.ui.shell.widgets import figures_table, show_caveat, tabs, use_wording

user = shell.enter("Review")
standing, decision = st.columns([3, 2], gap="small")
with standing:
    run = run_to_review()
    result = solved(run.id)
    audit, mine = result.audit, result.plan.mine
    use_wording(mine.units.wording)
    st.caption(literal(subtitle(run)))
    show_verdict(result, quality=quality(result))
    show_if_out_of_time(audit)
    with st.container(horizontal=True, gap="xsmall"):
        show_downloads(run, result, for_manager=True)
        with st.popover("Link", help="The address of this page, to send to a manager."):
            st.code(f"{st.context.url}?run={run.id}", language=None)
with decision:
    ask_decision(run, user, feasible=audit.feasible)

review_status(run)
plan_view.show_headlines(audit, score=False)
show_caveat(mine)

sequenced = is_scheduled(mine)
opening = ["Schedule", "Charts", "Tables"] if sequenced else ["Charts", "Tables", "Schedule"]
variance = ["Variance"] if has_variance(run, audit.plan) else []
match tabs([opening[0], *variance, *opening[1:], "In space", "Assumptions"], "review_tab"):
    case "Schedule":
        show_schedule(run)
        if sequenced:
            show_physicals(audit)
    case "Variance":
        show_forecast(run, audit.plan)
    case "Charts":
        plan_view.show_against_targets([("Plan", audit)])
        plan_view.show_extraction(audit)
    case "Tables":
        show_physicals(audit)
        st.markdown("**Figures against target**")
        figures_table(headline_table(audit))
    case "In space":
        show_space(audit.plan)
    case _:
        st.markdown(bullets(assumptions(mine)))
show_earlier_decisions(run)

"""Plan: a run's verdict, figures, schedule, tables, limits and downloads."""

import streamlit as st

from planner_core.model.schedule import is_scheduled
from planner_core.model.summary import has_costs
from planner_core.ui import shell
from planner_core.ui.plans import plan_details, plan_view
from planner_core.ui.plans.dates import show_if_out_of_time
from planner_core.ui.plans.downloads import show_downloads
from planner_core.ui.plans.physicals import show_physicals
from planner_core.ui.plans.run_picker import pick_run, review_status
from planner_core.ui.plans.schedule import show_schedule
from planner_core.ui.plans.space import show_space
from planner_core.ui.plans.stockpiles import show_stockpiles
from planner_core.ui.plans.variance import has_variance, show_forecast
from planner_core.ui.plans.verdict import show_verdict
from planner_core.ui.shell.navigation import link
from planner_core.ui.shell.services import solved
from planner_core.ui.shell.widgets import show_caveat, tabs

work = shell.enter_scenario("Plan", "Step 4 of 4. The audited plan, ready to export.")
with st.container(horizontal=True, vertical_alignment="center"):
    run = pick_run(work)
    result = solved(run.id)
    audit = result.audit
    show_downloads(run, result)
    link("review", "Review page for a manager", run=run.id)

plan_view.show_if_stale(work, audit.plan)
review_status(run)
show_verdict(result, work)
show_if_out_of_time(audit, work)
plan_view.show_headlines(audit)
show_caveat(audit.plan.mine)

money = ["Money"] if has_costs(audit.plan.mine) else []
piles = ["Stockpiles"] if len(audit.plan.mine.stockpiles) else []
variance = ["Variance"] if has_variance(run, audit.plan) else []
sequenced = is_scheduled(audit.plan.mine)
opening = ["Schedule", "Charts", "Tables"] if sequenced else ["Charts", "Tables", "Schedule"]
shown = [*opening, "In space", *piles, *money, *variance]
match tabs([*shown, "What limits it", "Run details"], "plan_tab"):
    case "Charts":
        plan_view.show_against_targets([("Plan", audit)])
        plan_view.show_extraction(audit)
    case "Tables":
        tables = (show_physicals, plan_details.show_tables)
        for show in tables if sequenced else reversed(tables):
            show(audit)
    case "Schedule":
        show_schedule(run, work)
        if sequenced:
            show_physicals(audit)
        plan_details.show_work_list(audit)
    case "In space":
        show_space(audit.plan)
    case "Stockpiles":
        show_stockpiles(audit)
    case "Money":
        plan_details.show_money(audit)
    case "Variance":
        show_forecast(run, audit.plan)
    case "What limits it":
        plan_details.show_limits(work, run, result)
    case _:
        plan_details.show_run_details(result)

"""A plan's verdict: whether it keeps the rules, whether it is good, and what to try next."""

from dataclasses import replace

import streamlit as st

from planner_core.model.audit import Audit
from planner_core.model.summary import breaches_table, has_costs
from planner_core.solvers.options import EXACT_TIME_LIMIT, Options
from planner_core.solvers.result import Result
from planner_core.solvers.verdict import Step, doubts
from planner_core.ui.shell.background import start_run
from planner_core.ui.shell.closed import is_current
from planner_core.ui.shell.navigation import go_to
from planner_core.ui.shell.text import bullets, literal
from planner_core.ui.shell.widgets import reported, table
from planner_core.ui.shell.workspace import Workspace

_BREACHES_IN_BOX = 4
_LONGEST_SEARCH = 3600.0


def show_audit(audit: Audit, remark: str = "") -> None:
    """Whether the rules are kept, and every breach with its size."""
    text = f"**{audit.verdict}** {literal(remark)}"
    if audit.feasible:
        st.success(text, icon=":material/check_circle:")
        return
    first = bullets([breach.message for breach in audit.breaches[:_BREACHES_IN_BOX]])
    st.error(f"{text}\n\n{first}", icon=":material/report:")
    if len(audit.breaches) > _BREACHES_IN_BOX:
        with st.expander(f"All {len(audit.breaches):,} breaches"):
            table(breaches_table(audit), decimals=3)


def show_verdict(result: Result, work: Workspace | None = None, *, quality: str = "") -> None:
    """Green only for a plan that is also good. `quality` replaces the result's own summary.

    With a planner's `work`, a doubtful plan for its present inputs gets a button.
    """
    quality, found = quality or result.summary, doubts(result)
    if not found:
        show_audit(result.audit, quality)
        return
    reasons = literal(" ".join(doubt.text for doubt in found))
    text = f"{result.audit.verdict} **{reasons}** {literal(quality)}"
    with st.container(horizontal=True, vertical_alignment="center"):
        with st.container(width="stretch"):
            st.warning(text, icon=":material/warning:")
        if work and not work.problems and is_current(work, result.plan):
            with reported():
                _offer(found[0].step, result, work)


def _offer(step: Step, result: Result, work: Workspace) -> None:
    def pressed(label: str) -> bool:
        return st.button(label, key="try_next", icon=":material/arrow_forward:")

    if step == "inputs":
        if pressed("Check prices and limits"):
            go_to("targets")
    elif step == "limits":
        if pressed("See what limits it"):
            st.session_state["plan_tab_wanted"] = "What limits it"
            go_to("plan")
    else:
        label, options = _next_run(step, result)
        if pressed(label):
            start = result.plan if step == "search on" else None
            start_run(work, options, locks=result.locks, start=start)
            st.session_state["controls_wanted"] = options.for_mine(work.mine)
            go_to("optimise")


def _next_run(step: Step, result: Result) -> tuple[str, Options]:
    if step == "balanced":
        return "Plan for the targets", Options(objective="balanced")
    if step == "npv" and has_costs(result.plan.mine):
        return "Plan for NPV", Options(objective="npv")
    if step == "npv":
        return "Plan for revenue", Options(objective="revenue")
    options = Options(method="exact", objective=result.options.objective)
    if result.made_by:
        return "Optimise from this plan", replace(options, time_limit=EXACT_TIME_LIMIT)
    longer = (own for own in (60.0, 300.0, 1800.0) if own > 2 * result.solve_seconds)
    limit = next(longer, _LONGEST_SEARCH)
    seed = 0 if result.options.seed else 1  # The same seed would walk the same way again.
    return f"Search on for {limit / 60:g} min", replace(options, time_limit=limit, seed=seed)

"""A what-if's answers: the first, at once, and the settled one."""

from functools import lru_cache

import numpy as np
import streamlit as st

from planner_core.files.report_text import percent_change
from planner_core.mine.measures import brief, counted
from planner_core.model.audit import Audit
from planner_core.model.objectives import OBJECTIVES
from planner_core.model.plan import Plan
from planner_core.solvers.result import Result
from planner_core.studies.floors import HIGHER_FLOOR
from planner_core.studies.what_if import Effect, WhatIf
from planner_core.ui.plans.comparison import marked, show_change_tiles
from planner_core.ui.plans.plan_view import (
    show_against_targets,
    show_headlines,
    tiles,
)
from planner_core.ui.plans.verdict import show_verdict
from planner_core.ui.running.diagnosis import show_diagnosis
from planner_core.ui.shell.text import literal
from planner_core.ui.shell.workspace import Workspace


def _change(result: Result, change: float) -> str:
    goal = OBJECTIVES[result.options.objective]
    if not goal.maximise:
        return f"{change:+z.4f}"
    return ("+" if round(change) > 0 else "") + brief(
        round(change), goal.unit(result.plan.mine.settings.currency)
    )


def show_base(work: Workspace, base: Result, run: Result) -> None:
    same = np.allclose(base.plan.quantities, run.plan.quantities)
    which = "this run's plan" if same else "the best plan found for this run's inputs, made afresh"
    st.info(f"Your change will be set against this base: {which}.", icon=":material/info:")
    if base.diagnosis:
        show_diagnosis(work, base.diagnosis, can_apply=False)
    else:
        show_verdict(base)
        show_headlines(base.audit)
    show_against_targets([marked("Base", base.audit)], "what_if")


@lru_cache(maxsize=8)
def _at_once(question: WhatIf, plan: Plan) -> Audit:
    return question.at_once(plan)


def show_at_once(question: WhatIf, base: Result) -> None:
    kept = _at_once(question, base.plan)
    breaches = counted(len(kept.breaches), "breach", "breaches")
    broken = "" if kept.feasible else f" It would break rules there: {breaches}."
    st.info(
        f"**The base plan, unchanged, under the new inputs.**{broken}",
        icon=":material/hourglass_top:",
    )
    show_change_tiles(base.audit, kept, "the base")


def show_effect(work: Workspace, effect: Effect, question: WhatIf) -> None:
    base, result = effect.base, effect.result
    if result.diagnosis:
        show_diagnosis(work, result.diagnosis, can_apply=False)
        closed = " An unavailable unit has a maximum rate of 0." if question.unavailable else ""
        st.caption(f"To apply one, keep this as a scenario and open Optimise.{closed}")
        return
    show_verdict(result)
    if not result.feasible:
        st.caption(
            "That does not prove that there is none. Keep this as a scenario, and give Optimise "
            "more time."
        )
        return
    show_change_tiles(base.audit, result.audit, "the base")
    if not base.feasible:
        return
    goal, whole = OBJECTIVES[result.options.objective], result.value - base.value
    if effect.direct is not None and effect.won_back is not None:
        st.markdown(
            "**Where the difference in "
            f"{'NPV' if goal.name == 'npv' else goal.figure_label.lower()} comes from**"
        )
        how = "mended plan" if effect.mended else "same plan"
        parts = (
            ("The change itself", effect.direct, how),
            ("Planning again", effect.won_back, "on top of that"),
            ("In all", whole, "vs the base"),
        )
        tiles(
            [
                (label, _change(result, own), percent_change(base.value + own, base.value), about)
                for label, own, about in parts
            ]
        )
    if effect.floored:
        st.info(
            f"**This change moves two rules in opposite ways.** {HIGHER_FLOOR}",
            icon=":material/info:",
        )
    notes = []
    if effect.within_gaps:
        gaps = f"{base.gap_text} and {result.gap_text}"
        notes.append(
            f"The difference lies within the two plans' gaps ({gaps}). Each plan was tried on the "
            "other's inputs, but a longer search could change what planning again wins."
        )
    if effect.found > 1e-4 * abs(base.value):
        gain = _change(result, effect.found if goal.maximise else -effect.found)
        notes.append(
            f"The search also improved the base plan on its own inputs ({gain}). That is not "
            "counted as an effect of your change."
        )
    if notes:
        st.caption(literal(" ".join(notes)))

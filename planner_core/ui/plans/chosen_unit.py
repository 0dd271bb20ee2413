"""The unit that is chosen in the Gantt chart: its dates, why it starts no sooner, and its links."""

from collections.abc import Callable

import streamlit as st

from planner_core.charts.schedule import words
from planner_core.model.holdups import Tie, ties_of, why_not_sooner
from planner_core.model.plan import Plan
from planner_core.model.spans import spans_of
from planner_core.solvers.result import Result
from planner_core.ui.shell.text import literal

_MOST_LINKS = 12


def show_unit(result: Result, unit: int, choose: Callable[[int | None], None]) -> None:
    """`choose` is called with a linked unit that is clicked, or with None to close."""
    plan, mine = result.plan, result.plan.mine
    with st.container(horizontal=True, vertical_alignment="center"):
        kind = mine.units.wording(mine.units.kinds[unit])
        title = f"{kind.capitalize()} {mine.units.names[unit]}"
        st.markdown(f"**{literal(title)}**", width="stretch")
        st.button("Close", icon=":material/close:", type="tertiary", on_click=choose, args=(None,))
    grades = (words.grade_of(plan, unit, metal) for metal in range(len(mine.metals)))
    lines = [*(words.steps(plan, unit) or ["Not in this plan"]), words.dotted(*grades)]
    st.caption("  \n".join(literal(line) for line in lines if line))
    question = "Why not sooner?" if unit in spans_of(plan) else "Why not?"
    st.markdown(f"**{question}** {literal(' '.join(why_not_sooner(plan, unit, result.locks)))}")
    ties = sorted(ties_of(plan, unit), key=lambda tie: not tie.driving)
    _show_links(plan, "Waits for", [(t.earlier, t) for t in ties if t.later == unit], choose)
    _show_links(plan, "Comes before", [(t.later, t) for t in ties if t.earlier == unit], choose)


def _show_links(
    plan: Plan, title: str, ties: list[tuple[int, Tie]], choose: Callable[[int | None], None]
) -> None:
    if not ties:
        return
    names = words.unit_names(plan.mine)
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.caption(title, width="content")
        for at, (other, tie) in enumerate(ties[:_MOST_LINKS]):
            terms = f"{' SS' if tie.from_start else ''}{f' +{tie.lag}' if tie.lag else ''}"
            label = literal(f"{names[other]}{terms}")
            badge = f":{'red' if tie.driving else 'gray'}-badge[{label}]"
            st.button(badge, f"link_{title}_{at}", type="tertiary", on_click=choose, args=(other,))
        if more := len(ties[_MOST_LINKS:]):
            st.caption(f"and {more:,} more", width="content")

"""Choosing what a sweep varies, and which figure it shows."""

from collections.abc import Sequence

import pandas as pd
import streamlit as st

from planner_core.mine.mine import Mine
from planner_core.model.objectives import OBJECTIVES
from planner_core.model.summary import has_costs, titled
from planner_core.studies.inputs import CHANGE, input_names, settable
from planner_core.studies.sweep import Axis, Tornado, even_values

_NONE = "Nothing else"
_FIRST_INPUTS = ("hoist capacity (t)", "plant capacity (t)")


def _first_input(mine: Mine) -> str:
    """A capacity that the mine has, or else a price."""
    given = mine.table("targets").dropna(axis=1, how="all")
    return next((name for name in _FIRST_INPUTS if name in given), f"{mine.metals[0].name} price")


def _starting_range(mine: Mine, name: str) -> tuple[float, float]:
    """From half of today's value to a quarter above it."""
    if name.endswith(CHANGE):
        return -20.0, 20.0
    now = settable(mine)[name].values(mine.tables())
    by_name = {f"{metal.name} price": metal.price for metal in mine.metals}
    today = float(now.mean()) if len(now) else by_name.get(name, 0.0)
    highest = 100.0 if name.endswith("(%)") else float("inf")
    return float(f"{today / 2:.4g}"), min(float(f"{today * 1.25:.4g}"), highest) or 10.0


def axis_inputs(mine: Mine, before: Sequence[Axis]) -> tuple[Axis, ...]:
    """The controls start as they were for the sweep `before`."""
    names, axes = input_names(mine), []
    known = {axis.name: axis.values for axis in before if axis.name in names}
    for at, (label, choices) in enumerate((("Vary", names), ("And", [_NONE, *names]))):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            start = choices.index([*known, *(_first_input(mine), _NONE)[len(known) :]][at])
            key = f"vary_{at}_{hash(tuple(names))}"
            name = st.selectbox(label, choices, start, key=key, persist_state="session", width=320)
            if name == _NONE:
                continue
            values = known.get(name) or even_values(*_starting_range(mine, name), 7)
            ends = [
                st.number_input(
                    end,
                    value=value,
                    format="%g",
                    key=f"{key}_{name}_{end}",
                    persist_state="session",
                    width=170,
                )
                for end, value in zip(("From", "To"), (values[0], values[-1]), strict=True)
            ]
            count = st.number_input(
                "Steps",
                2,
                50,
                max(2, len(values)),
                key=f"{key}_{name}_steps",
                persist_state="session",
                width=130,
            )
            axes.append(Axis(name, even_values(ends[0], ends[1], count)))
    return tuple(axes)


def _titles(mine: Mine) -> dict[str, str]:
    return {
        goal.figure: titled(goal.figure_label, goal.unit(mine.settings.currency))
        for goal in OBJECTIVES.values()
        if goal.name != "npv" or has_costs(mine)
    }


def figure_picker(mine: Mine, objective: str, key: str) -> tuple[str, str]:
    """The figure to draw and its title; at first, the one that was optimised."""
    titles, optimised = _titles(mine), OBJECTIVES[objective].figure
    start = list(titles).index(optimised if optimised in titles else "revenue")
    figure = st.selectbox(
        "Show",
        list(titles),
        start,
        format_func=titles.__getitem__,
        key=f"{key}_{objective}",
        width=260,
    )
    return figure, titles[figure]


def cases_table(cases: pd.DataFrame, varied: list[str], mine: Mine) -> pd.DataFrame:
    titles = _titles(mine)
    figures = cases[list(titles)].astype(float).rename(columns=titles)
    gap = {"Proven gap (%)": 100 * cases["gap"].astype(float)}
    outcomes = cases["outcome"]
    if "higher_floor" in cases:
        outcomes = outcomes.mask(cases["higher_floor"], outcomes + ", higher floor")
    return pd.concat([cases[varied].assign(Outcome=outcomes), figures.assign(**gap)], axis=1)


def tornado_table(ranking: Tornado, mine: Mine) -> pd.DataFrame:
    rows = [{**ranking.base, "Input": "Unchanged"}]
    for name, sides in ranking.cases.items():
        for sign, row in zip("−+", sides, strict=True):
            rows.append(
                {**row, "Input": f"{name[0].upper()}{name[1:]} {sign}{ranking.percent:g} %"}
            )
    return cases_table(pd.DataFrame(rows), ["Input"], mine)

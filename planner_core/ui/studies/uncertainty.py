"""The Risk page's inputs, and its view of a simulation."""

import numpy as np
import streamlit as st

from planner_core.charts.risk import chance_map, outcome_histogram
from planner_core.mine.mine import Mine
from planner_core.model.summary import has_costs, titled
from planner_core.studies.risk import CONVENTION, MAX_DEVIATION, Risk, Uncertainty
from planner_core.ui.shell.text import literal
from planner_core.ui.shell.widgets import chart, figures_table, grid_of

# Label, starting value and help of each kind of uncertainty, in the order of `Uncertainty`.
_KINDS = (
    ("Grade, each unit", 15, "Each unit's own error. These partly cancel in a blend."),
    ("Grade, mine-wide", 5, "One error shared by all units, as from a biased model."),
    ("Price", 15, "One error for the whole plan."),
)


def _slider(label: str, start: float, about: str, key: str) -> float:
    most = int(MAX_DEVIATION)
    return st.slider(
        label, 0, most, int(start), format="%d %%", key=key, help=about, persist_state="session"
    )


def uncertainty_inputs(mine: Mine, before: Uncertainty | None) -> Uncertainty:
    """Sliders for standard deviations: for all metals at once, or for each. They start as they
    were `before`."""
    starts: list[tuple[float, ...]] = [(start,) * len(mine.metals) for _, start, _ in _KINDS]
    if before:
        starts = [before.unit_grade, before.mine_grade, before.price]
    differ = any(len(set(own)) > 1 for own in starts)
    each = len(mine.metals) > 1 and st.toggle(
        "Set each metal", differ, key="risk_each", persist_state="session"
    )
    values = []
    for (label, _, about), start, place in zip(_KINDS, starts, grid_of(3, 3, 220), strict=True):
        with place:
            if each:
                names = [f"{literal(metal.name)}: {label.lower()}" for metal in mine.metals]
                pairs = zip(names, start, strict=True)
                values.append(
                    tuple(_slider(name, own, about, f"risk_{name}") for name, own in pairs)
                )
            else:
                values.append((_slider(label, start[0], about, f"risk_{label}"),) * len(start))
    with st.expander("Units that are known better or worse than the rest"):
        graded = np.flatnonzero(mine.units.grades.any(axis=1)).tolist()
        known = before.by_unit if before else {}
        units = st.multiselect(
            "Units",
            graded,
            [unit for unit in known if unit in graded],
            format_func=mine.units.label,
            key=f"risk_units_{hash(mine.units.names)}",
            persist_state="session",
            max_selections=30,
        )
        by_unit = {}
        for unit, place in zip(units, grid_of(len(units), 3, 220), strict=True):
            with place:
                label, about = literal(mine.units.label(unit)), "For all its metals."
                by_unit[unit] = _slider(label, known.get(unit, 30), about, f"risk_unit_{label}")
    return Uncertainty(values[0], values[1], values[2], by_unit)


def show_risk(risk: Risk, key: str) -> None:
    mine = risk.plan.mine
    label, draws = ("NPV", risk.npv) if has_costs(mine) else ("Revenue", risk.revenue)
    spread, beside = grid_of(2)
    with spread:
        figure = outcome_histogram(draws, titled(label, mine.settings.currency))
        chart(figure, f"{key}_histogram", f"{label} in {len(draws):,} draws")
    has_minimums = not np.isnan(risk.chance).all()
    if has_minimums:
        with beside:
            chart(chance_map(risk), f"{key}_chance", "Chance of meeting each minimum (%)")
            st.caption(f"All minimums at once: {100 * risk.chance_of_all:.1f} %.")
    with st.container() if has_minimums else beside:
        st.markdown("**Low, middle and high cases**")
        figures_table(risk.percentiles())
        st.caption(CONVENTION)

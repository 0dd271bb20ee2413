"""Whether a plan is a good one. That it keeps the rules is another statement: the audit's."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from planner_core.mine.measures import listed, number
from planner_core.model.audit import Audit
from planner_core.model.conflicts import aimless
from planner_core.model.rows import NOTHING
from planner_core.model.summary import Series, performance
from planner_core.solvers.result import APPROVED_PLAN, Result

#: What to try: more time, the objective `balanced` or `npv`, or a look at the limits or inputs.
Step = Literal["search on", "balanced", "npv", "limits", "inputs"]

# A plan is far from its targets when it lacks this share of the ore or revenue, or of a grade.
_SHORT, _OFF_GRADE = 0.1, 0.2


@dataclass(frozen=True)
class Doubt:
    """A reason not to trust a feasible plan, and what may remove it."""

    text: str
    step: Step


def doubts(result: Result) -> list[Doubt]:
    """Why a plan that keeps the rules may be a poor one. The first is the one to act on."""
    if not result.feasible:
        return []
    audit, objective = result.audit, result.options.objective
    unsure = result.gap is None or result.gap_is_wide
    found = []
    if not result.made_by and aimless(audit.plan.mine, objective):
        found.append(Doubt("The mine has no targets for its objective to come close to.", "npv"))
    elif unsure and APPROVED_PLAN not in result.made_by:
        found.append(Doubt("A much better plan may exist.", "search on"))
    if _mines_nothing(audit):
        found.append(Doubt("It mines no ore.", "inputs"))
    elif misses := list(_misses(audit)):
        aimed = objective == "balanced" and not result.made_by
        text = f"It is far from its targets: {listed(misses, 4)}."
        found.append(Doubt(text, "limits" if aimed else "balanced"))
    return found


def _mines_nothing(audit: Audit) -> bool:
    figures, closed = audit.periods, audit.plan.closed
    ore = (figures.mined + figures.ore)[closed:]
    return len(ore) > 0 and bool(ore.sum() <= NOTHING)


def _misses(audit: Audit) -> Iterator[str]:
    """Only the wrong side of a target counts, and only in the periods that are still open."""
    mine, shown, periods = audit.plan.mine, performance(audit), slice(audit.plan.closed, None)
    stated = (shown.ore, mine.periods.ore_target), (shown.revenue, mine.periods.revenue_target)
    for series, targets in stated:
        asked = np.nan_to_num(targets[periods])
        lacking = np.maximum(asked - series.values[periods], 0).sum()
        if lacking > _SHORT * asked.sum() > 0:
            yield f"{series.label.lower()} falls {_percent(lacking / asked.sum())} short"
    for metal, series, prices in zip(mine.metals, shown.grades, mine.periods.price.T, strict=True):
        if metal.target_grade > 0:
            yield from _off_grade(series, periods, wanted=bool(prices.any()))


def _off_grade(series: Series, periods: slice, *, wanted: bool) -> Iterator[str]:
    grade, target = series.over(periods)
    if wanted and grade < (1 - _OFF_GRADE) * target:
        yield f"the {series.label} is {_percent(1 - grade / target)} low"
    elif not wanted and grade > (1 + _OFF_GRADE) * target:
        yield f"the {series.label} is {_percent(grade / target - 1)} high"


def _percent(share: float) -> str:
    return f"{number(round(100 * share))} %"

"""A plan's money, line by line: from revenue to cash flow."""

from planner_core.mine.arrays import Floats
from planner_core.mine.mine import Mine
from planner_core.model.audit import Audit

#: What comes off revenue, in order: its name in `Figures` and in JSON, and its label.
DEDUCTIONS = {
    "charges": "Treatment and refining",
    "royalty": "Royalty",
    "operating_cost": "Operating cost",
    "capital_cost": "Capital cost",
    "fixed_cost": "Fixed cost",
}


def has_smelter_terms(mine: Mine) -> bool:
    """Whether ore is worth a net smelter return, and not its plain revenue."""
    return any(metal.charges or metal.royalty or metal.is_value for metal in mine.metals)


def is_itemised(mine: Mine) -> bool:
    """Whether more than one kind of cost comes off revenue, so that each gets its own line."""
    smelted = any(metal.charges or metal.royalty for metal in mine.metals)
    return bool(smelted or mine.units.capital.any() or mine.periods.fixed_cost.any())


def deductions(audit: Audit) -> dict[str, Floats]:
    """Each period's amount of every line, by its label. They add up to the plan's cost."""
    return {label: getattr(audit.periods, name) for name, label in DEDUCTIONS.items()}


def money_figures(audit: Audit) -> dict[str, float]:
    """The whole plan's lines and its cash flow, for JSON; none unless its costs are itemised."""
    names = (*DEDUCTIONS, "cash_flow") if is_itemised(audit.plan.mine) else ()
    return {name: float(getattr(audit.periods, name).sum()) for name in names}

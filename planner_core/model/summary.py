"""An audited plan as figures against target, and as the tables that planners read."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from planner_core.mine.arrays import Floats, ratio
from planner_core.mine.cells import cell_text
from planner_core.mine.mine import Mine
from planner_core.mine.schema import ORE_TABLES
from planner_core.model.audit import Audit
from planner_core.model.flows import COST
from planner_core.model.model import model_of
from planner_core.model.rows import NOTHING

IMPLIED_REVENUE_TARGET = (
    "No revenue target is set, so it is taken as the value of the metal minimums at the planned "
    "prices."
)
_OTHER_FIGURES = ("Ore", "By-product ore")


def titled(label: str, unit: str) -> str:
    """A column or axis title with its unit."""
    return f"{label} ({unit})" if unit else label


def horizon(mine: Mine) -> str:
    """What all periods together are called."""
    return "Year" if mine.calendar.is_a_year else "Whole plan"


def has_costs(mine: Mine) -> bool:
    """Whether NPV differs from revenue in this mine."""
    model = model_of(mine)
    costs = (model.flows.weights[COST], model.charges, model.royalty, mine.periods.fixed_cost)
    return bool(mine.settings.discount_rate or any(own.any() for own in costs))


def has_implied_revenue_target(mine: Mine) -> bool:
    """Whether some period's revenue target comes from its metal minimums."""
    periods = mine.periods
    earning = (periods.metal_minimum > 0) & (periods.price > 0)
    return bool((np.isnan(periods.revenue_target) & earning.any(axis=1)).any())


@dataclass(frozen=True, eq=False)
class Series:
    """One figure by period beside its target. With `weights` it averages; otherwise it adds up."""

    label: str
    unit: str
    values: Floats
    targets: Floats
    target_label: str = "Target"
    weights: Floats | None = None

    @property
    def title(self) -> str:
        return titled(self.label, self.unit)

    def over(self, periods: slice = slice(None)) -> tuple[float, float]:
        """The figure and its target over some periods; the target is NaN if any is blank."""
        values, targets = self.values[periods], self.targets[periods]
        if self.weights is None:
            return float(values.sum()), float(targets.sum())
        weights = self.weights[periods]
        return float(ratio(np.array(values @ weights), np.array(weights.sum()))), targets.mean()


@dataclass(frozen=True, eq=False)
class Performance:
    """What Figures 4 to 7 show."""

    ore: Series
    revenue: Series
    metals: tuple[Series, ...]
    grades: tuple[Series, ...]

    def all(self) -> tuple[Series, ...]:
        return self.ore, self.revenue, *self.metals, *self.grades


def performance(audit: Audit) -> Performance:
    """A plan's ore, revenue, metals and grades against their targets."""
    mine, figures = audit.plan.mine, audit.periods
    model, periods = model_of(mine), mine.periods
    metals, grades = [], []
    for at, metal in enumerate(mine.metals):
        recovered, minimum = figures.metal[:, at], periods.metal_minimum[:, at]
        called = f"{metal.name} recovered" if metal.name in _OTHER_FIGURES else metal.name
        metals.append(Series(called, metal.price_unit, recovered, minimum, "Minimum"))
        target, called = np.full(len(periods), model.grade_target[at]), "Target"
        if np.isnan(target).all() and not np.isnan(periods.grade_maximum[:, at]).all():
            target, called = periods.grade_maximum[:, at], "Maximum"
        label, grade = f"{metal.name} grade", figures.grade[:, at]
        grades.append(Series(label, metal.grade_unit, grade, target, called, figures.ore))
    ore = Series("Ore", "t", figures.ore, periods.ore_target)
    revenue = Series("Revenue", mine.settings.currency, figures.revenue, model.revenue_target)
    return Performance(ore, revenue, tuple(metals), tuple(grades))


def headline_table(audit: Audit) -> pd.DataFrame:
    """The whole plan's figures against target."""
    rows = []
    for series in performance(audit).all():
        value, target = series.over()
        difference = round(100 * (value / target - 1), 4) + 0.0 if target > 0 else np.nan
        called = "" if np.isnan(target) else series.target_label
        rows.append((series.title, value, target, called, difference))
    return pd.DataFrame(rows, columns=["Figure", "Plan", "Aim", "Kind of aim", "Difference (%)"])


def results_table(audit: Audit) -> pd.DataFrame:
    """Table 5, with development and the score: a row a period, then the whole plan."""
    mine, figures, shown = audit.plan.mine, audit.periods, performance(audit)
    columns: dict[str, object] = {"Period": [*mine.periods.names, horizon(mine)]}
    by_metal = (series for pair in zip(shown.metals, shown.grades, strict=True) for series in pair)
    for series in (shown.revenue, shown.ore, *by_metal):
        columns[series.title] = [*series.values, series.over()[0]]
    sums = {"Development (m)": figures.development, "By-product ore (t)": figures.development_ore}
    if has_costs(mine):
        currency = mine.settings.currency
        sums[titled("Cost", currency)] = figures.cost
        sums[titled("Cash flow", currency)] = figures.revenue - figures.cost
        sums[titled("Discounted cash flow", currency)] = figures.discounted_cash_flow
    columns |= {title: [*values, values.sum()] for title, values in sums.items()}
    columns["Grade deviation"] = [*figures.grade_deviation, audit.grade_deviation]
    columns["Score"] = [*figures.score, audit.score]
    return pd.DataFrame(columns)


def quantities_table(audit: Audit, *, blocks: bool) -> pd.DataFrame:
    """Table 3 (rooms and pillars) or Table 4 (blocks): a row a unit, then totals."""
    mine = audit.plan.mine
    chosen = np.flatnonzero(mine.units.is_block == blocks)
    taken = audit.plan.quantities[:, chosen].T
    left = audit.remaining[-1, chosen]
    numbers = np.column_stack([taken, taken.sum(axis=1), np.where(abs(left) < 1e-3, 0.0, left)])
    labels = [(mine.units.kinds[unit], mine.units.names[unit]) for unit in chosen]
    labels.append(("", "Total"))
    footer = [numbers.sum(axis=0)]
    if blocks:
        labels.append(("", "By-product ore (t)"))
        footer.append(footer[0] * mine.settings.development_ore)
    titles = [titled(name, "m" if blocks else "t") for name in mine.periods.names]
    for extra in (horizon(mine), "Remaining"):
        title = titled(extra, "m" if blocks else "t")
        titles.append(f"All periods: {title}" if title in titles else title)
    table = pd.DataFrame(np.vstack([numbers, *footer]), columns=titles)
    return pd.concat([pd.DataFrame(labels, columns=["Kind", "Name"]), table], axis=1)


def breaches_table(audit: Audit) -> pd.DataFrame:
    """Every breach, with its size."""
    rows = [
        (each.rule, each.period, each.kind, each.name, each.value, each.limit, each.size, each.unit)
        for each in audit.breaches
    ]
    titles = ["Rule", "Period", "Kind", "Name", "Plan", "Limit", "Breach", "Unit"]
    return pd.DataFrame(rows, columns=titles)


def work_list(audit: Audit, period: int) -> pd.DataFrame:
    """What one period works, by zone."""
    mine, units = audit.plan.mine, audit.plan.mine.units
    quantities = audit.plan.quantities
    chosen = np.flatnonzero(quantities[period] > NOTHING)
    left = np.maximum(audit.remaining[period, chosen], 0).round(2)
    starts = quantities[:period, chosen].sum(axis=0) <= NOTHING
    stages = np.array(["continues", "starts", "finishes", "starts and finishes"])
    table = pd.DataFrame(
        {
            "Zone": [units.zones[unit] for unit in chosen],
            "Kind": [units.kinds[unit] for unit in chosen],
            "Name": [units.names[unit] for unit in chosen],
            "Work": stages[starts + 2 * (left == 0)],
            "Quantity": quantities[period, chosen],
            "Left after": left,
            "Unit": np.where(units.is_block[chosen], "m", "t"),
            "Ore (t)": quantities[period, chosen] * mine.ore_per_quantity[chosen],
        }
        | {
            titled(f"{metal.name} grade", metal.grade_unit): units.mined_grades[chosen, at]
            for at, metal in enumerate(mine.metals)
        }
    )
    if any(units.zones):
        return table.sort_values("Zone", kind="stable")
    return table.drop(columns="Zone")


def caveat(mine: Mine) -> str:
    """What must be said wherever this mine's results appear: that its notes call it synthetic."""
    tables = (mine.table(name) for name in ORE_TABLES)
    notes = (note for table in tables for note in table.get("note", []))
    count = sum(cell_text(note).casefold() == "synthetic" for note in notes)
    if not count:
        return ""
    return (
        f"Partly synthetic data ({count:,} of {len(mine.units):,} units): these are not results "
        "for a real mine."
    )

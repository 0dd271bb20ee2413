"""An audited plan as figures against target, and as the tables that planners read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from planner_core.mine.arrays import Bools, Floats, ratio
from planner_core.mine.cells import cell_text
from planner_core.mine.measures import counted, listed
from planner_core.mine.mine import KINDS, PLANT, RECLAIM, Mine
from planner_core.mine.schema import UNIT_TABLES
from planner_core.model.audit import Audit
from planner_core.model.flows import COST
from planner_core.model.model import model_of
from planner_core.model.money import deductions, is_itemised
from planner_core.model.network import CRUMB
from planner_core.model.rows import NOTHING
from planner_core.model.stock_tables import destinations

IMPLIED_REVENUE_TARGET = (
    "No revenue target is set, so it is taken as the value of the metal minimums at the planned "
    "prices."
)
WHOLE_PERIODS = (
    "A capacity holds for its period as a whole, not for each day in it. To hold it by the week, "
    "plan in weeks."
)
_OTHER_FIGURES = ("Ore", "By-product ore", "Waste", "Revenue", "Royalty", "Cash flow", "NPV")


def titled(label: str, unit: str) -> str:
    """A column or axis title with its unit."""
    return f"{label} ({unit})" if unit else label


def horizon(mine: Mine) -> str:
    """What all periods together are called."""
    return "Year" if mine.calendar.is_a_year else "Whole plan"


def units_in_words(mine: Mine) -> str:
    """As in `12 rooms (8 with fill), 5 blocks and 1 task`. Fill is a step of its stope."""
    units, words = mine.units, []
    for kind in KINDS:
        if kind != "fill" and (chosen := units.of_kind(kind)).any():
            filled = int((units.fill[chosen] > 0).sum())
            words.append(
                counted(chosen.sum(), units.wording(kind))
                + (f" ({filled:,} with fill)" if filled else "")
            )
    return listed(words)


def has_costs(mine: Mine) -> bool:
    """Whether NPV differs from revenue in this mine."""
    model = model_of(mine)
    costs = (model.flows.weights[COST], model.charges, model.royalty, mine.periods.fixed_cost)
    rehandled = mine.stockpiles.cost.any()
    return bool(mine.settings.discount_rate or rehandled or any(own.any() for own in costs))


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
        measure = mine.settings.currency if metal.is_value else metal.price_unit
        metals.append(Series(called, measure, recovered, minimum, "Minimum"))
        target, called = np.full(len(periods), model.grade_target[at]), "Target"
        if np.isnan(target).all() and not np.isnan(periods.grade_maximum[:, at]).all():
            target, called = periods.grade_maximum[:, at], "Maximum"
        label, grade = f"{metal.name} grade", figures.grade[:, at]
        grades.append(Series(label, metal.grade_unit, grade, target, called, figures.ore))
    ore = Series("Ore", "t", figures.ore, periods.ore_target)
    revenue = Series("Revenue", mine.settings.currency, figures.revenue, model.revenue_target)
    return Performance(ore, revenue, tuple(metals), tuple(grades))


def headline_table(audit: Audit) -> pd.DataFrame:
    """The whole plan's figures against target; with costs, down to its NPV."""
    rows = []
    for series in performance(audit).all():
        value, target = series.over()
        difference = round(100 * (value / target - 1), 4) + 0.0 if target > 0 else np.nan
        called = "" if np.isnan(target) else series.target_label
        rows.append((series.title, value, target, called, difference))
    if len(audit.plan.mine.stockpiles):
        tonnes = {"Ore mined": audit.periods.mined, "Left in stockpiles": audit.stock.closing[-1]}
        rows += [(f"{label} (t)", own.sum(), np.nan, "", np.nan) for label, own in tonnes.items()]
    if has_costs(audit.plan.mine):
        currency, money = audit.plan.mine.settings.currency, {"Cost": audit.cost}
        if is_itemised(audit.plan.mine):
            money = {label: own.sum() for label, own in deductions(audit).items()}
            rows.append(rows.pop(1))  # Revenue, to head what comes off it.
        money |= {"Cash flow": audit.revenue - audit.cost, "NPV": audit.npv}
        rows += [(titled(label, currency), own, np.nan, "", np.nan) for label, own in money.items()]
    return pd.DataFrame(rows, columns=["Figure", "Plan", "Aim", "Kind of aim", "Difference (%)"])


def results_table(audit: Audit, *, costs: bool = True) -> pd.DataFrame:
    """Table 5, with development and the score: a row a period, then the whole plan.

    Without `costs`, for a place that shows `cash_table` too.
    """
    mine, figures, shown = audit.plan.mine, audit.periods, performance(audit)
    columns: dict[str, object] = {"Period": [*mine.periods.names, horizon(mine)]}
    by_metal = (series for pair in zip(shown.metals, shown.grades, strict=True) for series in pair)
    for series in (shown.revenue, shown.ore, *by_metal):
        columns[series.title] = [*series.values, series.over()[0]]
    if len(mine.stockpiles):
        stock, held = audit.stock, audit.stock.closing.sum(axis=1)
        moved = {"Stockpiled": stock.sent.sum(axis=1), "Reclaimed": stock.reclaimed.sum(axis=1)}
        for label, own in ({"Ore mined": figures.mined} | moved).items():
            columns[f"{label} (t)"] = [*own, own.sum()]
        columns["In stock at the end (t)"] = [*held, held[-1]]
    sums = {"Development (m)": figures.development, "By-product ore (t)": figures.development_ore}
    if mine.units.waste.any():
        sums["Waste (t)"] = figures.waste
    if mine.units.fill.any():
        sums["Fill (m3)"] = figures.fill
    if costs and has_costs(mine):
        currency = mine.settings.currency
        if is_itemised(mine):
            sums |= {titled(label, currency): own for label, own in deductions(audit).items()}
        sums[titled("Cost", currency)] = figures.cost
        sums[titled("Cash flow", currency)] = figures.revenue - figures.cost
        sums[titled("Discounted cash flow", currency)] = figures.discounted_cash_flow
    columns |= {title: [*values, values.sum()] for title, values in sums.items()}
    columns["Grade deviation"] = [*figures.grade_deviation, audit.grade_deviation]
    columns["Score"] = [*figures.score, audit.score]
    return pd.DataFrame(columns)


def cash_table(audit: Audit) -> pd.DataFrame:
    """From revenue down to NPV: a row a line, and a column for the whole plan and each period.

    What comes off revenue is negative, so that each column adds up to its cash flow.
    """
    mine, figures = audit.plan.mine, audit.periods
    lines = {
        "Revenue": figures.revenue,
        **{label: 0.0 - own for label, own in deductions(audit).items()},
        "Cash flow": figures.cash_flow,
        "Discounted cash flow": figures.discounted_cash_flow,
    }
    rows = [(label, own.sum(), *own) for label, own in lines.items()]
    rows.append(("NPV so far", audit.npv, *figures.discounted_cash_flow.cumsum()))
    titles = _beside(mine.periods.names, titled("Money", mine.settings.currency), horizon(mine))
    return pd.DataFrame(rows, columns=[*titles, *mine.periods.names])


def quantities_table(audit: Audit, *, blocks: bool) -> pd.DataFrame:
    """Table 3 (rooms and pillars) or Table 4 (blocks): a row a unit, then totals."""
    units = audit.plan.mine.units
    if not blocks:
        return _by_unit(audit, units.is_stope, "t", {"Total": units.is_stope})
    totals: dict[str, Floats | Bools] = {"Total": units.is_block, "By-product ore (t)": units.ore}
    waste = {"Waste (t)": units.waste} if units.waste.any() else {}
    return _by_unit(audit, units.is_block, "m", totals | waste)


def other_work_tables(audit: Audit) -> dict[str, pd.DataFrame]:
    """Fill and tasks in the form of Tables 3 and 4, by title, where the mine has them."""
    units, tables = audit.plan.mine.units, {}
    if (fills := units.of_kind("fill")).any():
        tables["Backfill"] = _by_unit(audit, fills, "m3", {"Total": fills})
    if (tasks := units.of_kind("task")).any():
        table = tables["Other work"] = _by_unit(audit, tasks, "", {})
        [title] = _beside(list(table.columns), "Unit")
        table.insert(2, title, [units.measures[unit] for unit in np.flatnonzero(tasks)])
    return tables


def _by_unit(
    audit: Audit, which: Bools, measure: str, totals: Mapping[str, Floats | Bools]
) -> pd.DataFrame:
    """A row for each unit, then one for each of `totals`, which weigh the units."""
    mine, chosen = audit.plan.mine, np.flatnonzero(which)
    taken = audit.plan.quantities[:, chosen].T
    left = audit.remaining[-1, chosen]
    numbers = np.column_stack([taken, taken.sum(axis=1), np.where(abs(left) < 1e-3, 0.0, left)])
    labels = [(mine.units.kinds[unit], mine.units.names[unit]) for unit in chosen]
    labels += [("", label) for label in totals]
    footer = [(numbers * weights[chosen, None]).sum(axis=0) for weights in totals.values()]
    titles = [titled(name, measure) for name in mine.periods.names]
    sums = _beside(titles, titled(horizon(mine), measure), titled("Remaining", measure))
    table = pd.DataFrame(np.vstack([numbers, *footer]), columns=[*titles, *sums])
    names = pd.DataFrame(labels, columns=_beside(titles, "Kind", "Name"))
    return pd.concat([names, table], axis=1)


def _beside(periods: Sequence[str], *titles: str) -> list[str]:
    """`titles`, told apart from the columns of periods that are called the same."""
    return [f"All periods: {title}" if title in periods else title for title in titles]


def breaches_table(audit: Audit) -> pd.DataFrame:
    """Every breach, with its size."""
    rows = [
        (each.rule, each.period, each.kind, each.name, each.value, each.limit, each.size, each.unit)
        for each in audit.breaches
    ]
    titles = ["Rule", "Period", "Kind", "Name", "Plan", "Limit", "Breach", "Unit"]
    return pd.DataFrame(rows, columns=titles)


def work_list(audit: Audit, period: int) -> pd.DataFrame:
    """What one period works, by zone. A crumb that a solver leaves over is no work."""
    mine, units = audit.plan.mine, audit.plan.mine.units
    quantities = audit.plan.quantities
    chosen = np.flatnonzero(quantities[period] > CRUMB)
    left = np.maximum(audit.remaining[period, chosen], 0).round(2)
    starts = quantities[:period, chosen].sum(axis=0) <= CRUMB
    barren = (units.ore[chosen] == 0) & ~units.grades[chosen].any(axis=1)
    grades = np.where(barren[:, None], np.nan, units.mined_grades[chosen])
    stages = np.array(["continues", "starts", "finishes", "starts and finishes"])
    table = pd.DataFrame(
        {
            "Zone": [units.zones[unit] for unit in chosen],
            "Kind": [units.kinds[unit] for unit in chosen],
            "Name": [units.names[unit] for unit in chosen],
            "Work": stages[starts + 2 * (left == 0)],
            "Quantity": quantities[period, chosen],
            "Left after": left,
            "Unit": [units.measures[unit] for unit in chosen],
            "Ore (t)": quantities[period, chosen] * mine.ore_per_quantity[chosen],
        }
        | {
            titled(f"{metal.name} grade", metal.grade_unit): grades[:, at]
            for at, metal in enumerate(mine.metals)
        }
    )
    if len(mine.stockpiles):
        table.insert(8, "Goes to", destinations(audit, period, chosen.tolist()))
        table = pd.concat([table, _reclaim_rows(audit, period)], ignore_index=True)
    if any(units.zones):
        return table.sort_values("Zone", kind="stable")
    return table.drop(columns="Zone")


def _reclaim_rows(audit: Audit, period: int) -> pd.DataFrame:
    mine, stock = audit.plan.mine, audit.stock
    piles = np.flatnonzero(stock.reclaimed[period] > NOTHING)
    tonnes = stock.reclaimed[period, piles]
    grades = stock.reclaimed_metal[period, piles] / tonnes[:, None]
    names = pd.Series([mine.stockpiles.names[pile] for pile in piles], dtype="str")
    return pd.DataFrame(
        {"Zone": "", "Kind": RECLAIM, "Name": names, "Work": "", "Quantity": tonnes, "Unit": "t"}
        | {"Left after": stock.closing[period, piles], "Ore (t)": tonnes, "Goes to": PLANT}
        | {
            titled(f"{metal.name} grade", metal.grade_unit): grades[:, at]
            for at, metal in enumerate(mine.metals)
        }
    )


def caveat(mine: Mine) -> str:
    """What must be said wherever this mine's results appear: that its notes call it synthetic."""
    tables = [mine.table(name) for name, kind in UNIT_TABLES.items() if kind in mine.units.kinds]
    notes = (note for table in tables for note in table.get("note", []))
    count = sum(cell_text(note).casefold() == "synthetic" for note in notes)
    if not count:
        return ""
    stated = sum(map(len, tables))
    share = f"Partly synthetic data ({count:,} of {stated:,} units)"
    return (
        f"{share if count < stated else 'Synthetic data'}: these are not results for a real mine."
    )

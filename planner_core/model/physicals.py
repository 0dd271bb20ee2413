"""Physicals: what a plan mines, mills, drives, fills, spends and earns, by period."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from planner_core.mine.arrays import Floats, ratio
from planner_core.mine.mine import Mine
from planner_core.model.audit import Audit
from planner_core.model.money import deductions, is_itemised
from planner_core.model.roll_ups import PERIOD, Spans, roll_ups
from planner_core.model.rows import NOTHING
from planner_core.model.summary import has_costs, horizon, performance


@dataclass(frozen=True, eq=False)
class Line:
    """One figure by period. Over several periods it adds up; but a grade is weighted by its
    `tonnes`, and a `balance` is that of the last. A `part` details the line above it."""

    label: str
    unit: str
    values: Floats
    role: Literal["main", "part", "aim", "balance"] = "main"
    tonnes: Floats | None = None

    def over(self, periods: slice) -> float:
        """NaN for the grade of no ore, and for an aim that some period lacks."""
        values = self.values[periods]
        if self.tonnes is not None:
            tonnes = self.tonnes[periods]
            return float(values @ tonnes / tonnes.sum()) if tonnes.sum() > NOTHING else np.nan
        return float(values[-1] if self.role == "balance" else values.sum())

    def written(self, periods: slice) -> str:
        """With the same decimals in every column, which suit the line's usual size."""
        value = self.over(periods)
        if np.isnan(value):
            return ""
        sizes = np.abs(self.values[np.abs(self.values) > NOTHING])
        usual = sizes.mean() if len(sizes) else 100.0
        digits = 2 if self.role == "part" or self.unit in ("m", "m3") else 3
        decimals = int(np.clip(digits - 1 - np.floor(np.log10(usual)), 0, 6))
        return "–" if abs(value) <= NOTHING else f"{value:z,.{decimals}f}"


def physicals(audit: Audit) -> dict[str, list[Line]]:
    """The lines that this mine has, by section."""
    return {
        "Mine": list(_mined(audit)),
        "Plant": list(_milled(audit)),
        "Money": list(_money(audit)),
    }


def columns_by(mine: Mine, step: str = PERIOD) -> Spans:
    """The whole plan, and then each period, quarter or year."""
    spans, whole = roll_ups(mine.calendar)[step], horizon(mine)
    while whole in spans:
        whole = f"All periods: {whole}"
    return {whole: slice(None)} | spans


def physicals_table(audit: Audit, step: str = PERIOD) -> pd.DataFrame:
    """A row a line, and a column for the whole plan and each period, quarter or year."""
    spans = columns_by(audit.plan.mine, step)
    rows = [
        (section, line.label, line.unit, *map(line.over, spans.values()))
        for section, lines in physicals(audit).items()
        for line in lines
    ]
    labels = (f"{own} of the line" if own in spans else own for own in ("Area", "Figure", "Unit"))
    return pd.DataFrame(rows, columns=[*labels, *spans])


def actuals_note(audit: Audit) -> str:
    """Which of a forecast's periods have happened; empty for any other plan."""
    closed, names = audit.plan.closed, audit.plan.mine.periods.names
    return f"Up to the end of {names[closed - 1]}, these are actuals." if closed else ""


def _mined(audit: Audit) -> Iterator[Line]:
    mine, figures, units = audit.plan.mine, audit.periods, audit.plan.mine.units
    yield Line("Ore mined", "t", figures.mined)
    if units.ore[units.is_block].any() and units.is_stope.any():
        yield Line("Production ore", "t", audit.plan.quantities @ units.is_stope, "part")
        yield Line("Development ore", "t", figures.development_ore, "part")
    if len(mine.stockpiles):
        to_stock = (audit.stock.sent_metal - audit.stock.reclaimed_metal).sum(axis=1)
        contained = figures.grade * figures.ore[:, None] + to_stock
        for metal, grade in zip(mine.metals, ratio(contained.T, figures.mined), strict=True):
            yield Line(f"{metal.name} grade mined", metal.grade_unit, grade, tonnes=figures.mined)
    if units.is_block.any():
        yield Line("Development", "m", figures.development)
    if (capital := units.is_block & units.capital).any():
        operating = units.is_block & ~units.capital
        yield Line("Capital development", "m", audit.plan.quantities @ capital, "part")
        yield Line("Operating development", "m", audit.plan.quantities @ operating, "part")
    if units.waste.any():
        yield Line("Waste", "t", figures.waste)
    if units.fill.any():
        yield Line("Fill", "m3", figures.fill)


def _milled(audit: Audit) -> Iterator[Line]:
    mine, shown, ore = audit.plan.mine, performance(audit), audit.periods.ore
    yield Line("Ore milled", "t", ore)
    if len(mine.stockpiles):
        yield Line("From stockpiles", "t", audit.stock.reclaimed.sum(axis=1), "part")
    if not np.isnan(mine.periods.ore_target).all():
        yield Line("Ore target", "t", mine.periods.ore_target, "aim")
    for grade in shown.grades:
        yield Line(grade.label, grade.unit, grade.values, tonnes=ore)
    for metal, recovered in zip(mine.metals, shown.metals, strict=True):
        yield Line(f"{metal.name} recovered", recovered.unit, recovered.values)
    if len(mine.stockpiles):
        yield Line("In stock at the end", "t", audit.stock.closing.sum(axis=1), "balance")


def _money(audit: Audit) -> Iterator[Line]:
    mine, figures = audit.plan.mine, audit.periods
    currency = mine.settings.currency
    yield Line("Revenue", currency, figures.revenue)
    if not has_costs(mine):
        return
    yield Line("Cost", currency, figures.cost)
    if is_itemised(mine):
        for label, amounts in deductions(audit).items():
            if amounts.any():
                yield Line(label, currency, amounts, "part")
    yield Line("Cash flow", currency, figures.cash_flow)
    yield Line("NPV so far", currency, figures.discounted_cash_flow.cumsum(), "balance")

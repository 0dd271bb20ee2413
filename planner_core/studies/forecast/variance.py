"""What was mined against what was approved: by unit, and as tonnes, grade and price."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from planner_core.mine.arrays import Floats, ratio
from planner_core.mine.measures import GRADE_UNITS
from planner_core.model.audit import Audit, audit
from planner_core.model.model import model_of
from planner_core.model.plan import Plan
from planner_core.model.rows import NOTHING
from planner_core.model.summary import has_costs, performance, titled
from planner_core.studies.compare import measures_in
from planner_core.studies.forecast.actuals import Actuals

#: What a difference in revenue is put down to, in the order in which each is changed.
CAUSES = ("Tonnes", "Grade", "Recovery", "Price")
_IN_STOCK = "In stockpiles (t)"
# In years: about a week.
_NEARLY = 0.02


def year_to_date(history: Sequence[Actuals]) -> list[tuple[Actuals, list[str]]]:
    """The closed periods of the current year, each with the actuals that hold them.

    `history` has the actuals of a scenario and of those that it was rolled forward from, the
    oldest first. Years count from the first period of all.
    """
    elapsed, years = 0.0, []
    for actuals in history:
        calendar, closed = actuals.plan.mine.calendar, actuals.closed
        # A period that begins days before an anniversary, as after 52 weeks, is in the new year.
        begun = elapsed + calendar.years + np.minimum(calendar.months / 24, _NEARLY)
        years.append(dict(zip(calendar.names[:closed], np.floor(begun), strict=False)))
        elapsed += np.append(calendar.years, calendar.years[-1] + calendar.months[-1] / 12)[closed]
    now = max(years[-1].values())
    names = ([name for name, year in own.items() if year == now] for own in years)
    return [(actuals, own) for actuals, own in zip(history, names, strict=True) if own]


class Variance:
    """The periods of `year_to_date` that `approved` has too, matched by name."""

    def __init__(self, approved: Audit, *history: Actuals) -> None:
        theirs, year = approved.plan.mine.periods.names, year_to_date(history)
        self._approved = approved
        self._parts = [
            (actuals, audit(actuals.plan), shared)
            for actuals, names in year
            if (shared := [name for name in names if name in theirs])
        ]
        self.periods = [name for *_, names in self._parts for name in names]
        #: The periods of the year to date that `approved` lacks.
        self.left_out = [name for _, names in year for name in names if name not in theirs]

    def figures(self) -> pd.DataFrame:
        """Each figure to date: approved, actual and the difference."""
        approved = _to_date([(self._approved, self.periods)])
        actual = _to_date([(audited, names) for _, audited, names in self._parts])
        table = pd.DataFrame({"Approved": approved, "Actual": actual})
        difference, base = table["Actual"] - table["Approved"], table["Approved"].abs()
        table["Variance"], table["Variance (%)"] = (
            difference,
            100 * difference / base.where(base > 0),
        )
        return table.rename_axis("Figure").reset_index()

    def by_unit(self) -> pd.DataFrame:
        """`plan_against_actual`, for these periods."""
        tables = (plan_against_actual(self._approved.plan, own) for own, *_ in self._parts)
        rows = pd.concat(tables, ignore_index=True)
        return rows[rows["Period"].isin(self.periods)]

    def revenue_split(self) -> pd.DataFrame:
        """A row for each metal: its approved revenue, each of `CAUSES`, and its actual revenue.

        Revenue is the product of the four. Period by period, each is changed from approved to
        actual in turn, so that they add up exactly. Price includes the payable share.
        """
        splits = (
            _split(_factors(self._approved, names), _factors(audited, names))
            for _, audited, names in self._parts
        )
        return pd.concat(splits).groupby(level=0, sort=False).sum()


def _split(approved: dict[str, Floats], actual: dict[str, Floats]) -> pd.DataFrame:
    rows = {}
    for metal in {**approved, **actual}:
        # A metal that one side lacks has no grade there.
        blank = {**approved, **actual}[metal] * [[1], [0], [1], [1]]
        before, after = approved.get(metal, blank), actual.get(metal, blank)
        before = np.where((before[0] == 0) & (np.arange(4) == 1)[:, None], after, before)
        steps = [np.vstack([after[:at], before[at:]]).prod(axis=0).sum() for at in range(5)]
        rows[metal] = [steps[0], *np.diff(steps), steps[-1]]
    return pd.DataFrame.from_dict(rows, "index", columns=["Approved", *CAUSES, "Actual"])


def _positions(audited: Audit, names: list[str]) -> list[int]:
    return [audited.plan.mine.periods.names.index(name) for name in names]


def _factors(audited: Audit, names: list[str]) -> dict[str, Floats]:
    """By metal, `CAUSES` × periods, in units that do not depend on how a mine states them."""
    mine, figures = audited.plan.mine, audited.periods
    paid, factors = model_of(mine).paid, {}
    for at, metal in enumerate(mine.metals):
        share = 1.0 if metal.is_value else GRADE_UNITS[metal.grade_unit]
        recovery = np.full(len(paid), metal.recovery)
        price = paid[:, at] * ratio(np.array(metal.recovered_per_grade_tonne / share), recovery)
        own = [figures.ore, figures.grade[:, at] * share, recovery, price]
        factors[metal.name] = np.array(own)[:, _positions(audited, names)]
    return factors


def _to_date(parts: list[tuple[Audit, list[str]]]) -> "pd.Series[float]":
    """The figures of some plans' named periods together. One that a plan lacks is blank."""
    table = pd.concat([_by_period(own).iloc[_positions(own, names)] for own, names in parts])
    values, shown = table.sum(skipna=False), performance(parts[-1][0])
    ore = table[shown.ore.title].to_numpy()
    for grade in shown.grades:
        values[grade.title] = float(ratio(ore @ table[grade.title].to_numpy(), np.array(ore.sum())))
    if _IN_STOCK in table:
        values[_IN_STOCK] = table[_IN_STOCK].iloc[-1]
    return values


def _by_period(audited: Audit) -> pd.DataFrame:
    mine, figures, shown = audited.plan.mine, audited.periods, performance(audited)
    values = {shown.ore.title: figures.ore}
    if len(mine.stockpiles):
        values |= {"Ore mined (t)": figures.mined, _IN_STOCK: audited.stock.closing.sum(axis=1)}
    for at, (metal, grade) in enumerate(zip(shown.metals, shown.grades, strict=True)):
        values |= {grade.title: figures.grade[:, at], metal.title: figures.metal[:, at]}
    if mine.units.is_block.any():
        values["Development (m)"] = figures.development
    values[shown.revenue.title] = figures.revenue
    if has_costs(mine):
        values[titled("Cash flow", mine.settings.currency)] = figures.cash_flow
    return pd.DataFrame(values)


def plan_against_actual(baseline: Plan, actuals: Actuals) -> pd.DataFrame:
    """A row for each unit that a closed period planned or mined, matched by name."""
    closed = actuals.plan.mine.periods.names[: actuals.closed]

    def by_name(plan: Plan) -> dict[tuple[str, str, str], float]:
        periods, units = plan.mine.periods.names, plan.mine.units
        return {
            (periods[period], units.kinds[unit], units.names[unit]): plan.quantities[period, unit]
            for period, unit in np.argwhere(plan.quantities > NOTHING).tolist()
            if periods[period] in closed
        }

    planned, mined = by_name(baseline), by_name(actuals.plan)
    measures, rows = measures_in(baseline.mine, actuals.plan.mine), []
    for key in sorted({**planned, **mined}, key=lambda key: closed.index(key[0])):
        plan, actual = planned.get(key, 0.0), mined.get(key, 0.0)
        finding = "planned and mined" if plan and actual else "planned, not mined"
        finding = finding if plan else "mined, not planned"
        rows.append((*key, finding, plan, actual, actual - plan, measures[key[1:]]))
    titles = ["Period", "Kind", "Name", "Finding", "Planned", "Actual", "Difference", "Unit"]
    return pd.DataFrame(rows, columns=titles)

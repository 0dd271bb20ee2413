"""What differs between runs: their inputs, their figures and the units that they work."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pandas as pd

from planner_core.mine.arrays import Floats
from planner_core.mine.cells import cell_text
from planner_core.mine.measures import number
from planner_core.mine.mine import Mine
from planner_core.mine.tables import row_names
from planner_core.model.audit import Audit
from planner_core.model.objectives import OBJECTIVES
from planner_core.model.plan import Plan
from planner_core.model.summary import has_costs, performance, titled

# Less than this, in tonnes or metres, is rounding and not a move.
_SMALLEST_MOVE = 0.05
# A change from a figure this small says nothing as a percentage.
_SHOWN_AS_ZERO = 5e-5


def _cells(mine: Mine) -> Iterator[tuple[tuple[str, str, str], str]]:
    for name, table in mine.tables().items():
        rows = row_names(name, table)
        for at, (column, cells) in enumerate(table.items()):
            for row, cell in zip(rows, cells.tolist(), strict=True):
                text = (
                    number(cell, 9) if isinstance(cell, float) and cell == cell else cell_text(cell)
                )
                if at == 0 and name != "settings":
                    yield (name, row, "(whole row)"), "present"
                elif at and text and (name, column) != ("links", "to"):
                    yield (name, row, str(column)), text


def input_differences(mines: Sequence[Mine], labels: Sequence[str]) -> pd.DataFrame:
    """A row for each cell that is not the same in all `mines`, with its value in each."""
    cells = [dict(_cells(mine)) for mine in mines]
    rows = []
    for key in dict.fromkeys(key for own in cells for key in own):
        values = [own.get(key, "") for own in cells]
        if len(set(values)) > 1:
            rows.append((*key, *values))
    return pd.DataFrame(rows, columns=["Table", "Row", "Column", *labels])


def headline_figures(audit: Audit) -> dict[str, float]:
    """A plan's whole figures, by title."""
    mine = audit.plan.mine
    figures = {series.title: series.over()[0] for series in performance(audit).all()}
    if has_costs(mine):
        figures[titled("NPV", mine.settings.currency)] = audit.npv
    figures["Development (m)"] = audit.development
    if mine.units.waste.any():
        figures["Waste (t)"] = float(audit.periods.waste.sum())
    if mine.units.fill.any():
        figures["Fill (m3)"] = float(audit.periods.fill.sum())
    figures["Grade deviation"] = audit.grade_deviation
    return figures | {OBJECTIVES["balanced"].figure_label: audit.score}


def figure_changes(audits: Sequence[Audit], labels: Sequence[str]) -> pd.DataFrame:
    """Each headline figure in each plan, and its change from the first plan."""
    columns = [pd.Series(headline_figures(audit)) for audit in audits]
    values = pd.concat(columns, axis=1, keys=labels)
    base = values[labels[0]]
    table = values[[labels[0]]].copy()
    for label in labels[1:]:
        table[label] = values[label]
        table[f"{label}: change (%)"] = (
            100 * (values[label] - base) / base.abs().where(base.abs() >= _SHOWN_AS_ZERO)
        )
    return table.rename_axis("Figure").reset_index()


def measures_in(*mines: Mine) -> dict[tuple[str, str], str]:
    """The measure of each unit of any of `mines`, by kind and name."""
    return {
        key: mine.units.measure(unit)
        for mine in mines
        for key, unit in mine.units.positions.items()
    }


def quantities_for(plan: Plan, mine: Mine) -> Floats:
    """`plan`'s quantities in the shape of another mine. Units and periods are matched by name."""
    periods = {name: at for at, name in enumerate(plan.mine.periods.names)}
    rows = [periods.get(name, -1) for name in mine.periods.names]
    columns = [plan.mine.units.positions.get(key, -1) for key in mine.units.positions]
    return np.pad(plan.quantities, (0, 1))[np.ix_(rows, columns)]


def plan_for(plan: Plan, mine: Mine) -> Plan:
    """What `plan` mines, stockpiles and reclaims, for another mine. All is matched by name."""

    def places(theirs: Sequence[object], ours: Iterable[object]) -> list[int]:
        positions = {name: at for at, name in enumerate(theirs)}
        return [positions.get(name, -1) for name in ours]

    periods = places(plan.mine.periods.names, mine.periods.names)
    units = places(list(plan.mine.units.positions), mine.units.positions)
    piles = places(plan.mine.stockpiles.names, mine.stockpiles.names)
    routing = np.pad(plan.routing, (0, 1))[np.ix_(periods, units, piles)]
    reclaimed = np.pad(plan.reclaimed, (0, 1))[np.ix_(periods, piles)]
    return Plan(mine, quantities_for(plan, mine), routing=routing, reclaimed=reclaimed)


def moved_units(base: Plan, other: Plan) -> pd.DataFrame:
    """The units that `other` works differently from `base`, the largest move first.

    Units and periods are matched by name. `Rescheduled` is what only changed its period.
    """
    measures = measures_in(base.mine, other.mine)
    keys = list(measures)
    periods = list(dict.fromkeys([*base.mine.periods.names, *other.mine.periods.names]))
    position = {key: at for at, key in enumerate(keys)}

    def aligned(plan: Plan) -> np.ndarray:
        grid = np.zeros((len(periods), len(keys)))
        rows = [periods.index(name) for name in plan.mine.periods.names]
        grid[np.ix_(rows, [position[key] for key in plan.mine.units.positions])] = plan.quantities
        return grid

    before, after = aligned(base), aligned(other)
    change, moved = (after - before).sum(axis=0), np.abs(after - before).sum(axis=0)
    started, ended = before.sum(axis=0) > _SMALLEST_MOVE, after.sum(axis=0) > _SMALLEST_MOVE
    table = pd.DataFrame(
        {
            "Kind": [kind for kind, _ in keys],
            "Name": [name for _, name in keys],
            "Move": np.select(
                [~started, ~ended, change > _SMALLEST_MOVE, change < -_SMALLEST_MOVE],
                ["added", "dropped", "more", "less"],
                "rescheduled",
            ),
            "Before": before.sum(axis=0),
            "After": after.sum(axis=0),
            "Change": change.round(3),
            "Rescheduled": ((moved - np.abs(change)) / 2).round(3),
            "Unit": list(measures.values()),
        }
    )
    order = np.argsort(-moved, kind="stable")
    return table.take(order[moved[order] > _SMALLEST_MOVE]).reset_index(drop=True)

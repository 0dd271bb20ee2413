"""What a scenario keeps beside its mine: an own plan, actuals, and answers about files.

This is a stored format. Plans and actuals name their periods and units, so they outlast edits.
"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from planner_core.files.answers import answers_of, answers_record
from planner_core.files.options import ReadOptions
from planner_core.mine.arrays import Bools, Floats
from planner_core.mine.measures import GRADE_UNITS
from planner_core.mine.mine import Metal, Mine
from planner_core.mine.problems import InputError
from planner_core.mine.restructure import scaled
from planner_core.mine.tables import from_plain, to_plain
from planner_core.model.plan import Plan
from planner_core.store.records import Record


@dataclass(frozen=True, eq=False)
class OwnPlan:
    """`strays` are stored quantities whose period or unit the mine no longer has."""

    plan: Plan
    locked: Bools
    strays: tuple[tuple[str, str, str, float, bool], ...] = ()

    @property
    def locks(self) -> Floats:
        return np.where(self.locked, self.plan.quantities, np.nan)


def own_plan(extras: Record, mine: Mine) -> OwnPlan | None:
    if "own_plan" not in extras:
        return None
    periods = {name: at for at, name in enumerate(mine.periods.names)}
    quantities, locked, strays = np.zeros(mine.shape), np.zeros(mine.shape, dtype=bool), []
    for period, kind, name, quantity, lock in extras["own_plan"]:
        if period in periods and (kind, name) in mine.units.positions:
            cell = periods[period], mine.units.positions[kind, name]
            quantities[cell], locked[cell] = quantity, lock
        else:
            strays.append((period, kind, name, quantity, lock))
    return OwnPlan(Plan(mine, quantities), locked, tuple(strays))


def with_own_plan(extras: Record, own: OwnPlan) -> Record:
    mine, quantities = own.plan.mine, own.plan.quantities
    units = list(mine.units.positions)
    rows = [
        [mine.periods.names[p], *units[u], float(quantities[p, u]), bool(own.locked[p, u])]
        for p, u in np.argwhere((quantities > 0) | own.locked).tolist()
    ]
    return extras | {"own_plan": rows + [list(stray) for stray in own.strays]}


def actuals_table(extras: Record) -> pd.DataFrame:
    """The actuals as they were typed, faults included."""
    return from_plain({"actuals": extras.get("actuals", {})})["actuals"]


def with_actuals(extras: Record, table: pd.DataFrame) -> Record:
    return extras | to_plain({"actuals": table})


def earlier_scenarios(extras: Record) -> list[str]:
    """The scenarios that this one was rolled forward from, the latest first."""
    return [str(scenario) for scenario in extras.get("rolled_from", ())]


def rolled(extras: Record, scenario: str, periods: Collection[str]) -> Record:
    """The extras of a scenario that goes on from `scenario` with `periods`, none of them closed."""
    own = [row for row in extras.get("own_plan", ()) if row[0] in periods]
    kept = {key: value for key, value in extras.items() if key not in ("actuals", "own_plan")}
    kept["rolled_from"] = [scenario, *earlier_scenarios(extras)]
    return kept | ({"own_plan": own} if own else {})


def with_metal_redefined(extras: Record, old: Metal, new: Metal, *, convert: bool) -> Record:
    """Carry measured grades over to a metal's new name and unit."""
    table = actuals_table(extras)
    before, after = old.grade_header, new.grade_header
    if before not in table:
        return extras
    convertible = convert and not (old.is_value or new.is_value)
    factor = GRADE_UNITS[old.grade_unit] / GRADE_UNITS[new.grade_unit] if convertible else 1.0
    table[before] = scaled(table[before], factor)
    return with_actuals(extras, table.rename(columns={before: after}))


def kept_answers(extras: Record, subject: str) -> ReadOptions:
    """The answers given when the `mine`, a `plan` or `actuals` were last imported."""
    try:
        return answers_of(extras.get(f"{subject}_answers", {}))
    except InputError:
        return ReadOptions()  # They only spare questions, which are then asked again.


def with_answers(extras: Record, subject: str, answers: ReadOptions) -> Record:
    key, record = f"{subject}_answers", answers_record(answers)
    return extras | {key: record} if record or key in extras else extras

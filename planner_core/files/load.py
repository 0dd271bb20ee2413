"""Loading a mine, a plan or actuals."""

from pathlib import Path

import numpy as np
import pandas as pd

from planner_core.files.bundle import sample_paths
from planner_core.files.options import ReadOptions
from planner_core.mine.build import build_mine
from planner_core.mine.mine import Mine
from planner_core.mine.problems import InputError
from planner_core.model.plan import Plan

__all__ = [
    "ReadOptions",
    "actuals_from_table",
    "load_actuals",
    "load_mine",
    "load_plan",
    "plan_from_table",
]


def load_mine(source: str | Path, options: ReadOptions | None = None) -> Mine:
    """The mine in a folder of clean tables, or the sample of that name."""
    folder = Path(source) if Path(source).exists() else sample_paths().get(str(source))
    if folder is None:
        raise InputError(f"There is no file, folder or sample '{source}'.")
    return build_mine({path.stem: _clean_table(path) for path in folder.glob("*.csv")})


def load_plan(path: str | Path, mine: Mine, options: ReadOptions | None = None) -> Plan:
    """The plan in a file."""
    return plan_from_table(_clean_table(Path(path)), mine)


def load_actuals(
    path: str | Path, mine: Mine, options: ReadOptions | None = None
) -> tuple[Plan, int]:
    """What was really mined, and how many periods that closes."""
    return actuals_from_table(_clean_table(Path(path)), mine)


def plan_from_table(frame: pd.DataFrame, mine: Mine) -> Plan:
    """The plan in a table typed in an editor."""
    return Plan(mine, actuals_from_table(frame, mine)[0].quantities)


def actuals_from_table(frame: pd.DataFrame, mine: Mine) -> tuple[Plan, int]:
    """The actuals in a table typed in an editor, and how many periods they close."""
    quantities, grades, closed = np.zeros(mine.shape), {}, 0
    for row in frame.to_dict("records"):
        try:
            period = mine.periods.names.index(row["period"])
            unit = mine.units.positions[row["kind"], row["name"]]
            quantities[period, unit] = float(row["quantity"])
            for position, metal in enumerate(mine.metals):
                grade = row.get(f"{metal.name} ({metal.grade_unit})")
                if pd.notna(grade) and grade != "":
                    grades[period, unit, position] = float(grade)
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"This row cannot be read: {row}.") from error
        closed = max(closed, period + 1)
    return Plan(mine, quantities, grades), closed


def _clean_table(path: Path) -> pd.DataFrame:
    try:
        frame = pd.read_csv(path, dtype=str, keep_default_na=False)
    except (OSError, ValueError) as error:
        raise InputError(f"'{path}' cannot be read: {error}") from error
    return frame.set_axis(frame.index + 2)

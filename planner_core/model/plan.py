"""A plan: what is taken from each unit in each period."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from planner_core.mine.arrays import Floats, frozen
from planner_core.mine.mine import Mine
from planner_core.mine.problems import InputError


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """Quantities as periods × units, in tonnes as mined or metres, and the mine they are for.

    For a record of what was really mined, `measured_grades` holds as-mined grades by the
    positions of period, unit and metal; they replace the mine's estimates. `finished` holds, by
    unit, the period in which it was declared finished: whatever it still held is written off. In a
    forecast, the first `closed` periods are such a record and the rest are planned.
    """

    mine: Mine
    quantities: Floats
    measured_grades: Mapping[tuple[int, int, int], float] = field(default_factory=dict)
    finished: Mapping[int, int] = field(default_factory=dict)
    closed: int = 0

    def __post_init__(self) -> None:
        quantities = np.array(self.quantities, dtype=float, order="C")
        if quantities.shape != self.mine.shape:
            periods, units = self.mine.shape
            raise InputError(f"A plan for this mine has {periods} periods × {units} units.")
        for period, unit in np.argwhere(~np.isfinite(quantities) | (quantities < 0))[:1]:
            raise InputError(
                f"The quantity of {self.mine.units.label(unit)} in "
                f"{self.mine.periods.names[period]} is {quantities[period, unit]}. Give 0 or more."
            )
        object.__setattr__(self, "quantities", frozen(quantities))

    def __repr__(self) -> str:
        return f"Plan(for {self.mine!r})"

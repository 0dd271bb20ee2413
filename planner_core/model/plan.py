"""A plan: what is taken from each unit in each period."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from planner_core.mine.arrays import Floats, frozen
from planner_core.mine.mine import Mine
from planner_core.mine.problems import InputError

_NONE = frozen(np.empty(0))


@dataclass(frozen=True)
class Survey:
    """What a stockpile was found to hold, and its grades, with NaN for those not sampled."""

    tonnes: float
    grades: tuple[float, ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """Quantities as periods × units, in tonnes as mined or metres, and the mine they are for.

    For a record of what was really mined, `measured_grades` holds as-mined grades by the
    positions of period, unit and metal; they replace the mine's estimates. `finished` holds, by
    unit, the period in which it was declared finished: whatever it still held is written off. In a
    forecast, the first `closed` periods are such a record and the rest are planned.

    `routing` is the share of each quantity's ore that goes to each stockpile, as periods × units ×
    piles; the rest goes to the plant. `reclaimed` is in tonnes, as periods × piles. Both are 0
    unless given. `surveys` replace a pile's balance at a period's end, by period and pile.
    """

    mine: Mine
    quantities: Floats
    measured_grades: Mapping[tuple[int, int, int], float] = field(default_factory=dict)
    finished: Mapping[int, int] = field(default_factory=dict)
    closed: int = 0
    routing: Floats = field(default_factory=lambda: _NONE)
    reclaimed: Floats = field(default_factory=lambda: _NONE)
    surveys: Mapping[tuple[int, int], Survey] = field(default_factory=dict)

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
        self._check_stockpiles()

    @property
    def sent(self) -> Floats:
        """Tonnes of ore that go to each stockpile, as periods × units × piles."""
        return self.routing * (self.quantities * self.mine.units.ore)[:, :, None]

    def bare(self, mine: Mine | None = None) -> "Plan":
        """What is planned, without what was measured; for a `mine` with the same rows, if given."""
        mine = mine or self.mine
        if len(mine.stockpiles) != len(self.mine.stockpiles):
            return Plan(mine, self.quantities)
        return Plan(mine, self.quantities, routing=self.routing, reclaimed=self.reclaimed)

    def _check_stockpiles(self) -> None:
        (periods, units), piles = self.mine.shape, len(self.mine.stockpiles)
        for name, shape in (("routing", (periods, units, piles)), ("reclaimed", (periods, piles))):
            given = np.array(getattr(self, name), dtype=float)
            given = given if given.size else np.zeros(shape)
            if given.shape != shape or not (np.isfinite(given) & (given >= 0)).all():
                size = " × ".join(map(str, shape))
                raise InputError(f"A plan's '{name}' must be {size} numbers, each 0 or more.")
            object.__setattr__(self, name, frozen(given))
        for period, unit in np.argwhere(self.routing.sum(axis=2) > 1 + 1e-9)[:1] if piles else ():
            raise InputError(
                f"More ore of {self.mine.units.label(unit)} goes to stockpiles in "
                f"{self.mine.periods.names[period]} than is mined. Send less, or mine more."
            )

    def __repr__(self) -> str:
        return f"Plan(for {self.mine!r})"

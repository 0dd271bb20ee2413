"""A mine as frozen, validated arrays. A blank limit or target is NaN.

Axes are always in the order period, unit, metal. Units are rooms, then pillars, then blocks.
"""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from planner_core.mine.arrays import Bools, Floats, Ints, frozen
from planner_core.mine.measures import GRADE_UNITS, MASS_UNITS
from planner_core.mine.problems import Problem
from planner_core.mine.tables import Tables, to_plain

KINDS = ("room", "pillar", "block")


@dataclass(frozen=True)
class Metal:
    """A row of `metals`. Recovery and payable are in percent."""

    name: str
    grade_unit: str
    recovery: float
    price: float
    price_unit: str
    target_grade: float = float("nan")
    payable: float = 100.0

    @property
    def grade_header(self) -> str:
        """The clean header of its grades, in a mine's tables and in actuals."""
        return f"{self.name} ({self.grade_unit})"

    @property
    def recovered_per_grade_tonne(self) -> float:
        """Metal recovered, in the price unit, from a tonne of ore at a grade of 1."""
        return GRADE_UNITS[self.grade_unit] * self.recovery / 100 / MASS_UNITS[self.price_unit]


@dataclass(frozen=True)
class Settings:
    """The `settings` table, with defaults filled in."""

    name: str
    currency: str
    development_ore: float
    prepared_ore: float
    continuity_factor: float
    continuity_basis: str
    ore_loss: float
    discount_rate: float
    periods_per_year: float
    processing_cost: float
    opening_prepared_ore: float


@dataclass(frozen=True, eq=False)
class Units:
    """Rooms and pillars (in tonnes) and blocks (in metres), one entry a unit.

    `earliest` and `latest` are period positions; `after` holds unit positions.
    """

    names: tuple[str, ...]
    kinds: tuple[str, ...]
    zones: tuple[str, ...]
    reserve: Floats
    grades: Floats
    cost: Floats
    ore_loss: Floats
    dilution: Floats
    min_rate: Floats
    max_rate: Floats
    earliest: Ints
    latest: Ints
    after: tuple[tuple[int, ...], ...]
    lag: Ints

    def __len__(self) -> int:
        return len(self.names)

    def of_kind(self, kind: str) -> Bools:
        """Which units are of `kind`."""
        return np.array([own == kind for own in self.kinds], dtype=bool)

    def label(self, unit: int) -> str:
        """A unit as it is named in a sentence: `room 508-1`."""
        return f"{self.kinds[unit]} {self.names[unit]}"

    def measure(self, unit: int) -> str:
        """The unit of measure of a unit's quantities."""
        return "m" if self.kinds[unit] == "block" else "t"

    @cached_property
    def positions(self) -> Mapping[tuple[str, str], int]:
        """Each unit's position, by kind and name."""
        return {key: unit for unit, key in enumerate(zip(self.kinds, self.names, strict=True))}

    @cached_property
    def is_block(self) -> Bools:
        return frozen(self.of_kind("block"))

    @cached_property
    def mineable(self) -> Floats:
        """What can be taken, as mined: reserve × (1 − loss) × (1 + dilution)."""
        return frozen(self.reserve * (1 - self.ore_loss / 100) * (1 + self.dilution / 100))

    @cached_property
    def mined_grades(self) -> Floats:
        """Grades after dilution."""
        return frozen(self.grades / (1 + self.dilution[:, None] / 100))


@dataclass(frozen=True, eq=False)
class Periods:
    """The `targets` table, one entry a period. `price` has its blanks filled in."""

    names: tuple[str, ...]
    ore_target: Floats
    revenue_target: Floats
    ore_minimum: Floats
    room_capacity: Floats
    pillar_capacity: Floats
    development_capacity: Floats
    hoist_capacity: Floats
    plant_capacity: Floats
    max_active: Floats
    metal_minimum: Floats
    grade_minimum: Floats
    grade_maximum: Floats
    price: Floats
    zone_capacity: Mapping[str, Floats]

    def __len__(self) -> int:
        return len(self.names)


@dataclass(frozen=True, eq=False, repr=False)
class Mine:
    """A validated mine. Two mines are equal when their tables are."""

    units: Units
    metals: tuple[Metal, ...]
    periods: Periods
    settings: Settings
    #: Values that are allowed but doubtful.
    warnings: tuple[Problem, ...]
    _tables: Tables = field(repr=False)

    def tables(self) -> Tables:
        """A copy of the six tables in the clean form, with rows numbered from 1."""
        return {name: table.copy() for name, table in self._tables.items()}

    def table(self, name: str) -> pd.DataFrame:
        """A copy of one table."""
        return self._tables[name].copy()

    @cached_property
    def fingerprint(self) -> str:
        """A digest that changes when any cell does."""
        return hashlib.sha256(json.dumps(to_plain(self._tables)).encode()).hexdigest()

    @cached_property
    def ore_per_quantity(self) -> Floats:
        """Tonnes of ore in one tonne of a room or pillar, or one metre of a block."""
        return frozen(np.where(self.units.is_block, self.settings.development_ore, 1.0))

    @property
    def shape(self) -> tuple[int, int]:
        """The shape of a plan's quantities: periods × units."""
        return len(self.periods), len(self.units)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Mine) and self.fingerprint == other.fingerprint

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __repr__(self) -> str:
        return f"Mine({self.settings.name!r}, {len(self.units)} units, {len(self.periods)} periods)"

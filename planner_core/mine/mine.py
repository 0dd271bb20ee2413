"""A mine as frozen, validated arrays. A blank limit or target is NaN.

Axes are always in the order period, unit, metal. Units are in the order of `KINDS`.
"""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from planner_core.mine.arrays import Bools, Floats, Ints, frozen
from planner_core.mine.calendar import Calendar
from planner_core.mine.measures import GRADE_UNITS, MASS_UNITS, VALUE_PER_TONNE
from planner_core.mine.problems import Problem
from planner_core.mine.tables import Tables, to_plain
from planner_core.mine.wording import Wording

KINDS = ("room", "pillar", "block", "task", "fill")
STOPES = ("room", "pillar")
#: What each kind's quantities are in. A task has a measure of its own.
MEASURES = {"room": "t", "pillar": "t", "block": "m", "fill": "m3"}
#: In a plan, where ore goes that is not stockpiled.
PLANT = "plant"
#: In a plan, the kinds of row that name a stockpile: tonnes taken from it, and found in it.
RECLAIM, SURVEY = "reclaim", "survey"


@dataclass(frozen=True)
class Metal:
    """A row of `metals`. Recovery, payable, concentrate grade and royalty are in percent."""

    name: str
    grade_unit: str
    recovery: float
    price: float
    price_unit: str
    target_grade: float = float("nan")
    payable: float = 100.0
    concentrate_grade: float = float("nan")
    treatment_charge: float = 0.0
    refining_charge: float = 0.0
    royalty: float = 0.0

    @property
    def is_value(self) -> bool:
        """Whether its grade is money a tonne, as a net smelter return is."""
        return self.grade_unit == VALUE_PER_TONNE

    @property
    def pure(self) -> float:
        """The grade of pure metal."""
        return float("inf") if self.is_value else 1 / GRADE_UNITS[self.grade_unit]

    @property
    def grade_header(self) -> str:
        """The clean header of its grades, in a mine's tables and in actuals."""
        return f"{self.name} ({self.grade_unit})"

    @property
    def recovered_per_grade_tonne(self) -> float:
        """Metal recovered, in the price unit, from a tonne of ore at a grade of 1."""
        if self.is_value:
            return self.recovery / 100
        return GRADE_UNITS[self.grade_unit] * self.recovery / 100 / MASS_UNITS[self.price_unit]

    @property
    def charges(self) -> float:
        """The treatment and refining charges on one price unit of recovered metal."""
        refining = self.refining_charge * self.payable / 100
        if not self.treatment_charge:
            return refining
        concentrate = MASS_UNITS[self.price_unit] / (self.concentrate_grade / 100)
        return refining + self.treatment_charge * concentrate


@dataclass(frozen=True)
class Resource:
    """Anything that units draw on and periods limit, such as a loader's hours."""

    name: str
    unit: str

    @property
    def title(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name


@dataclass(frozen=True)
class Settings:
    """The `settings` table, with defaults filled in.

    Where `periods per year` is not set, it holds that of the calendar's usual period.
    """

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
    sequence_basis: str
    continuous_work: str
    dilution: float
    mining_cost: float
    development_cost: float
    monthly_fixed_cost: float
    naming: str


@dataclass(frozen=True, eq=False)
class Units:
    """Rooms and pillars (in tonnes), blocks (in metres), tasks and fill, one entry a unit.

    `earliest` and `latest` are period positions, which a date may put one beyond the plan.
    `after` holds the positions of the units that each is linked from; `Links` says how.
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
    measures: tuple[str, ...]
    #: Tonnes of ore, tonnes of waste and each resource (units × resources), for a quantity of 1.
    ore: Floats
    waste: Floats
    uses: Floats
    #: Rates by the day, which hold beside those by the period.
    daily_min: Floats
    daily_max: Floats
    #: A stope's fill in all, its cost a cubic metre, and the days that it cures.
    fill: Floats
    fill_cost: Floats
    cure: Floats
    #: For a unit of kind `fill`, the position of its stope; −1 for any other.
    filled: Ints
    #: Days from the start of the plan until it may begin, and whether it began before the plan.
    wait: Floats
    under_way: Bools
    capital: Bools
    #: x, y and z.
    centre: Floats
    wording: Wording

    def __len__(self) -> int:
        return len(self.names)

    def of_kind(self, kind: str) -> Bools:
        """Which units are of `kind`."""
        return np.array([own == kind for own in self.kinds], dtype=bool)

    def label(self, unit: int) -> str:
        """A unit as it is named in a sentence: `room 508-1`."""
        return f"{self.wording(self.kinds[unit])} {self.names[unit]}"

    def measure(self, unit: int) -> str:
        """The unit of measure of a unit's quantities."""
        return self.measures[unit]

    @cached_property
    def positions(self) -> Mapping[tuple[str, str], int]:
        """Each unit's position, by kind and name."""
        return {key: unit for unit, key in enumerate(zip(self.kinds, self.names, strict=True))}

    @cached_property
    def is_block(self) -> Bools:
        return frozen(self.of_kind("block"))

    @cached_property
    def is_stope(self) -> Bools:
        """Which units are rooms or pillars."""
        return frozen(self.of_kind("room") | self.of_kind("pillar"))

    @cached_property
    def mineable(self) -> Floats:
        """What can be taken, as mined: reserve × (1 − loss) × (1 + dilution)."""
        return frozen(self.reserve * (1 - self.ore_loss / 100) * (1 + self.dilution / 100))

    @cached_property
    def mined_grades(self) -> Floats:
        """Grades after dilution."""
        return frozen(self.grades / (1 + self.dilution[:, None] / 100))


@dataclass(frozen=True, eq=False)
class Links:
    """The links that a mine states, one entry a link: `later` waits for `earlier`.

    It waits for its start if `from_start`, else for its finish, and then so many `periods` and
    `days`. A `listed` link stands in the table `links`, and any other in the column `after`.
    """

    earlier: Ints
    later: Ints
    from_start: Bools
    periods: Ints
    days: Floats
    listed: Bools
    #: The position of the row that states it, in its table.
    row: Ints

    def __len__(self) -> int:
        return len(self.earlier)


@dataclass(frozen=True, eq=False)
class Stockpiles:
    """The `stockpiles` table, one entry a pile. A blank limit is infinite."""

    names: tuple[str, ...]
    opening: Floats
    #: Of the opening ore, as piles × metals.
    grades: Floats
    capacity: Floats
    #: For reclaiming: the most in a period and in a day, and the cost of a tonne.
    max_rate: Floats
    daily_max: Floats
    cost: Floats

    def __len__(self) -> int:
        return len(self.names)


@dataclass(frozen=True, eq=False)
class Periods:
    """The `targets` table, one entry a period. `price` and `fixed_cost` have no blanks."""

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
    fill_capacity: Floats
    waste_capacity: Floats
    development_minimum: Floats
    fixed_cost: Floats
    #: Periods × resources.
    available: Floats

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
    calendar: Calendar
    links: Links
    resources: tuple[Resource, ...]
    stockpiles: Stockpiles

    def tables(self) -> Tables:
        """A copy of the tables in the clean form, with rows numbered from 1.

        There are six, and `tasks`, `links` and `stockpiles` where the mine has any.
        """
        return {name: table.copy() for name, table in self._tables.items()}

    def table(self, name: str) -> pd.DataFrame:
        """A copy of one table."""
        return self._tables[name].copy()

    @cached_property
    def fingerprint(self) -> str:
        """A digest that changes when any cell does."""
        return hashlib.sha256(json.dumps(to_plain(self._tables)).encode()).hexdigest()

    @property
    def ore_per_quantity(self) -> Floats:
        """Tonnes of ore in one tonne of a room or pillar, or one metre of a block."""
        return self.units.ore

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

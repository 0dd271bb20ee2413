"""A quick what-if: a mine with some inputs changed, solved exactly."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from planner_core.mine.measures import listed
from planner_core.mine.mine import Mine
from planner_core.solvers.monitor import Monitor
from planner_core.solvers.options import Options
from planner_core.solvers.result import Result
from planner_core.solvers.solve import solve
from planner_core.studies.inputs import CHANGE, changed


@dataclass(frozen=True)
class WhatIf:
    """`percents` holds levers' names with their changes; `unavailable` holds unit positions."""

    mine: Mine
    options: Options
    percents: tuple[tuple[str, float], ...] = ()
    unavailable: tuple[int, ...] = ()

    @staticmethod
    def of(
        mine: Mine, options: Options, percents: Mapping[str, float], unavailable: Sequence[int]
    ) -> "WhatIf":
        moved = tuple((name, percent) for name, percent in percents.items() if percent)
        return WhatIf(mine, options, moved, tuple(sorted(unavailable)))

    @property
    def description(self) -> str:
        """The changes in a few words; empty if there are none."""
        parts = [f"{name} {percent:+g} %" for name, percent in self.percents]
        if self.unavailable:
            parts.append(f"no {listed([self.mine.units.label(u) for u in self.unavailable], 2)}")
        return ", ".join(parts)

    def solve(self, monitor: Monitor) -> Result:
        values = {name + CHANGE: percent for name, percent in self.percents}
        return solve(changed(self.mine, values, self.unavailable), self.options, monitor=monitor)

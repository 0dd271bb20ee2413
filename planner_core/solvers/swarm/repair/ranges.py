"""What a model's on/off rules and locks imply for the repair."""

import numpy as np

from planner_core.mine.arrays import Floats, filled
from planner_core.model.model import Model
from planner_core.model.rows import ActiveRule
from planner_core.solvers.schedule.reach import has_on_off_rules
from planner_core.solvers.swarm.simd.problem import Switches


def switches_of(model: Model) -> Switches:
    """The model's limits on active units."""
    periods, units = model.mine.shape
    active = list(model.shaped(ActiveRule))
    limits = np.array([rule.limit for rule in active]).reshape(len(active), periods)
    return Switches(
        counted=np.array([rule.counted for rule in active], dtype=bool).reshape(len(active), units),
        most_active=filled(limits.T, np.inf),
        present=has_on_off_rules(model),
        locked=bool(model.bounds[0].any()),
    )


def most_left(lower: Floats, upper: Floats, min_rate: Floats) -> Floats:
    """What may be left after each period in a unit that a lock needs exhausted in time.

    A lock below the minimum rate must be a last remnant. Other units get infinity.
    """
    period = np.arange(len(upper))[:, None]
    due = np.where((lower > 0) & (upper < min_rate), period, np.inf).min(axis=0)
    return np.where(np.isfinite(due), after_each(upper * (period <= due)), np.inf)


def after_each(quantities: Floats) -> Floats:
    """The sum over the periods after each."""
    later = np.zeros_like(quantities)
    later[:-1] = quantities[:0:-1].cumsum(axis=0)[::-1]
    return later

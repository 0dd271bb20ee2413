"""The memory in which one pack is repaired and scored."""

from typing import NamedTuple

from planner_core.solvers.swarm.lanes import Packed, packed
from planner_core.solvers.swarm.problem import Problem

#: Rows of `Workspace.outcome`.
FITNESS, VALUE, VIOLATION = range(3)


class Workspace(NamedTuple):
    """Every array's last axis is the pack's particles."""

    #: Periods × units: positions before the repair, and plans after it.
    plan: Packed
    outcome: Packed
    #: By unit: what is left, when it was exhausted, and the range open to it in this period.
    left: Packed
    exhausted_in: Packed
    wanted: Packed
    full: Packed
    spare: Packed
    low: Packed
    high: Packed
    #: By unit: its claim to be active, or how freely the projection moves it.
    weight: Packed
    #: By flow: this period's, the sum of earlier periods', and the projection's push.
    flows: Packed
    flows_before: Packed
    push: Packed
    #: By pair of flows: how one responds to a push on the other.
    response: Packed
    #: By row: its excess, its multiplier, that multiplier's limit, and its effect on each flow.
    slack: Packed
    size: Packed
    step: Packed
    direction: Packed
    effect: Packed
    #: By target: the sums over periods of its miss, and of the square of that.
    misses: Packed
    squares: Packed
    taste: Packed


def workspace_for(problem: Problem) -> Workspace:
    """A workspace of the right size."""
    periods, units = problem.cells.lower.shape
    flows, targets = problem.gain.shape[1], problem.rows.targets
    rows = problem.rows.rules + targets
    return Workspace(
        plan=packed(periods, units),
        outcome=packed(3),
        left=packed(units),
        exhausted_in=packed(units),
        wanted=packed(units),
        full=packed(units),
        spare=packed(units),
        low=packed(units),
        high=packed(units),
        weight=packed(units),
        flows=packed(flows),
        flows_before=packed(flows),
        push=packed(flows),
        response=packed(flows * (flows + 1) // 2),
        slack=packed(rows),
        size=packed(rows),
        step=packed(2 * rows),
        direction=packed(2 * rows, flows),
        effect=packed(2 * rows, flows),
        misses=packed(targets),
        squares=packed(targets),
        taste=packed(problem.traits.shape[1]),
    )

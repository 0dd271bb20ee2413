"""The best plan and bound so far, and telling the monitor about them."""

import math

from planner_core.model.audit import Audit
from planner_core.model.objectives import OBJECTIVES
from planner_core.solvers.clock import Clock
from planner_core.solvers.monitor import Monitor, Progress, Trace
from planner_core.solvers.result import gap_between

_SECONDS_BETWEEN_REPORTS = 0.25


class Record:
    """A *cost* is the objective's value, negated if that is maximised."""

    def __init__(self, objective: str, clock: Clock, monitor: Monitor) -> None:
        self.objective = objective
        self.sign = -1.0 if OBJECTIVES[objective].maximise else 1.0
        #: The best feasible plan.
        self.best: Audit | None = None
        self._least_cost = -math.inf
        self._clock, self._monitor = clock, monitor
        self._points: list[tuple[float, float]] = []
        self._message, self._fraction, self._reported = "", 0.0, -math.inf

    @property
    def cost(self) -> float:
        return math.inf if self.best is None else self.sign * self.best.value(self.objective)

    @property
    def least_cost(self) -> float:
        """The proven limit on the cost."""
        return self._least_cost

    @property
    def bound(self) -> float | None:
        """The proven limit on the objective. Rounding never puts it beyond a plan in hand."""
        if self._least_cost == -math.inf:
            return None
        return float(self.sign * min(self._least_cost, self.cost)) + 0.0

    @property
    def gap(self) -> float:
        if self.best is None or self.bound is None:
            return math.inf
        return gap_between(self.objective, self.sign * self.cost, self.bound)

    @property
    def traces(self) -> tuple[Trace, ...]:
        if not self._points:
            return ()
        seconds, costs = zip(*self._points, strict=True)
        values = tuple(self.sign * cost for cost in costs)
        return (Trace("exact", seconds, values, (True,) * len(values)),)

    def branch(self) -> "Record":
        """A silent record with the same plan, for a search in another thread."""
        other = Record(self.objective, self._clock, Monitor())
        other.best = self.best
        return other

    def offer(self, audit: Audit) -> bool:
        """Keep a plan if it is feasible and the best so far."""
        cost = self.sign * audit.value(self.objective)
        if not audit.feasible or cost >= self.cost:
            return False
        self.best = audit
        self.watch(cost, -math.inf)
        return True

    def prefer(self, audit: Audit, most: float) -> bool:
        """Keep a plan in place of the best if it is feasible and costs no more than `most`."""
        if not audit.feasible or self.sign * audit.value(self.objective) > most:
            return False
        self.best = audit
        return True

    def watch(self, cost: float, bound: float) -> None:
        """Note the `cost` of a plan that a search holds, and a proven `bound` on all costs."""
        first_bound = self._least_cost == -math.inf < bound
        if bound < math.inf:
            self._least_cost = max(self._least_cost, bound)
        if cost < (self._points[-1][1] if self._points else math.inf):
            self._points.append((self._clock.elapsed, cost))
        if first_bound or self._clock.elapsed >= self._reported + _SECONDS_BETWEEN_REPORTS:
            self._report()

    def prove(self, bound: float) -> None:
        """Note a proven bound on all costs, and report it at once."""
        self._reported = -math.inf
        self.watch(math.inf, bound)

    def withdraw_bound(self) -> None:
        """A bound means nothing once no plan exists."""
        self._least_cost = -math.inf

    def begin(self, message: str, fraction: float) -> None:
        """Announce a step."""
        self._message, self._fraction = message, max(self._fraction, fraction)
        self._report()

    def tick(self) -> None:
        """Report that time has passed, for a step that another search is taking."""
        self._report()

    def finish(self) -> None:
        """End the trace at the plan that is returned."""
        if self.best is not None:
            self._points.append((self._clock.elapsed, self.cost))
        self.begin("Finished", 1.0)

    def _report(self) -> None:
        clock = self._clock
        self._reported = clock.elapsed
        used = min(0.99, clock.elapsed / (clock.deadline - clock.started))
        self._fraction = max(self._fraction, used)
        self._monitor.report(Progress(self._fraction, self._message, self.traces, self.bound))

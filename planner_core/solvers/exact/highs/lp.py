"""Solving a programme as an LP, again and again, from the last basis.

A plan works each unit in a period or two, so most quantities are 0. A large LP is therefore
*sifted*: HiGHS holds a working set of them, and the duals price the rest in.
"""

import highspy
import numpy as np

from planner_core.mine.arrays import Bools, Floats, Ints
from planner_core.solvers.clock import Clock
from planner_core.solvers.exact.highs.calls import (
    CUT_SHORT,
    INFEASIBLE,
    PRECISION,
    Solution,
    Status,
    checked,
    configure,
    load,
    note_failure,
    run,
    scaled_cost,
)
from planner_core.solvers.exact.highs.programme import Programme

# When more switches than this are set or freed, presolve is worth more than the last basis.
_MANY_SWITCHES = 200


class LpSolver:
    """Follows a programme through changes to its bounds and additions to it.

    `cells` are the columns to sift, as periods × units, and `working` those to begin with.
    """

    _highs: highspy.Highs
    _bounds: Floats
    _row_bounds: Floats

    def __init__(
        self, programme: Programme, cells: Ints | None = None, working: Bools | None = None
    ) -> None:
        self._programme = programme
        self._cells = np.empty((1, 0), dtype=np.int64) if cells is None else cells
        self._absent = np.zeros(self._cells.shape, dtype=bool) if working is None else ~working
        self._shape = (0, 0)
        self._columns: Ints = np.empty(0, dtype=np.int64)
        self._random = np.random.default_rng(0)

    def solve(
        self, cost: Floats, clock: Clock, gap: float = 1e-8, *, cold: bool = False
    ) -> Solution:
        """Minimise `cost`, to within a proven share `gap` of it. `cold` forgets the last basis."""
        programme = self._programme
        if (programme.lower > programme.upper).any():
            return Solution("infeasible")
        scaled, size = scaled_cost(programme, cost)
        self._follow()
        if cold:
            checked(self._highs.clearSolver())
        self._bring_in(self._absent & (programme.lower[self._cells] > 0))
        room = (programme.upper / programme.scale)[self._cells]
        best = Solution("unknown")
        while True:
            status = self._run(scaled, clock)
            waiting = self._absent & (room > 0)
            if status in INFEASIBLE and waiting.any():
                if self._mend(waiting):
                    continue
                return Solution("infeasible")
            if status != Status.kOptimal:
                return Solution("infeasible") if status in INFEASIBLE else best
            found = self._highs.getSolution()
            values, duals = np.zeros(len(cost)), np.array(found.row_dual)
            values[self._columns] = found.col_value
            total, saving = float(scaled @ values), np.zeros(room.shape)
            if waiting.any():
                reduced = (scaled - programme.matrix.priced(duals))[self._cells]
                saving = np.where(waiting & (reduced < -PRECISION), -reduced * room, 0.0)
            bound = max(best.bound, (total - saving.sum()) * size)
            duals *= size / programme.row_scale
            best = Solution("found", values * programme.scale, total * size, bound, duals)
            if saving.sum() <= gap * abs(total):
                return best
            self._bring_in(self._promising(saving))

    def start_from(self, other: "LpSolver") -> None:
        """Begin where `other` ended, if its programme has the same rows and columns."""
        if other._shape == self._programme.shape:
            self._absent, self._columns = other._absent.copy(), other._columns
            self._highs, self._shape = other._highs, other._shape
            self._reload()
            self._bounds, self._row_bounds = self._scaled_bounds()

    def _scaled_bounds(self) -> tuple[Floats, Floats]:
        programme = self._programme
        bounds = np.array([programme.lower, programme.upper]) / programme.scale
        return bounds, np.array([programme.row_lower, programme.row_upper]) / programme.row_scale

    def _follow(self) -> None:
        """Bring HiGHS up to date with the programme."""
        bounds, row_bounds = self._scaled_bounds()
        known = self._shape[1]
        moved = (
            known and (bounds[:, :known] != self._bounds)[:, self._programme.integer[:known]].sum()
        )
        if self._shape != self._programme.shape:
            self._reload()
        else:
            changed = np.flatnonzero((bounds != self._bounds).any(axis=0)[self._columns])
            lower, upper = bounds[:, self._columns[changed]]
            checked(self._highs.changeColsBounds(len(changed), changed, lower, upper))
            for row in np.flatnonzero((row_bounds != self._row_bounds).any(axis=0)).tolist():
                checked(self._highs.changeRowBounds(row, *row_bounds[:, row]))
        if moved > _MANY_SWITCHES:
            checked(self._highs.clearSolver())
        self._bounds, self._row_bounds = bounds, row_bounds

    def _reload(self) -> None:
        """Load the programme anew, keeping the basis of the rows and columns that it had."""
        programme, (rows, columns) = self._programme, self._shape
        added = np.arange(programme.shape[1]) >= columns
        added[self._cells[self._absent]] = False
        basis = self._highs.getBasis() if columns else None
        self._columns = np.append(self._columns, np.flatnonzero(added))
        self._highs = load(programme, self._columns)
        self._shape = programme.shape
        if basis is not None and basis.valid:
            state = highspy.HighsBasisStatus
            basis.col_status = [*basis.col_status, *[state.kNonbasic] * int(added.sum())]
            basis.row_status = [*basis.row_status, *[state.kBasic] * (programme.shape[0] - rows)]
            checked(self._highs.setBasis(basis))

    def _run(self, cost: Floats, clock: Clock) -> Status:
        highs, count = self._highs, len(self._columns)
        checked(highs.changeColsCost(count, np.arange(count), cost[self._columns]))
        # From cold, the simplex method is slow among many free switches, above all when no plan
        # exists. Either method takes over when the other fails.
        cold = self._programme.free_integers > _MANY_SWITCHES and not highs.getBasis().valid
        for solver in ("ipm", "simplex") if cold else ("simplex", "ipm"):
            configure(highs, solver=solver)
            status = run(highs, clock)
            if status in (Status.kOptimal, *INFEASIBLE, *CUT_SHORT):
                break
            checked(highs.clearSolver())
        note_failure(highs, status, clock)
        return status

    def _promising(self, saving: Floats) -> Bools:
        """At most one cell a unit. Chance spreads them, or all would crowd into one period."""
        weighted = saving * self._random.random(saving.shape)
        return np.asarray((weighted == weighted.max(axis=0)) & (saving > 0))

    def _mend(self, waiting: Bools) -> bool:
        """Bring in cells that defeat HiGHS's proof of infeasibility. False if there are none."""
        status, has_ray, ray = self._highs.getDualRay()  # type: ignore[attr-defined]
        checked(status)
        if has_ray:
            helps = self._programme.matrix.priced(ray / np.abs(ray).max())[self._cells]
            waiting = self._promising(np.where(waiting & (helps > 1e-3 * PRECISION), helps, 0.0))
        self._bring_in(waiting)
        return bool(waiting.any())

    def _bring_in(self, cells: Bools) -> None:
        columns = self._cells[cells]
        if len(columns):
            matrix, (lower, upper) = self._programme.matrix.of(columns), self._bounds[:, columns]
            entries = len(matrix.value), matrix.start[:-1], matrix.row, matrix.value
            count = len(columns)
            checked(self._highs.addCols(count, np.zeros(count), lower, upper, *entries))
            self._columns = np.append(self._columns, columns)
            self._absent &= ~cells

"""HiGHS, in process and on one thread, with every return code checked."""

from dataclasses import dataclass, field
from typing import Any, Literal

import highspy
import numpy as np

from planner_core.mine.arrays import Floats, Ints
from planner_core.solvers.clock import Clock
from planner_core.solvers.exact.highs.programme import Programme

Status = highspy.HighsModelStatus
# All columns are bounded or priced towards a bound, so nothing here is unbounded.
INFEASIBLE = (Status.kInfeasible, Status.kUnboundedOrInfeasible)
CUT_SHORT = (Status.kTimeLimit, Status.kInterrupt, Status.kSolutionLimit)

#: Three orders below the audit's tolerance, on rows and columns that are scaled to about 1.
PRECISION = 1e-9


class SolverError(RuntimeError):
    """HiGHS refused a call, or failed. That is a fault of this program, never of the mine."""


@dataclass(frozen=True, eq=False)
class Solution:
    """The end of a minimisation, in the mine's own units.

    `found` holds feasible `values`; `unknown` was cut short, or failed, before it had any. No
    solution costs less than `bound`. `duals` are the change in cost per unit of each row's limit.
    """

    status: Literal["found", "infeasible", "unknown"]
    values: Floats = field(default_factory=lambda: np.empty(0))
    cost: float = np.inf
    bound: float = -np.inf
    duals: Floats = field(default_factory=lambda: np.empty(0))
    #: A MILP's simplex iterations × rows. It grows with the time taken, but repeats.
    work: int = 0

    @property
    def found(self) -> bool:
        return self.status == "found"


def checked(status: highspy.HighsStatus) -> None:
    """HiGHS returns its errors rather than raising them."""
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused a call.")


def blame_solver(clock: Clock) -> None:
    """Call on ending without a plan or a proof: if HiGHS's failure ended it, that is no finding."""
    if clock.failures and clock.ending == "finished":
        raise SolverError(
            f"HiGHS failed ({clock.failures[0]}), so it is not known whether a plan exists."
        )


def note_failure(highs: highspy.Highs, status: Status, clock: Clock) -> None:
    if status not in (Status.kOptimal, *INFEASIBLE, *CUT_SHORT):
        clock.failures.append(highs.modelStatusToString(status))


def configure(highs: highspy.Highs, **options: bool | float | str) -> None:
    for name, value in options.items():
        checked(highs.setOptionValue(name, value))


def load(programme: Programme, columns: Ints, *, integer: bool = False) -> highspy.Highs:
    """A new instance that holds all rows and `columns` of `programme`, scaled, at no cost."""
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    configure(highs, output_flag=False, threads=1, small_matrix_value=1e-12)
    if not integer:
        configure(
            highs, primal_feasibility_tolerance=PRECISION, dual_feasibility_tolerance=PRECISION
        )
    matrix, scale = programme.matrix.of(columns), programme.scale[columns]
    arrays: list[Any] = [
        np.zeros(len(columns)),
        programme.lower[columns] / scale,
        programme.upper[columns] / scale,
        programme.row_lower / programme.row_scale,
        programme.row_upper / programme.row_scale,
        matrix.start[:-1].astype(np.int32),
        matrix.row,
        matrix.value,
        (programme.integer[columns] & integer).astype(np.int32),
    ]
    by_column, minimise = int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize)
    sizes = len(columns), programme.shape[0], len(matrix.value)
    checked(highs.passModel(*sizes, by_column, minimise, 0.0, *arrays))
    return highs


def run(highs: highspy.Highs, clock: Clock) -> Status:
    """Solve until `clock` is over. A numerical failure shows in the status that is returned."""
    if clock.over:
        return Status.kTimeLimit

    def interrupt(event: Any) -> None:
        event.interrupt(clock.stop.is_set())

    # An instance's time limit counts all of its runs.
    configure(highs, time_limit=highs.getRunTime() + clock.left)
    callbacks = (highs.cbSimplexInterrupt, highs.cbIpmInterrupt)
    for callback in callbacks:
        callback.subscribe(interrupt)
    failed = highs.run() == highspy.HighsStatus.kError
    if failed:
        # A thread keeps the count with which HiGHS first ran in it, perhaps for our caller, and
        # refuses any other. 0 takes it as it is.
        configure(highs, threads=0)
        failed = highs.run() == highspy.HighsStatus.kError
        configure(highs, threads=1)
    for callback in callbacks:
        callback.unsubscribe(interrupt)
    if highs.getModelStatus() == Status.kTimeLimit:
        clock.miss()
    if highs.getModelStatus() == Status.kMemoryLimit:
        raise MemoryError
    return Status.kSolveError if failed else highs.getModelStatus()


def scaled_cost(programme: Programme, cost: Floats) -> tuple[Floats, float]:
    """`cost` on the scaled columns, with a largest entry of 1, and what it was divided by."""
    scaled = cost * programme.scale
    size = float(np.abs(scaled).max(initial=0.0)) or 1.0
    return scaled / size, size

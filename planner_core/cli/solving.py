"""`solve` and `sweep`."""

import re
import sys
import time
from dataclasses import replace
from pathlib import Path

from planner_core.cli.printing import print_audit, print_list, print_table, progress_bar, read_mine
from planner_core.files.export import FURTHER_FILES, SCHEDULE_FILE, export
from planner_core.files.folders import write_files
from planner_core.files.options import ReadOptions
from planner_core.files.writing import csv_bytes
from planner_core.mine.measures import counted, listed, number
from planner_core.mine.mine import Mine
from planner_core.model.conflicts import aimless
from planner_core.model.summary import caveat
from planner_core.solvers.monitor import Monitor
from planner_core.solvers.options import METHODS, Options
from planner_core.solvers.result import Result
from planner_core.solvers.solve import solve
from planner_core.solvers.verdict import doubts
from planner_core.studies.cases import NOT_FOUND
from planner_core.studies.floors import HIGHER_FLOOR
from planner_core.studies.sweep import parse_axis, sweep
from planner_core.studies.workers import Workers

_LIKE_THOUSANDS = re.compile(r"=\s*\d{1,2},\d{3}(?!\d)")
# Seconds for loading the compiled solvers, and the most that are counted for starting Python.
_LOADING, _STARTING = 1.0, 2.0


def options_of(
    method: str | None,
    preset: str,
    objective: str,
    seed: int,
    particles: int | None,
    iterations: int | None,
    time_limit: float | None,
) -> Options:
    """Without a method, particles or iterations, the mine decides the method."""
    options = Options(
        preset=str(preset), objective=str(objective), seed=seed, time_limit=time_limit
    )
    if method is not None:
        options = replace(options, method=str(method))
    if particles is not None:
        options = replace(options, swarm=replace(options.swarm_settings, particles=particles))
    if iterations is not None:
        options = replace(options, swarm=replace(options.swarm_settings, iterations=iterations))
    return options


def run_solve(
    source: str, reading: ReadOptions, options: Options, out: Path, also: list[str], comma: bool
) -> int:
    """Returns the exit status. The time limit covers reading the mine and writing the plan."""
    began, starting = time.perf_counter(), min(time.process_time(), _STARTING)
    mine = read_mine(source, reading)
    if warning := aimless(mine, options.objective):
        print(f"Note: {warning}", file=sys.stderr)
    write_files(out, {})  # Find out before the solve, not after it, if the folder cannot be made.
    with progress_bar() as monitor:
        # Writing a plan takes about as long as reading its mine.
        other = starting + _LOADING + 2 * (time.perf_counter() - began)
        result = _solve_in_time(mine, options, monitor, other)
    paths = export(result, out, also=also, decimal_comma=comma)
    print_audit(result.audit)
    if not options.names_method:
        method = METHODS[result.options.method]
        print(f"Method: {method}, since none was named. {_why(mine, options, result)}")
    print(result.summary, *(doubt.text for doubt in doubts(result)))
    if result.diagnosis:
        why = "Why no plan exists:" if result.diagnosis.proven else "Where it falls short:"
        print_list(why, result.diagnosis.conflicts)
        print_list("Any one of these mends it:", (each.text for each in result.diagnosis.remedies))
    elif result.exact and not result.feasible:
        print("A feasible plan exists: --method exact finds it.")
    print(f"Wrote {listed([path.name for path in paths], 9)} in {out}")
    optional = (SCHEDULE_FILE, *FURTHER_FILES.values())
    if older := [n for n in optional if (out / n).exists() and out / n not in paths]:
        print(f"Note: that folder also holds an earlier run's {listed(older)}.", file=sys.stderr)
    return int(not result.feasible)


def _solve_in_time(mine: Mine, options: Options, monitor: Monitor, other: float) -> Result:
    """The search leaves `other` seconds of the time limit for the rest of the command."""
    limit = options.for_mine(mine).time_limit
    if limit is None:
        return solve(mine, options, monitor=monitor)
    left = max(limit - other, 0.7 * limit)
    result = solve(mine, replace(options, time_limit=left), monitor=monitor)
    return replace(result, options=replace(result.options, time_limit=limit))


def _why(mine: Mine, options: Options, result: Result) -> str:
    if result.options.method != "exact":
        return "It suits a small mine without on/off rules."
    if options.for_mine(mine).method == "exact":
        return "It suits a mine that is large, or has on/off rules or stockpiles."
    return "It did better than NAMPSO, which ran beside it."


def run_sweep(
    source: str,
    reading: ReadOptions,
    options: Options,
    vary: list[str],
    out: Path,
    workers: Workers,
    comma: bool,
) -> int:
    """Returns the exit status: 1 only if no case has a feasible plan."""
    mine = read_mine(source, reading)
    axes = [parse_axis(text, mine) for text in vary]
    for text, axis in zip(vary, axes, strict=True):
        if _LIKE_THOUSANDS.search(text):
            values = listed([number(value) for value in axis.values])
            print(
                f"Note: commas separate values, so '{axis.name}' takes {values}.", file=sys.stderr
            )
    write_files(out, {})
    with progress_bar() as monitor:
        table = sweep(mine, axes, options.for_mine(mine), monitor=monitor, workers=workers)
    if table.empty:
        print("Stopped before any case had finished.")
        return 1
    write_files(out, {"sweep.csv": csv_bytes(table, decimal_comma=comma)})
    print(f"{mine.settings.name}. {caveat(mine)}\n")
    shown = table[[*(axis.name for axis in axes), "outcome", "score", "revenue", "ore", "npv"]]
    print_table(shown.assign(**{"gap (%)": (100 * table["gap"].astype(float)).round(2)}))
    stopped = "Stopped early. " if monitor.stopped else ""
    print(f"{stopped}{table['feasible'].sum()} of {len(table)} cases have a feasible plan.")
    if unknown := int((table["outcome"] == NOT_FOUND).sum()):
        print(
            f"For {counted(unknown, 'case')} none was found, yet one may exist: raise --time-limit."
        )
    if floored := int(table["higher_floor"].sum()):
        cases = counted(floored, "case does", "cases do")
        print(f"{cases} worse than a neighbour (see higher_floor). {HIGHER_FLOOR}")
    print(f"Wrote sweep.csv in {out}")
    return int(not table["feasible"].any())

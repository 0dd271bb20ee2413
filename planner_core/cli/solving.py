"""`solve` and `sweep`."""

import re
import sys
from dataclasses import replace
from pathlib import Path

from planner_core.cli.printing import print_audit, print_list, print_table, progress_bar, read_mine
from planner_core.files.export import FURTHER_FILES, SCHEDULE_FILE, export
from planner_core.files.folders import write_files
from planner_core.files.options import ReadOptions
from planner_core.files.writing import csv_bytes
from planner_core.mine.measures import listed, number
from planner_core.model.conflicts import aimless
from planner_core.model.summary import caveat
from planner_core.solvers.options import Options
from planner_core.solvers.solve import solve
from planner_core.studies.sweep import parse_axis, sweep
from planner_core.studies.workers import Workers

_LIKE_THOUSANDS = re.compile(r"=\s*\d{1,2},\d{3}(?!\d)")


def options_of(
    method: str,
    preset: str,
    objective: str,
    seed: int,
    particles: int | None,
    iterations: int | None,
    time_limit: float | None,
) -> Options:
    options = Options(
        method=str(method),
        preset=str(preset),
        objective=str(objective),
        seed=seed,
        time_limit=time_limit,
    )
    swarm = options.swarm_settings
    swarm = swarm if particles is None else replace(swarm, particles=particles)
    swarm = swarm if iterations is None else replace(swarm, iterations=iterations)
    return replace(options, swarm=swarm)


def run_solve(
    source: str, reading: ReadOptions, options: Options, out: Path, also: list[str], comma: bool
) -> int:
    """Returns the exit status."""
    mine = read_mine(source, reading)
    if warning := aimless(mine, options.objective):
        print(f"Note: {warning}", file=sys.stderr)
    write_files(out, {})  # Find out before the solve, not after it, if the folder cannot be made.
    with progress_bar() as monitor:
        result = solve(mine, options, monitor=monitor)
    paths = export(result, out, also=also, decimal_comma=comma)
    print_audit(result.audit)
    print(result.summary)
    if result.diagnosis:
        print_list("Why no plan exists:", result.diagnosis.conflicts)
        print_list("Any one of these mends it:", (each.text for each in result.diagnosis.remedies))
    elif result.exact and not result.feasible:
        print("A feasible plan exists: --method exact finds it.")
    print(f"Wrote {listed([path.name for path in paths], 9)} in {out}")
    optional = (SCHEDULE_FILE, *FURTHER_FILES.values())
    if older := [n for n in optional if (out / n).exists() and out / n not in paths]:
        print(f"Note: that folder also holds an earlier run's {listed(older)}.", file=sys.stderr)
    return int(not result.feasible)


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
        table = sweep(mine, axes, options, monitor=monitor, workers=workers)
    if table.empty:
        print("Stopped before any case had finished.")
        return 1
    write_files(out, {"sweep.csv": csv_bytes(table, decimal_comma=comma)})
    print(f"{mine.settings.name}. {caveat(mine)}\n")
    print_table(table[[*(axis.name for axis in axes), "status", "score", "revenue", "ore", "npv"]])
    stopped = "Stopped early. " if monitor.stopped else ""
    print(f"{stopped}{table['feasible'].sum()} of {len(table)} cases have a feasible plan.")
    print(f"Wrote sweep.csv in {out}")
    return int(not table["feasible"].any())

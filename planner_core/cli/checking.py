"""`check` and `convert`."""

import json
from pathlib import Path

from planner_core.cli.printing import print_audit, print_list, print_notes, print_table, read_mine
from planner_core.files.load import load_plan
from planner_core.files.mine_writing import write_mine
from planner_core.files.options import ReadOptions
from planner_core.mine.measures import counted
from planner_core.mine.mine import Mine
from planner_core.model.audit import audit
from planner_core.model.conflicts import conflicts
from planner_core.model.inventory import totals_table
from planner_core.model.money import money_figures
from planner_core.model.summary import caveat

_NO_PLAN: dict[str, object] = {
    **dict.fromkeys(("feasible", "score", "revenue", "ore", "npv")),
    "breaches": [],
}


def run_check(source: str, plan: Path | None, reading: ReadOptions, as_json: bool) -> int:
    """Returns the exit status."""
    mine = read_mine(source, reading)
    audited = None if plan is None else audit(load_plan(plan, mine, reading))
    if audited:  # What was skipped or converted in the plan follows the mine's own notes.
        print_notes(audited.plan.mine.warnings[len(mine.warnings) :])
        mine = audited.plan.mine
    if as_json:
        figures = audited.figures() | money_figures(audited) if audited else _NO_PLAN
        print(json.dumps(figures | _about(mine), indent=2))
    elif audited:
        print_audit(audited)
    else:
        _print_mine(mine)
        print_list("Targets that conflict:", conflicts(mine))
    return int(audited is not None and not audited.feasible)


def run_convert(source: str, out: Path, reading: ReadOptions) -> None:
    mine = read_mine(source, reading)
    write_mine(mine, out)
    _print_mine(mine)
    print(f"Wrote {out}")


def _about(mine: Mine) -> dict[str, object]:
    return {
        "mine": mine.settings.name,
        "note": caveat(mine) or None,
        "units": len(mine.units),
        "periods": list(mine.periods.names),
        "metals": [metal.name for metal in mine.metals],
        "warnings": [str(warning) for warning in mine.warnings] + conflicts(mine),
    }


def _print_mine(mine: Mine) -> None:
    sizes = {"unit": len(mine.units), "period": len(mine.periods), "metal": len(mine.metals)}
    counts = ", ".join(counted(count, noun) for noun, count in sizes.items())
    print(f"{mine.settings.name} is valid: {counts}.\n")
    print_table(totals_table(mine))

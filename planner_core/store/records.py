"""Mines, options and results as the JSON that the store keeps. This is a stored format.

No figure is stored: reading a result audits its quantities again.
"""

import math
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from planner_core.mine.arrays import Floats
from planner_core.mine.build import build_mine
from planner_core.mine.edits import Edit
from planner_core.mine.mine import Mine
from planner_core.mine.tables import from_plain, to_plain
from planner_core.model.audit import Audit, audit_against
from planner_core.model.model import model_of
from planner_core.model.plan import Plan, Survey
from planner_core.solvers.monitor import Trace
from planner_core.solvers.options import Options
from planner_core.solvers.result import Diagnosis, Remedy, Result
from planner_core.solvers.swarm.settings import SwarmSettings
from planner_core.studies.forecast.actuals import Actuals

Record = dict[str, Any]


def mine_record(mine: Mine) -> Record:
    return to_plain(mine.tables())


def mine_from(record: Record) -> Mine:
    return build_mine(from_plain(record), allow_empty=True)


def options_record(options: Options) -> Record:
    """A swarm's settings are kept in full, since a preset may be tuned again."""
    swarm = None if options.method == "exact" else options.swarm_settings
    return asdict(replace(options, swarm=swarm))


def options_from(record: Record) -> Options:
    values: Record = record | {"swarm": record["swarm"] and SwarmSettings(**record["swarm"])}
    return Options(**values)


def cells_record(grid: Floats, blank: float) -> list[list[Any]]:
    """Periods, units and values, as three lists, of the cells that are not `blank`."""
    periods, units = np.nonzero(~np.isnan(grid) & (grid != blank))
    return [periods.tolist(), units.tolist(), grid[periods, units].tolist()]


def cells_from(record: list[list[Any]], mine: Mine, blank: float) -> Floats:
    """Locks on stockpiles lie in further columns, beyond the units."""
    periods, units = mine.shape
    beyond = max(record[1], default=0) >= units
    grid = np.full((periods, units + (2 * len(mine.stockpiles) if beyond else 0)), blank)
    grid[record[0], record[1]] = record[2]
    return grid


def locks_record(locks: Floats | None) -> list[list[Any]] | None:
    return None if locks is None else cells_record(locks, np.nan)


def locks_from(record: list[list[Any]] | None, mine: Mine) -> Floats | None:
    return None if record is None else cells_from(record, mine, np.nan)


def plan_record(plan: Plan) -> Record:
    return {
        "quantities": cells_record(plan.quantities, 0.0),
        "measured_grades": [
            [*map(int, place), float(grade)] for place, grade in plan.measured_grades.items()
        ],
        "finished": [[int(unit), int(period)] for unit, period in plan.finished.items()],
        "closed": plan.closed,
        **({"stockpiles": _moves_record(plan)} if len(plan.mine.stockpiles) else {}),
    }


def plan_from(record: Record, mine: Mine) -> Plan:
    measured = {(p, u, metal): grade for p, u, metal, grade in record["measured_grades"]}
    quantities = cells_from(record["quantities"], mine, 0.0)
    plan = Plan(
        mine, quantities, measured, dict(record.get("finished", ())), record.get("closed", 0)
    )
    return _with_moves(plan, record["stockpiles"]) if "stockpiles" in record else plan


def audited(plan: Plan, locks: Floats | None) -> Audit:
    """A forecast answers for its open periods alone."""
    if plan.closed:
        return Actuals.of(plan).audit(plan, locks)
    return audit_against(model_of(plan.mine, locks), plan)


def result_record(result: Result) -> Record:
    return plan_record(result.plan) | {
        "options": options_record(result.options),
        "ending": result.ending,
        "solve_seconds": result.solve_seconds,
        "traces": [_trace_record(trace) for trace in result.traces],
        "bound": None if result.bound is None else _finite(result.bound),
        "diagnosis": result.diagnosis and asdict(result.diagnosis),
        "exact": result.exact and result_record(result.exact),
        "made_by": result.made_by,
    }


def result_from(record: Record, mine: Mine, locks: Floats | None) -> Result:
    return Result(
        audit=audited(plan_from(record, mine), locks),
        options=options_from(record["options"]),
        ending=record["ending"],
        solve_seconds=float(record["solve_seconds"]),
        traces=tuple(map(_trace_from, record["traces"])),
        bound=None if record["bound"] is None else float(record["bound"]),
        diagnosis=record["diagnosis"] and _diagnosis_from(record["diagnosis"]),
        exact=record["exact"] and result_from(record["exact"], mine, locks),
        made_by=record["made_by"],
        locks=locks,
    )


def _moves_record(plan: Plan) -> Record:
    """Routing as periods, units, piles and shares; reclaim as a grid; and surveys."""
    places = np.nonzero(plan.routing)
    return {
        "routing": [*(axis.tolist() for axis in places), plan.routing[places].tolist()],
        "reclaimed": plan.reclaimed.tolist(),
        "surveys": [
            [*map(int, place), float(own.tonnes), [_finite(grade) for grade in own.grades]]
            for place, own in plan.surveys.items()
        ],
    }


def _with_moves(plan: Plan, record: Record) -> Plan:
    routing, (*places, shares) = plan.routing.copy(), record["routing"]
    routing[tuple(places)] = shares
    surveys = {
        (period, pile): Survey(tonnes, tuple(np.array(grades, dtype=float).tolist()))
        for period, pile, tonnes, grades in record["surveys"]
    }
    return replace(plan, routing=routing, reclaimed=np.array(record["reclaimed"]), surveys=surveys)


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _trace_record(trace: Trace) -> Record:
    return {
        "method": trace.method,
        "steps": [float(step) for step in trace.steps],
        "values": [_finite(value) for value in trace.values],
        "feasible": [bool(flag) for flag in trace.feasible],
        "period": trace.period,
    }


def _trace_from(record: Record) -> Trace:
    values = tuple(math.nan if value is None else value for value in record["values"])
    steps, feasible = tuple(record["steps"]), tuple(record["feasible"])
    return Trace(record["method"], steps, values, feasible, record["period"])


def _diagnosis_from(record: Record) -> Diagnosis:
    remedies = (
        Remedy(
            remedy["text"],
            tuple(Edit(**edit) for edit in remedy["edits"]),
            tuple((period, unit) for period, unit in remedy["unlock"]),
        )
        for remedy in record["remedies"]
    )
    return Diagnosis(tuple(record["conflicts"]), tuple(remedies), record.get("proven", True))

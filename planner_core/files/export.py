"""Every file that a result can be handed over as."""

import json
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path

import pandas as pd

from planner_core.files.approval import UNREVIEWED, Approval
from planner_core.files.folders import write_files
from planner_core.files.plan_tables import long_table, routed_wide_table, zero_row
from planner_core.files.plan_workbook import workbook_bytes
from planner_core.files.printed.work_lists import work_lists_html
from planner_core.files.project.writing import project_xml
from planner_core.files.report_text import standing
from planner_core.files.writing import TooLargeForExcelError, csv_bytes, parquet_bytes
from planner_core.mine.problems import InputError
from planner_core.model.audit import Audit
from planner_core.model.basis import overruns
from planner_core.model.money import money_figures
from planner_core.model.schedule import is_scheduled, schedule_table
from planner_core.model.stock_tables import stock_table
from planner_core.model.summary import caveat, results_table
from planner_core.solvers.result import Result

#: The files that `export` always writes, and those that it writes when asked, by form.
STANDARD_FILES = ("plan.csv", "summary.csv", "run.json")
FURTHER_FILES = {
    "xlsx": "plan.xlsx",
    "html": "report.html",
    "wide": "plan_by_period.csv",
    "parquet": "plan.parquet",
    "project": "schedule.xml",
    "worklists": "work_lists.html",
}
#: Written too for a mine with links or rates.
SCHEDULE_FILE = "schedule.csv"
#: Written too for a mine with stockpiles.
STOCK_FILE = "stock_by_period.csv"

_BREAKS_RULES = "this plan breaks rules"


def export(
    result: Result, folder: str | Path, *, also: Iterable[str] = (), decimal_comma: bool = False
) -> list[Path]:
    """Write `plan.csv`, `summary.csv` and `run.json` into `folder`, and return their paths.

    A mine with links or rates also gets `schedule.csv`, and one with stockpiles
    `stock_by_period.csv`. `also` adds forms: `xlsx`, `html`, `wide` (units × periods),
    `parquet`, `project` (MS Project XML) and `worklists`.
    """
    names = [*STANDARD_FILES, *([SCHEDULE_FILE] if is_scheduled(result.plan.mine) else [])]
    names += [STOCK_FILE] if len(result.plan.mine.stockpiles) else []
    for form in [also] if isinstance(also, str) else also:
        if form not in FURTHER_FILES:
            raise InputError(f"There is no form '{form}'. Use {', '.join(FURTHER_FILES)}.")
        names.append(FURTHER_FILES[form])
    files, refusal = {}, None
    for name in names:
        try:
            files[name] = file_bytes(result, name, decimal_comma=decimal_comma)
        except TooLargeForExcelError as error:  # The plan must not be lost with its workbook.
            refusal = InputError(f"{error} The other files are in {folder}.")
    write_files(Path(folder), files)
    if refusal:
        raise refusal
    return [Path(folder) / name for name in files]


def file_bytes(
    result: Result, name: str, *, decimal_comma: bool = False, approval: Approval = UNREVIEWED
) -> bytes:
    """One of `STANDARD_FILES` or `FURTHER_FILES`, `SCHEDULE_FILE` or `STOCK_FILE`."""
    audit = result.audit
    match name:
        case "run.json":
            return json.dumps(run_record(result), indent=2, allow_nan=False).encode() + b"\n"
        case "plan.xlsx":
            return workbook_bytes(result, approval)
        case "report.html":
            from planner_core.files.printed.report import report_html  # Plotly is slow to load.

            return report_html(result, approval).encode()
        case "work_lists.html":
            return work_lists_html(audit, approval).encode()
        case "schedule.xml":
            remarks = approval.plan, approval.status, standing(result), caveat(audit.plan.mine)
            return project_xml(result.plan, remarks, _warning(audit))
        case "plan.parquet":
            return parquet_bytes(_long_form(audit))
        case "summary.csv":
            table = _summary(audit)
        case "schedule.csv":
            table = _dates(audit)
        case "stock_by_period.csv":
            table = marked(stock_table(audit), audit)
        case "plan_by_period.csv":
            table = marked(routed_wide_table(result.plan), audit)
        case _:
            table = _long_form(audit)
    return csv_bytes(table, decimal_comma=decimal_comma)


def run_record(result: Result) -> dict[str, object]:
    """The contents of `run.json`."""
    options, mine = result.options, result.plan.mine
    return result.figures() | {
        **money_figures(result.audit),
        "summary": result.summary,
        "mine": mine.settings.name,
        "note": caveat(mine) or None,
        "method": result.made_by or options.method,
        "objective": options.objective,
        "preset": options.preset,
        "seed": options.seed,
        "time_limit": options.time_limit,
        "closed_periods": list(mine.periods.names[: result.plan.closed]),
        "locked_quantities": result.lock_count,
        "settings": {} if options.method == "exact" else asdict(result.swarm_settings),
        "solve_seconds": result.solve_seconds,
        "conflicts": list(result.diagnosis.conflicts) if result.diagnosis else [],
        "remedies": [each.text for each in result.diagnosis.remedies] if result.diagnosis else [],
    }


def _long_form(audit: Audit) -> pd.DataFrame:
    """A plan that mines nothing keeps one row, to carry its mark."""
    table = long_table(audit.plan)
    return marked(table if len(table) else zero_row(audit.plan.mine, 0), audit)


def marked(table: pd.DataFrame, audit: Audit) -> pd.DataFrame:
    """A plan that breaks rules says so on every row, wherever its file travels."""
    return table if audit.feasible else table.assign(note=_BREAKS_RULES)


def _dates(audit: Audit) -> pd.DataFrame:
    """Dates that cannot all be met say so on every row too."""
    table, warning = schedule_table(audit.plan), _warning(audit)
    return table.assign(note=warning) if warning else table


def _warning(audit: Audit) -> str:
    if not audit.feasible:
        return _BREAKS_RULES
    return "this plan does not fit its time" if overruns(audit) else ""


def _summary(audit: Audit) -> pd.DataFrame:
    mine = audit.plan.mine
    periods = [breach.period for breach in audit.breaches]
    table = results_table(audit)
    table["Breaches"] = [*map(periods.count, mine.periods.names), len(periods)]
    table["Verdict"] = [""] * len(mine.periods) + [f"{audit.verdict} {caveat(mine)}".strip()]
    return table

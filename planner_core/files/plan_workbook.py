"""A plan as a formatted workbook, from which both the plan and its mine can be read back."""

import io
from typing import Any

import pandas as pd

from planner_core.files.approval import UNREVIEWED, Approval
from planner_core.files.mine_writing import input_tables
from planner_core.files.plan_tables import long_table
from planner_core.files.report_text import quality, run_settings, time_note
from planner_core.files.writing import add_sheet, new_workbook
from planner_core.model.audit import Audit
from planner_core.model.inventory import unit_values_table
from planner_core.model.model import model_of
from planner_core.model.money import has_smelter_terms, is_itemised
from planner_core.model.physicals import physicals_table
from planner_core.model.roll_ups import roll_ups
from planner_core.model.schedule import is_scheduled, schedule_table
from planner_core.model.stock_tables import stock_table
from planner_core.model.summary import (
    breaches_table,
    cash_table,
    caveat,
    headline_table,
    other_work_tables,
    quantities_table,
    results_table,
)
from planner_core.solvers.result import Result
from planner_core.solvers.verdict import doubts

# Thousands separators, with more decimals for the small numbers that grades are.
_FIGURES = "[>=10000]#,##0;[>=100]#,##0.0;#,##0.000"
_MONEY, _PRICES, _DAYS = '#,##0;-#,##0;"–"', "#,##0.00", "#,##0.0"
_PHYSICALS = "[>=100]#,##0;[<=-100]-#,##0;#,##0.00#"
_A4 = 9
_QUANTITIES = '#,##0.0;-#,##0.0;"–"'


def workbook_bytes(result: Result, approval: Approval = UNREVIEWED) -> bytes:
    """Summary, Tables 3 to 5, any money, the audit, the run, the plan and the inputs.

    A sequenced mine's schedule and physicals come before the tables.
    """
    audit, mine, buffer = result.audit, result.plan.mine, io.BytesIO()
    with new_workbook(buffer) as workbook:
        _add_summary(workbook, result, approval)
        if is_scheduled(mine):
            dates = schedule_table(result.plan)
            add_sheet(workbook, "Schedule", dates, number_format=_DAYS).fit_to_pages(1, 0)
            _add_physicals(workbook, audit)
        mining, development = (quantities_table(audit, blocks=blocks) for blocks in (False, True))
        add_sheet(workbook, "Table 3 Mining", mining, number_format=_QUANTITIES)
        if mine.units.is_block.any():
            add_sheet(workbook, "Table 4 Development", development, number_format=_QUANTITIES)
        for title, table in other_work_tables(audit).items():
            add_sheet(workbook, f"{title} by period", table, number_format=_QUANTITIES)
        add_sheet(workbook, "Table 5 Results", results_table(audit), number_format=_FIGURES)
        if len(mine.stockpiles):
            add_sheet(workbook, "Stock by period", stock_table(audit), number_format=_FIGURES)
        if is_itemised(mine):
            add_sheet(workbook, "Cash flow", cash_table(audit), number_format=_MONEY)
        if has_smelter_terms(mine):
            add_sheet(workbook, "Unit values", unit_values_table(mine), number_format=_PRICES)
        add_sheet(workbook, "Audit", _rules_table(audit))
        if audit.breaches:
            add_sheet(workbook, "Breaches", breaches_table(audit), number_format=_FIGURES)
        settings = pd.DataFrame(run_settings(result), columns=["Run setting", "Used"])
        add_sheet(workbook, "Run settings", settings)
        if not is_scheduled(mine):
            _add_physicals(workbook, audit)
        if approval.decisions:
            add_sheet(workbook, "Decisions", approval.table())
        add_sheet(workbook, "plan", long_table(result.plan), number_format=_QUANTITIES)
        for name, table in input_tables(mine).items():
            add_sheet(workbook, name, table)
        for sheet in workbook.worksheets():
            _set_up_page(sheet)
    return buffer.getvalue()


def _add_summary(workbook: Any, result: Result, approval: Approval) -> None:
    audit, mine = result.audit, result.plan.mine
    figures = headline_table(audit)
    sheet = add_sheet(workbook, "Summary", figures, number_format=_FIGURES)
    row = len(figures) + 2
    doubted = [doubt.text for doubt in doubts(result)]
    colour = "#9A6700" if doubted else "#1B7F3B" if audit.feasible else "#C0392B"
    sheet.write_string(row, 0, mine.settings.name, workbook.add_format({"bold": True}))
    verdict = workbook.add_format({"bold": True, "font_color": colour})
    sheet.write_string(row + 1, 0, audit.verdict, verdict)
    sheet.write_string(row + 2, 0, " ".join([*doubted, quality(result)]))
    sheet.write_string(row + 3, 0, caveat(mine))
    sheet.write_string(row + 4, 0, time_note(audit))
    sheet.write_string(row + 5, 0, approval.plan)
    sheet.write_string(row + 6, 0, approval.status, workbook.add_format({"bold": True}))


def _add_physicals(workbook: Any, audit: Audit) -> None:
    for step in roll_ups(audit.plan.mine.calendar):
        table = physicals_table(audit, step)
        sheet = add_sheet(workbook, f"Physicals by {step}", table, number_format=_PHYSICALS)
        sheet.freeze_panes(1, 3)
        sheet.repeat_columns(0, 2)


def _set_up_page(sheet: Any) -> None:
    """A4 landscape, with the header on every page."""
    sheet.set_landscape()
    sheet.set_paper(_A4)
    sheet.repeat_rows(0)
    sheet.set_footer("&L&A&RPage &P of &N")


def _rules_table(audit: Audit) -> pd.DataFrame:
    """Every rule that was checked, and how often the plan breaks it."""
    broken = [breach.rule for breach in audit.breaches]
    sentences = {rule.name: rule.sentence for rule in model_of(audit.plan.mine).rules}
    rows = [
        (name, "broken" if name in broken else "kept", broken.count(name), sentences.get(name, ""))
        for name in dict.fromkeys([*sentences, *broken])
    ]
    return pd.DataFrame(rows, columns=["Rule", "Verdict", "Breaches", "Meaning"])

"""Each period's work on a page of its own, to pin up and to write on."""

from collections.abc import Iterator
from html import escape

import numpy as np
import pandas as pd

from planner_core.files.approval import UNREVIEWED, Approval
from planner_core.files.printed.markup import box, document, notes, table, tag
from planner_core.files.report_text import day_text, time_note
from planner_core.mine.measures import amount
from planner_core.mine.wording import Wording
from planner_core.model.audit import Audit
from planner_core.model.physicals import physicals
from planner_core.model.rows import NOTHING
from planner_core.model.schedule import Schedule, schedule_of
from planner_core.model.summary import caveat, work_list

_WORDS = ("Zone", "Kind", "Name", "Work", "From", "To", "Unit", "Goes to", "Done")
_MOST_ROWS_ACROSS = 30
# Only a browser knows how much room text takes. It shrinks each list to its sheet, but not so far
# that it cannot be read: a longer list runs on, under a repeated header.
_FIT = """
addEventListener("DOMContentLoaded", () => {
  const tallest = (document.body.matches(".upright") ? 272 : 185) * 96 / 25.4;
  for (const sheet of document.querySelectorAll(".sheet")) {
    const table = sheet.querySelector("table");
    const wide = () => table.offsetWidth > sheet.clientWidth + 1;
    const fits = size => {
      table.style.fontSize = `${size}px`;
      return !wide() && sheet.offsetHeight <= tallest;
    };
    if (table && ![13, 12, 11, 10, 9.5, 9, 8.5, 8].some(fits)) {
      [10, 9, 8].some(size => fits(size) || !wide());
    }
    if (table && wide()) table.classList.add("wrapped");
  }
});
"""


def work_lists_html(audit: Audit, approval: Approval = UNREVIEWED) -> str:
    """A sheet for each period that is still open. Sheets are upright if a list is long."""
    mine, schedule = audit.plan.mine, schedule_of(audit.plan)
    periods = range(audit.plan.closed, len(mine.periods)) or range(len(mine.periods))
    sheets = (box("sheet", _sheet(audit, schedule, period, approval)) for period in periods)
    title = f"{mine.settings.name}: work lists"
    longest = schedule.work.worked.sum(axis=1).max() + len(mine.stockpiles)
    kind = "lists upright" if longest > _MOST_ROWS_ACROSS else "lists"
    return document(title, sheets, footer=approval.plan, kind=kind, script=_FIT)


def _sheet(audit: Audit, schedule: Schedule, period: int, approval: Approval) -> Iterator[str]:
    mine, calendar = audit.plan.mine, audit.plan.mine.calendar
    yield tag("h1", f"Work list for {mine.periods.names[period]}")
    first, last = (
        calendar.date_at(calendar.begin[period]),
        calendar.date_at(calendar.end[period] - 1e-4),
    )
    dates = f", {day_text(first)} to {day_text(last)}" if first and last else ""
    yield notes(f"{mine.settings.name}{dates}. {approval.status}", caveat(mine))
    if warning := time_note(audit) if audit.feasible else audit.verdict:
        yield tag("p", warning, "verdict broken")
    works = work_list(audit, period)
    if works.empty:
        yield tag("p", "No work is planned in this period.")
        return
    yield box("totals", _totals(audit, period))
    shown = _for_print(works, _times(schedule, period), mine.units.wording)
    yield table(shown, [str(own) for own in shown.columns if own not in _WORDS], "works")
    if "From" in shown:
        days = "" if first else ", in days of the period"
        yield notes(f"From and To are the earliest at the units' max rates{days}.")


def _totals(audit: Audit, period: int) -> Iterator[str]:
    sections, span = physicals(audit), slice(period, period + 1)
    for line in (*sections["Mine"], *sections["Plant"]):
        if line.role == "main" and line.over(span) > NOTHING:
            figure = tag("strong", f"{line.written(span)} {line.unit}")
            yield f"<span>{escape(line.label)} {figure}</span>"


def _times(schedule: Schedule, period: int) -> dict[tuple[str, str], tuple[str, str]]:
    """The first and last day of each unit's work, if it has a rate, by its kind and name."""
    mine, calendar = schedule.work.mine, schedule.work.mine.calendar

    def said(time: float) -> str:
        if day := calendar.date_at(time):
            return day_text(day, year=bool(calendar.days[period] > 100))
        return f"day {int(time - calendar.begin[period] + 1e-6) + 1}"

    return {
        (mine.units.kinds[unit], mine.units.names[unit]): (
            said(begin),
            said(max(begin, end - 1e-4)),
        )
        for own, unit, begin, end in zip(*schedule.spells(), strict=True)
        if own == period and end > begin
    }


def _for_print(
    works: pd.DataFrame, times: dict[tuple[str, str], tuple[str, str]], said: Wording
) -> pd.DataFrame:
    """With dates, and a column to fill in by hand."""
    shown = works.rename(columns=lambda title: title.replace(" grade (", " ("))
    for title, cells in shown.items():
        if cells.dtype.kind == "f":
            is_grade = title not in ("Quantity", "Left after", "Ore (t)")
            shown[title] = [_figure(value, is_grade=is_grade) for value in cells]
    if times:
        keys = zip(works["Kind"], works["Name"], strict=True)
        begins, ends = zip(*(times.get(key, ("", "")) for key in keys), strict=True)
        after = list(shown.columns).index("Work") + 1
        shown.insert(after, "From", begins)
        shown.insert(after + 1, "To", ends)
    shown.insert(list(shown.columns).index("Left after"), "Unit", shown.pop("Unit"))
    return shown.assign(Kind=shown["Kind"].map(said), Done="")


def _figure(value: float, *, is_grade: bool) -> str:
    if np.isnan(value) or not value:
        return ""
    if is_grade:
        return f"{value:#.3g}".rstrip(".") if 1e-3 < value < 999 else amount(value, "", 3)
    return f"{value:,.0f}" if value >= 100 else amount(value, "", 3)

"""A plan as one HTML file for a manager. It needs no network, and prints on A4 landscape."""

from collections.abc import Iterator
from datetime import date
from html import escape
from string import ascii_lowercase

import numpy as np
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from planner_core.charts.gantt import gantt, gantt_pages, gantt_rows
from planner_core.charts.limits import capacity_use
from planner_core.charts.schedule.zones import zone_gantt
from planner_core.charts.stockpiles import mined_and_milled, ore_flow, pile_over_time
from planner_core.charts.targets import against_target, cash_flow
from planner_core.charts.units import extraction
from planner_core.files.approval import UNREVIEWED, Approval
from planner_core.files.printed.markup import box, bullets, document, notes, table, tag
from planner_core.files.printed.physicals import physicals_pieces
from planner_core.files.report_text import assumptions, day_text, headlines, quality, time_note
from planner_core.mine.measures import amount
from planner_core.model.audit import Audit
from planner_core.model.roll_ups import roll_ups
from planner_core.model.schedule import is_scheduled, schedule_table
from planner_core.model.stock_tables import left_over
from planner_core.model.summary import caveat, has_costs, headline_table, performance
from planner_core.solvers.result import Result
from planner_core.solvers.verdict import doubts
from planner_core.studies.bottlenecks import find_bottlenecks

# In pixels. They are fixed, so that the printed page matches the screen.
_WIDE, _HALF, _TALLEST = 1040, 510, 660
_MOST_BREACHES, _LONGEST_COMMENT = 20, 120
_GANTT_ROWS, _MOST_GANTT_PAGES, _MOST_DATES = 34, 20, 150
_MOST_ZONES, _MOST_LEVEL_NAMES = 22, 12
_BOTTLENECK_SECONDS = 10.0


def report_html(result: Result, approval: Approval = UNREVIEWED) -> str:
    """A sequenced mine's opens on its physicals and schedule, and any other on its charts."""
    audit, mine = result.audit, result.plan.mine
    # From the coarsest step to the finest.
    tables = [physicals_pieces(audit, step) for step in reversed(roll_ups(mine.calendar))]
    if is_scheduled(mine):
        opening = next((own for own in reversed(tables) if len(own) == 1), tables[0])
        others = [piece for own in tables if own is not opening for piece in own]
        overview, pages = _schedule(audit)
        # Many pages of schedule wait until the physicals have been seen.
        first = [*overview, *others, *pages] if overview else [*pages, *others]
        middle = [*opening, *first, *_against_target(audit), *_figures(audit)]
    else:
        middle = [*_figures(audit), *_against_target(audit), *(p for own in tables for p in own)]
    title = f"{mine.settings.name}: production plan"
    body = [
        tag("h1", title),
        *_standing(result, approval),
        *middle,
        *_stockpiles(audit),
        *_limits(result),
        *_dates(audit),
        *_decisions(approval),
        tag("h2", "Assumptions"),
        box("columns", [bullets(assumptions(mine))]),
    ]
    footer = f"{approval.plan or f'{mine.settings.name}.'} {approval.status}"
    return document(title, body, footer=footer, kind="report", script=get_plotlyjs())


def _standing(result: Result, approval: Approval) -> Iterator[str]:
    """Which plan this is, whether it is sound and approved, and its main figures."""
    audit = result.audit
    yield notes(f"{approval.plan} {caveat(audit.plan.mine)}".strip())
    comment = approval.decisions[0].comment if approval.decisions else ""
    if len(comment) > _LONGEST_COMMENT:  # It stands in full among the decisions.
        comment = f"{comment[:_LONGEST_COMMENT]}…"
    colour = "kept" if approval.stands else "open"
    decided = box(f"verdict {colour}", [tag("strong", approval.status), escape(f" {comment}")])
    yield box("standing", [_verdict(result), decided])
    tiles = (
        box("tile", [tag("span", label), tag("strong", value), tag("span", f"{change} {against}")])
        for label, value, change, against in headlines(audit)
    )
    yield box("tiles", tiles)


def _verdict(result: Result) -> str:
    audit = result.audit
    warnings = [*(doubt.text for doubt in doubts(result)), time_note(audit)]
    colour = "doubtful" if any(warnings) else "kept"
    parts = [
        tag("strong", " ".join([audit.verdict, *warnings])),
        escape(f" {quality(result)}"),
        bullets(result.diagnosis.conflicts if result.diagnosis else ()),
        bullets(breach.message for breach in audit.breaches[:_MOST_BREACHES]),
    ]
    if (others := len(audit.breaches) - _MOST_BREACHES) > 0:
        parts.append(tag("p", f"The workbook lists the other {others:,}."))
    return box(f"verdict {colour if audit.feasible else 'broken'}", parts)


def _schedule(audit: Audit) -> tuple[list[str], list[str]]:
    """For a long Gantt chart, an overview by zone; and for any, its pages."""
    plan, units = audit.plan, gantt_rows(audit.plan)
    pieces, zones = gantt_pages(plan, units, _GANTT_ROWS), plan.mine.units.zones
    overview, pages = [], []
    if len(pieces) > 3 and 1 < len({zones[unit] for unit in units}) <= _MOST_ZONES:
        chart = _chart("", zone_gantt(plan, units))
        overview.append(box("together", [tag("h2", "Schedule by zone"), chart]))
    for at, piece in enumerate(pieces[:_MOST_GANTT_PAGES], 1):
        title = f"Schedule, {at} of {len(pieces)}" if len(pieces) > 1 else "Schedule"
        pages.append(box("together", [tag("h2", title), _chart("", gantt(plan, piece))]))
    if others := sum(map(len, pieces[_MOST_GANTT_PAGES:])):
        pages.append(notes(f"The workbook has the dates of the other {others:,} units."))
    return overview, pages


def _against_target(audit: Audit) -> Iterator[str]:
    figures = headline_table(audit)
    figures["Difference (%)"] = [
        "" if np.isnan(own) else f"{own:+z.1f}" for own in figures["Difference (%)"]
    ]
    parts = [table(figures, ["Difference (%)"])]
    if has_costs(audit.plan.mine):
        parts.append(_chart("Cash flow", cash_flow(audit), _HALF, 330))
    yield box("together", [tag("h2", "Figures against target"), box("abreast", parts)])


def _figures(audit: Audit) -> Iterator[str]:
    """The paper's Figures 4 to 9: ore beside revenue, then each metal beside its grade."""
    mine, shown = audit.plan.mine, performance(audit)
    numbered = [("4", shown.ore), ("7", shown.revenue)]
    letters = ascii_lowercase if len(mine.metals) > 1 else [""]
    for letter, metal, grade in zip(letters, shown.metals, shown.grades, strict=False):
        numbered += [(f"5{letter}", metal), (f"6{letter}", grade)]
    charts = [
        _chart(own.label, against_target([("Plan", mine, own)]), _HALF, 205, in_paper=number)
        for number, own in numbered
    ]
    for start in range(0, len(charts), 2):
        heading = "" if start else tag("h2", "The plan in charts")
        yield box("together", [heading, box("abreast", charts[start : start + 2])])
    for number, title, chosen in (
        ("8", "Rooms and pillars: mined and remaining", mine.units.is_stope),
        ("9", "Blocks: developed and remaining", mine.units.is_block),
    ):
        if chosen.any():
            figure = extraction(audit, np.flatnonzero(chosen).tolist())
            figure.update_xaxes(tickangle=-45 if chosen.sum() > _MOST_LEVEL_NAMES else None)
            yield _chart(mine.units.wording(title), figure, height=325, in_paper=number)


def _stockpiles(audit: Audit) -> Iterator[str]:
    if piles := audit.plan.mine.stockpiles.names:
        figures = [
            ("Mined and milled", mined_and_milled(audit)),
            ("Where the ore goes, over the whole plan", ore_flow(audit)),
            *((name, pile_over_time(audit, pile, 0)) for pile, name in enumerate(piles)),
        ]
        charts = [_chart(title, figure, _HALF, 280) for title, figure in figures]
        for start in range(0, len(charts), 2):
            heading = "" if start else tag("h2", "Stockpiles") + tag("p", left_over(audit))
            yield box("together", [heading, box("abreast", charts[start : start + 2])])


def _limits(result: Result) -> Iterator[str]:
    limits = find_bottlenecks(
        result.plan, result.options.objective, locks=result.locks, time_limit=_BOTTLENECK_SECONDS
    )
    opening = [tag("h2", "Bottlenecks")]
    if limits.usage:
        figure, height = capacity_use(result.plan, limits.usage), 80 + 20 * len(limits.usage)
        opening.append(_chart("How much of each limit the plan uses", figure, height=height))
    yield box("together", opening)
    yield box("columns", [bullets(limits.binding or ["No rule is at its limit."])])
    if limits.worth:
        yield tag("h3", "What easing a limit is worth")
        yield box("columns", [bullets(worth.sentence for worth in limits.worth)])


def _dates(audit: Audit) -> Iterator[str]:
    mine = audit.plan.mine
    if not is_scheduled(mine) or (dates := schedule_table(audit.plan)).empty:
        return
    yield tag("h2", "Start and finish")
    if len(dates) > _MOST_DATES:
        yield notes(f"The first {_MOST_DATES} of {len(dates):,} to start. The workbook has all.")
    shown = dates.head(_MOST_DATES).copy()
    for column in ("start", "finish"):
        shown[column] = [_when(own) for own in shown[column]]
    shown["kind"] = shown["kind"].map(mine.units.wording)
    sizes = zip(shown["quantity"], shown["unit"], strict=True)
    shown["quantity"] = [amount(quantity, unit, 3) for quantity, unit in sizes]
    columns = ["zone", "kind", "name", "start", "finish", "quantity", "waited for"]
    used = [name for name in columns if shown[name].any()]
    yield table(shown[used].rename(columns=str.capitalize), ["Quantity"], "dates")
    if mine.calendar.first_date is None:
        yield notes("The periods have no dates, so days count from the start of the plan.")


def _when(time: date | float | None) -> str:
    if isinstance(time, date):
        return day_text(time)
    return "after the plan" if time is None or np.isnan(time) else f"day {time:,.1f}"


def _decisions(approval: Approval) -> Iterator[str]:
    if approval.decisions:
        yield tag("h2", "Decisions")
        yield notes(approval.plan)
        yield table(approval.table())


def _chart(
    title: str, figure: go.Figure, width: int = _WIDE, height: int | None = None, in_paper: str = ""
) -> str:
    """`in_paper` is its number in the paper, which shows when the title is pointed at."""
    height = min(height or figure.layout.height, _TALLEST)
    font = {"family": "system-ui, sans-serif", "size": 10}
    figure.update_layout(width=width, height=height, font=font)
    config = {"displayModeBar": False, "responsive": False}
    drawn = figure.to_html(full_html=False, include_plotlyjs=False, config=config)
    about = f' title="Figure {in_paper} of the paper."' if in_paper else ""
    heading = f"<h3{about}>{escape(title)}</h3>" if title else ""
    return f"<figure>{heading}{drawn}</figure>"

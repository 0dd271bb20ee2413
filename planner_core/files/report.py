"""A plan as one HTML file for a manager. It needs no network, and it prints."""

from collections.abc import Iterable, Iterator
from html import escape
from importlib.resources import files
from string import ascii_lowercase

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from planner_core.charts.limits import capacity_use
from planner_core.charts.stockpiles import mined_and_milled, ore_flow, pile_over_time
from planner_core.charts.targets import against_target, cash_flow
from planner_core.charts.units import extraction
from planner_core.files.report_text import assumptions, quality, time_note
from planner_core.mine.cells import cell_text
from planner_core.mine.measures import number
from planner_core.model.money import is_itemised
from planner_core.model.schedule import is_scheduled, schedule_table
from planner_core.model.stock_tables import left_over
from planner_core.model.summary import (
    cash_table,
    caveat,
    has_costs,
    headline_table,
    performance,
    results_table,
)
from planner_core.solvers.result import Result
from planner_core.studies.bottlenecks import find_bottlenecks

_WIDTH = 710  # Fixed, so that the printed page matches the screen.
_MOST_BREACHES = 40
_MOST_DATES = 300
_BOTTLENECK_SECONDS = 10.0


def report_html(result: Result, subtitle: str = "") -> str:
    """The verdict, figures against target, Figures 4 to 9, bottlenecks and assumptions."""
    name = escape(result.plan.mine.settings.name)
    style = files(__package__).joinpath("report.css").read_text(encoding="utf-8")
    details = (_figures, _stockpiles, _dates, _limits)
    sections = (_verdict(result, subtitle), *(section(result) for section in details))
    body = "\n".join(part for section in sections for part in section)
    return f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{name}: production plan</title>
<style>{style}</style>
<script>{get_plotlyjs()}</script>
</head><body>
<h1>{name}: production plan</h1>
{body}
<h2>Assumptions</h2>
{_list(assumptions(result.plan.mine))}
</body></html>
"""


def _verdict(result: Result, subtitle: str) -> Iterator[str]:
    audit = result.audit
    for note in filter(None, (subtitle, caveat(audit.plan.mine), time_note(audit))):
        yield f'<p class="note">{escape(note)}</p>'
    yield f'<div class="verdict {"kept" if audit.feasible else "broken"}">'
    yield f"<strong>{audit.verdict}</strong> {escape(quality(result))}"
    yield _list(result.diagnosis.conflicts if result.diagnosis else ())
    yield _list(breach.message for breach in audit.breaches[:_MOST_BREACHES])
    if len(audit.breaches) > _MOST_BREACHES:
        yield f"<p>The workbook lists the other {len(audit.breaches) - _MOST_BREACHES:,}.</p>"
    yield "</div><h2>Figures against target</h2>"
    yield _table(headline_table(audit))
    itemised = is_itemised(audit.plan.mine)
    by_period = results_table(audit, costs=not itemised).drop(columns=["Score", "Grade deviation"])
    yield "<h3>By period</h3>"
    yield from _wide_table(by_period)
    if itemised:
        yield "<h3>From revenue to NPV</h3>"
        yield from _wide_table(cash_table(audit).round())


def _figures(result: Result) -> Iterator[str]:
    audit, mine = result.audit, result.plan.mine
    shown = performance(audit)
    yield "<h2>The plan in charts</h2>"
    for figure, group in enumerate(([shown.ore], shown.metals, shown.grades, [shown.revenue]), 4):
        for letter, series in zip(ascii_lowercase, group, strict=False):
            chart = against_target([("Plan", mine, series)]).update_layout(height=230)
            yield _chart(
                f"Figure {figure}{letter if len(group) > 1 else ''}. {series.title}", chart
            )
    for title, chosen in (
        ("Figure 8. Rooms and pillars: mined and remaining", mine.units.is_stope),
        ("Figure 9. Blocks: developed and remaining", mine.units.is_block),
    ):
        if chosen.any():
            yield _chart(title, extraction(audit, np.flatnonzero(chosen).tolist()))
    if has_costs(mine):
        yield _chart("Cash flow", cash_flow(audit))


def _stockpiles(result: Result) -> Iterator[str]:
    audit, piles = result.audit, result.plan.mine.stockpiles.names
    if piles:
        yield f"<h2>Stockpiles</h2><p>{escape(left_over(audit))}</p>"
        yield _chart("Mined and milled", mined_and_milled(audit))
        for pile, name in enumerate(piles):
            yield _chart(name, pile_over_time(audit, pile, 0).update_layout(height=230))
        yield _chart("Where the ore goes, over the whole plan", ore_flow(audit))


def _dates(result: Result) -> Iterator[str]:
    if is_scheduled(result.plan.mine):
        dates = schedule_table(result.plan)[["kind", "name", "start", "finish", "waited for"]]
        yield "<h2>Start and finish</h2>"
        if result.plan.mine.calendar.first_date is None:
            yield '<p class="note">In days from the start of the plan.</p>'
        yield _table(dates.head(_MOST_DATES).rename(columns=str.capitalize))
        if len(dates) > _MOST_DATES:
            yield f"<p>The workbook lists the other {len(dates) - _MOST_DATES:,}.</p>"


def _limits(result: Result) -> Iterator[str]:
    limits = find_bottlenecks(
        result.plan, result.options.objective, locks=result.locks, time_limit=_BOTTLENECK_SECONDS
    )
    yield "<h2>Bottlenecks</h2>"
    if limits.usage:
        yield _chart(
            "How much of each limit the plan uses", capacity_use(result.plan, limits.usage)
        )
    yield _list(limits.binding or ["No rule is at its limit."])
    if limits.worth:
        yield "<h3>What easing a limit is worth</h3>"
        yield _list(worth.sentence for worth in limits.worth)


def _list(lines: Iterable[str]) -> str:
    items = "".join(f"<li>{escape(line)}</li>" for line in lines)
    return f"<ul>{items}</ul>" if items else ""


def _wide_table(frame: pd.DataFrame) -> Iterator[str]:
    """As many tables as it takes to fit the page, each with the first column."""
    for start in range(1, frame.shape[1], 6):
        yield _table(frame.iloc[:, [0, *range(start, min(start + 6, frame.shape[1]))]])


def _table(frame: pd.DataFrame) -> str:
    classes = [' class="number"' if dtype.kind in "fi" else "" for dtype in frame.dtypes]

    def row(tag: str, cells: Iterable[object]) -> str:
        texts = (number(cell) if isinstance(cell, float) else cell_text(cell) for cell in cells)
        pairs = zip(classes, texts, strict=True)
        return (
            f"<tr>{''.join(f'<{tag}{style}>{escape(text)}</{tag}>' for style, text in pairs)}</tr>"
        )

    rows = "".join(row("td", cells) for cells in frame.itertuples(index=False))
    head = row("th", frame.columns)
    return f'<div class="table"><table><thead>{head}</thead><tbody>{rows}</tbody></table></div>'


def _chart(title: str, figure: go.Figure) -> str:
    figure.update_layout(width=_WIDTH, font={"family": "system-ui, sans-serif", "size": 11})
    config = {"displayModeBar": False, "responsive": False}
    drawn = figure.to_html(full_html=False, include_plotlyjs=False, config=config)
    return f"<figure><h3>{escape(title)}</h3>{drawn}</figure>"

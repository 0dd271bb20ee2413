"""Finding a plan among sheets, in long form or as units × periods."""

from collections.abc import Sequence
from functools import partial

from planner_core.files.options import IGNORE
from planner_core.files.plan_tables import period_headers
from planner_core.files.reader.columns.mapping import map_columns, note_mapping
from planner_core.files.reader.columns.part import Part, told_column
from planner_core.files.reader.columns.stated_units import doubt_remarks
from planner_core.files.reader.findings import Findings, Question, UnsettledError, quietly
from planner_core.files.reader.layout.rows import Layout, data_rows, find_layout, remarks_of
from planner_core.files.reader.meaning.headers import Match, Matcher, Rank
from planner_core.files.reader.meaning.matchers import plan_matcher, table_matcher
from planner_core.files.reader.meaning.measures import measure_of
from planner_core.files.reader.meaning.names import Names
from planner_core.files.reader.meaning.vocabulary import (
    CALLED_OFF,
    COMBINED,
    is_total,
    squeezed,
    words,
)
from planner_core.files.reader.sheet import Sheet
from planner_core.files.reader.tables.assigning import told_table
from planner_core.files.reader.tables.recognising import named_table
from planner_core.mine.mine import Mine
from planner_core.mine.problems import InputError, Problem
from planner_core.mine.schema import Column, plan_columns

#: The field of a column of a wide plan. Its `of` is the period.
PERIOD_QUANTITY = "period_quantity"
SIZE_FIELDS = ("quantity", "tonnes", "metres")

_SUMMARY_WORDS = {"total", "remaining", "left", "mined", "mineable", "sum"}


class _WideMatcher(Matcher):
    """Matches a unit's columns, and a column for each period."""

    def __init__(self, mine: Mine) -> None:
        columns = plan_columns(routed=bool(len(mine.stockpiles)))
        super().__init__([own for own in columns if own.field not in ("period", "quantity")])
        self._periods = {
            header: Column(PERIOD_QUANTITY, header, "", "", of=period)
            for header, period in zip(period_headers(mine), mine.periods.names, strict=True)
        }
        self._headers, self._calendar = Names(self._periods), mine.calendar
        self.columns += self._periods.values()

    def _match(self, header: str) -> Match | None:
        own = super()._match(header)
        if header not in self._periods and own and own.rank == Rank.CLEAN:
            return own
        label, _, unit = header.rpartition("(")
        for text, measure in ((header, None), (label.strip(), measure_of(unit))):
            period = self._headers.find(text)
            if period is None and (at := self._calendar.find(text)) is not None:
                period = list(self._periods)[at]
            if period is not None and (text == header or measure):
                rank = Rank.CLEAN if period == header else Rank.LABEL
                return Match(self._periods[period], rank, measure)
        return own


def plan_part(sheets: Sequence[Sheet], table: str, mine: Mine, findings: Findings) -> Part:
    """The rows and columns of the plan or the actuals (`table`) among `sheets`."""
    sheet = _chosen(sheets, table, mine, findings)
    layout, matcher = _layout(sheet, table, mine, findings)
    real = {*mine.units.names, *mine.periods.names, *mine.stockpiles.names}
    rows = data_rows(layout, matcher, findings, is_real=real.__contains__)
    part = Part(table, sheet, layout.headers, rows, matcher)
    describes_unit = table_matcher(COMBINED, mine.metals)

    def is_expected(header: str) -> bool:
        """Whether an unknown header is surely no period and no measured grade."""
        if not isinstance(matcher, _WideMatcher):
            has_size = any(part.position(own) is not None for own in (*SIZE_FIELDS, "ends"))
            return table == "plan" and has_size
        match = describes_unit.match(header)
        if table == "actuals" and match and match.column.field == "grades":
            return False
        return bool(match or _SUMMARY_WORDS & set(words(header)) or is_total(header))

    map_columns(part, findings, is_expected)
    has_periods = part.position("period") is not None
    if has_periods and len(mine.stockpiles) and part.position("destination") is None:
        _take_destination(part, mine)
    for field in ("begins", "ends") if has_periods else ("year",):
        for at in part.positions(field):
            part.skip(at)
    for at in sorted(part.unknown):
        if not CALLED_OFF.isdisjoint(
            squeezed(c) for c in set(part.cells(at)) if isinstance(c, str)
        ):
            message = "Some rows are marked as called off here, yet all rows count."
            findings.doubts.append(part.place(at, None, message, "Delete those that should not."))
    note_mapping(part, findings)
    doubt_remarks(part, remarks_of(layout), findings)
    return part


def _take_destination(part: Part, mine: Mine) -> None:
    """A column `to` holds dates, unless it names stockpiles."""
    piles = Names(mine.stockpiles.names)
    for at in part.positions("ends"):
        if any(isinstance(cell, str) and piles.find(cell) for cell in part.cells(at)):
            part.take_as(at, "destination")


def _layout(sheet: Sheet, table: str, mine: Mine, findings: Findings) -> tuple[Layout, Matcher]:
    routed, wide = bool(len(mine.stockpiles)), _WideMatcher(mine)
    long = plan_matcher(mine.metals if table == "actuals" else (), routed=routed)
    layouts = {matcher: quietly(partial(find_layout, sheet, matcher)) for matcher in (long, wide)}
    fields = {m: _fields(layout, table, m, findings) for m, layout in layouts.items() if layout}
    is_ours = (layout := layouts[wide]) and layout.headers[4 if routed else 3 :] == period_headers(
        mine
    )
    timing = fields.get(long, set())
    is_long = ("period" in timing or {"begins", "ends"} <= timing) and not is_ours
    is_wide = PERIOD_QUANTITY in fields.get(wide, ()) and not is_long
    matcher = wide if is_wide else long
    return layouts[matcher] or find_layout(sheet, matcher), matcher


def _fields(layout: Layout, table: str, matcher: Matcher, findings: Findings) -> set[str]:
    part = Part(table, layout.sheet, layout.headers, [], matcher)
    headers = (told_column(part, at, findings) or text for at, text in enumerate(layout.headers))
    return {match.column.field for header in headers if (match := matcher.match(header))}


def _chosen(sheets: Sequence[Sheet], table: str, mine: Mine, findings: Findings) -> Sheet:
    told = {sheet: told_table(sheet, findings) for sheet in sheets}
    free = [sheet for sheet in sheets if told[sheet] is None]
    other = "plan" if table == "actuals" else "actuals"
    claims = (
        [sheet for sheet in sheets if told[sheet] == table]
        or [sheet for sheet in free if named_table(sheet) == (table, 0)]
        or (free if len(free) == 1 else [])
    )
    if not claims:
        fitting = [sheet for sheet in free if not sheet.hidden and _fits(sheet, table, mine)]
        by_name = (
            [s for s in fitting if named_table(s) == name] for name in ((table, 1), (other, 0))
        )
        claims = next(filter(None, by_name), fitting)
    if not claims:
        remedy = "It needs the columns period, name and quantity, or name and one for each period."
        raise InputError(Problem(f"No table with the {table} was found.", remedy))
    if len(claims) > 1:
        sheet = claims[-1]
        message = f"Both this and {claims[0].source} could hold the {table}."
        choices = {table: "use it", IGNORE: "leave it out"}
        if told[sheet] == table:
            raise InputError(Problem(message, "Choose only one.", sheet.source))
        raise UnsettledError(
            Question("tables", Problem(message, table=sheet.source), choices, sheet.key)
        )
    if len(sheets) > 1 and named_table(claims[0]) != (table, 0):
        findings.notes.append(Problem(f"The {table} came from here.", table=claims[0].source))
    return claims[0]


def _fits(sheet: Sheet, table: str, mine: Mine) -> bool:
    quiet = Findings()
    try:
        layout, matcher = _layout(sheet, table, mine, quiet)
    except UnsettledError:
        return True  # Reading it will ask.
    except InputError:
        return False
    fields = _fields(layout, table, matcher, quiet)
    has_sizes = PERIOD_QUANTITY in fields or ("period" in fields and bool(fields & {*SIZE_FIELDS}))
    return (has_sizes or {"begins", "ends"} <= fields) and bool(fields & {"name", "measure"})

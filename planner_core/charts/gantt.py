"""The Gantt chart: a row for each unit, under its zone, with fill and curing on its stope's row."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

import plotly.graph_objects as go

from planner_core.charts import style
from planner_core.charts.schedule import words
from planner_core.charts.schedule.links import link_traces
from planner_core.charts.schedule.scale import (
    BAND,
    CHARACTER,
    CLEAR,
    COLOURS,
    GREY,
    TEXT_SIZE,
    Scale,
    Trace,
    band,
)
from planner_core.charts.schedule.shadow import shadows
from planner_core.model.pins import NOT_BEFORE, OUT, START, WHOLE, Pin
from planner_core.model.plan import Plan
from planner_core.model.spans import ACTIVITIES, CURING, FILL, Span, is_timed, spans_of

#: Pixels for each unit and each zone's heading. The scales and the legend add 110.
ROW_HEIGHT = 20
# The least share of the width that a bar takes, so that a milestone shows.
_THINNEST = 0.003
# A long zone's heading, and with it the periods' names, comes again after so many rows.
_REPEAT = 36


def gantt_rows(plan: Plan, approved: Plan | None = None, also: Sequence[int] = ()) -> list[int]:
    """The units that either plan works, and `also`: by zone, and then by when they start."""
    spans, before, zones = spans_of(plan), shadows(plan, approved), plan.mine.units.zones
    order = {zone: at for at, zone in enumerate(dict.fromkeys(zones))}

    def place(unit: int) -> tuple[int, bool, float, float, int]:
        own = spans.get(unit) or before.get(unit)
        begin, end = (own[0].begin, own[-1].end) if own else (float("inf"), 0.0)
        return order[zones[unit]], unit not in spans, begin, end, unit

    return sorted({*spans, *before, *also}, key=place)


def gantt_pages(plan: Plan, units: Sequence[int], rows: int) -> list[list[int]]:
    """`units` in pages of at most so many rows, headings included.

    A zone that would fit a page is not split, unless that left over a third of one empty.
    """
    zones, pages, used = plan.mine.units.zones, list[list[int]](), rows
    heading = 1 if any(zones) else 0
    for _, group in groupby(units, zones.__getitem__):
        rest = list(group)
        while rest:
            room = rows - used - heading
            if room < 1 or (len(rest) > room and room < rows / 3):
                pages.append([])
                used, room = 0, max(rows - heading, 1)
            pages[-1] += rest[:room]
            used, rest = used + heading + len(rest[:room]), rest[room:]
    return pages


def gantt(
    plan: Plan,
    units: Sequence[int] | None = None,
    *,
    approved: Plan | None = None,
    shadow_name: str = "Approved plan",
    periods: range | None = None,
    metal: int | None = None,
    chosen: int | None = None,
    pins: Mapping[int, Pin] | None = None,
) -> go.Figure:
    """When each of `units` is worked, in the order given; by default, all of `gantt_rows`.

    `approved` is drawn as a shadow. `periods` narrows the scale, and `metal` says whose grade is
    written. The `chosen` unit shows its links. `pins` are marked on their units' rows.
    Each row's `customdata` is its unit.
    """
    mine, pins = plan.mine, pins or {}
    units = gantt_rows(plan, approved) if units is None else units
    metal = words.main_metal(mine) if metal is None else metal
    scale, names = Scale(plan, periods or range(len(mine.periods))), words.unit_names(mine)
    labels, rows, headings = list[str](), dict[int, int](), list[int]()
    for zone, group in groupby(units, mine.units.zones.__getitem__):
        if any(mine.units.zones):
            headings.append(len(labels))
            labels.append(f"<b>{style.plain(words.shortened(zone or words.NO_ZONE))}</b>")
        members = list(group)
        for at, unit in enumerate(members):
            if at and at % _REPEAT == 0 and len(members) - at > _REPEAT // 4:
                headings.append(len(labels))
                labels.append(f"<b>{style.plain(words.shortened(zone))}</b>")
            rows[unit] = len(labels)
            labels.append(style.plain(words.shortened(names[unit])))
    before = shadows(plan, approved)
    traces = [
        *_work(scale, rows, metal, raised=bool(before)),
        *_shadows(scale, rows, before, shadow_name),
        _captions(scale, rows, metal, pins),
        _period_names(scale, [row for row in headings if row]),
        *_pins(scale, rows, pins),
        *(link_traces(scale, chosen, rows) if chosen is not None else ()),
        _handles(scale, rows, before, shadow_name),
    ]
    shapes = [band(row, BAND) for row in headings]
    if chosen is not None and chosen in rows:
        shapes.append(band(rows[chosen], style.see_through(style.PLAN, 0.2)))
    return scale.figure(traces, labels, ROW_HEIGHT, shapes)


def _seen(scale: Scale, spans: Sequence[Span]) -> list[Span]:
    return [
        span for span in spans if span.last >= scale.periods[0] and span.first <= scale.periods[-1]
    ]


def _ends(scale: Scale, span: Span) -> tuple[float, float]:
    """Within the scale, so that what is written on a bar stays in view."""
    begin, end = max(span.begin, scale.begin), min(span.end, scale.end)
    if not is_timed(scale.plan.mine):
        return begin + 0.01 * (end - begin), end - 0.01 * (end - begin)
    return begin, max(end, begin + scale.days(_THINNEST))


def _inscription(scale: Scale, unit: int, span: Span, metal: int) -> tuple[str, bool]:
    """What a bar has room for, and whether that includes its grade."""
    plan, (begin, end) = scale.plan, _ends(scale, span)
    size = words.size(span.quantity, plan.mine.units.measure(unit))
    whole = words.dotted(size, words.grade_of(plan, unit, metal))
    for text in (whole, size):
        if scale.has_room(text, end - begin):
            return text, text == whole
    return "", False


def _work(scale: Scale, rows: Mapping[int, int], metal: int, *, raised: bool) -> Iterator[Trace]:
    """Mining and development are thick, fill is thin and curing is hatched, for a grey print."""
    spans = spans_of(scale.plan)
    drawn = [(unit, span) for unit in rows for span in _seen(scale, spans.get(unit, ()))]
    lift, thickness = (0.1, 0.62) if raised else (0.0, 0.72)
    for activity in ACTIVITIES:
        if not (own := [(unit, span) for unit, span in drawn if span.activity == activity]):
            continue
        colour = COLOURS[activity]
        marker: Trace = {"color": colour}
        if any(span.loose for _, span in own):
            pale = style.see_through(colour, 0.6)
            marker["color"] = [pale if span.loose else colour for _, span in own]
        if activity == CURING:
            hatch = {"shape": "/", "fgcolor": colour, "bgcolor": CLEAR, "size": 5, "solidity": 0.3}
            marker |= {"pattern": hatch, "line": {"color": colour, "width": 0.8}}
        texts = [_inscription(scale, *each, metal)[0] if each[1].is_own else "" for each in own]
        yield scale.bars(
            ((rows[unit] - lift, *_ends(scale, span)) for unit, span in own),
            name=scale.plan.mine.units.wording(activity),
            showlegend=True,
            width=0.44 if activity in (FILL, CURING) else thickness,
            marker=marker,
            text=style.all_plain(texts),
        )


def _shadows(
    scale: Scale, rows: Mapping[int, int], before: Mapping[int, list[Span]], name: str
) -> Iterator[Trace]:
    places = [
        (row + 0.34, *_ends(scale, span))
        for unit, row in rows.items()
        for span in _seen(scale, before.get(unit, ()))
    ]
    if places:
        named = {"name": style.plain(name), "showlegend": True}
        yield scale.bars(places, width=0.2, marker={"color": GREY}, **named)


def _captions(scale: Scale, rows: Mapping[int, int], metal: int, pins: Mapping[int, Pin]) -> Trace:
    """Beside its bars, whatever of a unit's total and grade they do not say themselves."""
    plan, gap = scale.plan, scale.days(0.005)
    places, texts, sides = [], [], []
    for unit, row in rows.items():
        every = spans_of(plan).get(unit, [])
        spans, own = _seen(scale, every), [span for span in every if span.is_own]
        grade, total = words.grade_of(plan, unit, metal), words.taken(plan, unit)
        if not every:
            text, left, right = "not in this plan", scale.begin, scale.begin + 3 * gap
            text = "left out" if unit in pins and pins[unit].how == OUT else text
        elif spans and own:
            written = [_inscription(scale, unit, span, metal) for span in own if span in spans]
            if len(own) == 1 and written and written[0][0].startswith(total):
                total = ""
            elif own[1:] and " of " not in total:
                total += " in all"
            text = words.dotted(total, "" if any(whole for _, whole in written) else grade)
            left, right = spans[0].begin - gap, max(_ends(scale, span)[1] for span in spans) + gap
        else:
            continue
        needs = scale.days(len(text) * CHARACTER)
        if text and (right + needs <= scale.end or left - needs >= scale.begin):
            after = right + needs <= scale.end
            places.append((row, right if after else left))
            sides.append("middle right" if after else "middle left")
            texts.append(text)
    return scale.points(
        places,
        mode="text",
        text=style.all_plain(texts),
        textposition=sides,
        textfont={"size": TEXT_SIZE},
    )


def _period_names(scale: Scale, rows: Sequence[int]) -> Trace:
    """Each zone's heading repeats the periods, since the scale soon scrolls out of sight."""
    mine, calendar = scale.plan.mine, scale.plan.mine.calendar
    longest = max(len(mine.periods.names[at]) for at in scale.periods) + 1
    shortest = scale.share(min(calendar.days[at] for at in scale.periods))
    named = scale.periods[:: int(longest * CHARACTER / shortest) + 1]
    cells = [(row, at) for row in rows for at in named]
    return scale.points(
        [(row, calendar.begin[at] + calendar.days[at] / 2) for row, at in cells],
        mode="text",
        text=style.all_plain(mine.periods.names[at] for _, at in cells),
        textfont={"size": TEXT_SIZE - 1, "color": GREY},
    )


def _pins(scale: Scale, rows: Mapping[int, int], pins: Mapping[int, Pin]) -> Iterator[Trace]:
    """A frame round a pinned period, a post where a unit may begin, a cross if it is left out."""
    mine, calendar = scale.plan.mine, scale.plan.mine.calendar
    shown = [(rows[unit], pin.how, pin.at(mine)) for unit, pin in pins.items() if unit in rows]
    red = {"color": style.BAD, "width": 2}
    if framed := [
        (row, calendar.begin[at], calendar.end[at])
        for row, how, at in shown
        if how in (START, WHOLE)
    ]:
        marker: Trace = {"color": CLEAR, "line": red}
        yield scale.bars(framed, name="Pinned", showlegend=True, width=0.92, marker=marker)
    posts = [(row, calendar.begin[at]) for row, how, at in shown if how == NOT_BEFORE]
    crosses = [(row, scale.begin + scale.days(0.007)) for row, how, _ in shown if how == OUT]
    for name, places, symbol, size in (
        ("Not before", posts, "line-ns", 14),
        ("Left out", crosses, "x-thin", 8),
    ):
        if places:
            marker = {"symbol": symbol, "size": size, "line": red}
            yield scale.points(places, name=name, showlegend=True, mode="markers", marker=marker)


def _handles(
    scale: Scale, rows: Mapping[int, int], before: Mapping[int, list[Span]], shadow_name: str
) -> Trace:
    """An unseen bar over each unit's work, to be pointed at and clicked."""
    plan, mine, reach = scale.plan, scale.plan.mine, scale.days(0.012)
    places, notes = [], []
    for unit, row in rows.items():
        spans = [*spans_of(plan).get(unit, ()), *before.get(unit, ())]
        begin = min(span.begin for span in spans) if unit in spans_of(plan) else scale.begin
        end = max((span.end for span in spans), default=scale.begin + scale.days(0.1))
        places.append((row, begin - reach, end + reach))
        grades = (words.grade_of(plan, unit, metal) for metal in range(len(mine.metals)))
        lines = [*words.steps(plan, unit), words.by_period(plan, unit), words.dotted(*grades)]
        if was := before.get(unit):
            lines.append(f"{shadow_name}: {words.when(mine, was[0], was[-1])}")
        title = f"<b>{style.plain(mine.units.label(unit))}</b>"
        notes.append("<br>".join([title, *style.all_plain(filter(None, lines))]))
    return scale.bars(
        places,
        width=1,
        marker={"color": CLEAR},
        customdata=list(rows),
        hovertext=notes,
        hoverinfo="text",
    )

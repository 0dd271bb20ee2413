"""Stockpiles: mined beside milled, each pile over time, and the flow of ore to the plant."""

import numpy as np
import plotly.graph_objects as go

from planner_core.charts import style
from planner_core.model.audit import Audit
from planner_core.model.summary import titled

_MOST_SOURCES = 12
_FIRST_PILE_COLOUR = 2


def _colour(pile: int) -> str:
    return style.category(_FIRST_PILE_COLOUR + pile % (len(style.CATEGORIES) - 3))


def mined_and_milled(audit: Audit) -> go.Figure:
    """Two stacks a period: mined ore by where it goes, and the feed by where it comes from."""
    mine, stock = audit.plan.mine, audit.stock
    periods, sent = style.all_plain(mine.periods.names), stock.sent.sum(axis=1)
    direct = (audit.periods.mined - sent).clip(0)
    parts = (
        ("Mined for the plant", "mined", direct, style.see_through(style.ACCENT, 0.55)),
        ("Mined to stock", "mined", sent, style.ACCENT),
        ("Milled direct", "milled", direct, style.see_through(style.PLAN, 0.55)),
        ("Milled from stock", "milled", stock.reclaimed.sum(axis=1), style.PLAN),
    )
    traces = [
        go.Bar(x=periods, y=tonnes, name=name, offsetgroup=side, marker_color=colour)
        for name, side, tonnes, colour in parts
    ]
    if not np.isnan(capacity := mine.periods.plant_capacity).all():
        line = {"color": style.TARGET, "dash": "dot", "shape": "hvh"}
        traces.append(
            go.Scatter(x=periods, y=capacity, name="Plant capacity", mode="lines", line=line)
        )
    return style.figure(
        traces,
        barmode="stack",
        hovermode="x unified",
        xaxis=style.name_axis(),
        yaxis=style.value_axis("Ore (t)", rangemode="tozero", hoverformat=",.0f"),
    )


def pile_over_time(audit: Audit, pile: int, metal: int) -> go.Figure:
    """One pile's tonnes at the start and at each period's end, with its grade in one metal."""
    mine, stock, piles = audit.plan.mine, audit.stock, audit.plan.mine.stockpiles
    start = "Start" if "Start" not in mine.periods.names else "Start of the plan"
    times, own = style.all_plain([start, *mine.periods.names]), mine.metals[metal]
    tonnes = np.append(piles.opening[pile], stock.closing[:, pile])
    grade = np.append(piles.grades[pile, metal], stock.grade[:, pile, metal])
    traces = [
        go.Bar(x=times, y=tonnes, name="In stock", marker_color=_colour(pile)),
        go.Scatter(
            x=times,
            y=np.where(tonnes > 1e-3, grade, np.nan),
            name=style.plain(f"{own.name} grade"),
            mode="lines+markers",
            line_color=style.ACCENT,
            yaxis="y2",
        ),
    ]
    if np.isfinite(capacity := piles.capacity[pile]):
        line = {"color": style.TARGET, "dash": "dot"}
        level = [capacity] * len(times)
        traces.append(go.Scatter(x=times, y=level, name="Capacity", mode="lines", line=line))
    title = titled(f"{own.name} grade", own.grade_unit)
    beside = {"overlaying": "y", "side": "right", "showgrid": False, "hoverformat": ".3~f"}
    return style.figure(
        traces,
        height=300,
        hovermode="x unified",
        xaxis=style.name_axis(),
        yaxis=style.value_axis("Ore (t)", rangemode="tozero", hoverformat=",.0f"),
        yaxis2=style.value_axis(title, rangemode="tozero", tickmode="auto", **beside),
    )


def ore_flow(audit: Audit) -> go.Figure:
    """The whole plan's tonnes, from zones (or kinds of unit) through the piles to the plant."""
    plan, stock, piles = audit.plan, audit.stock, audit.plan.mine.stockpiles
    units, sent = plan.mine.units, plan.sent.sum(axis=0)
    mined = plan.quantities.sum(axis=0) * units.ore
    origins = [
        own or f"{kind.capitalize()}s" for own, kind in zip(units.zones, units.kinds, strict=True)
    ]
    names, origin = np.unique(origins, return_inverse=True)
    largest = np.sort(np.argsort(-np.bincount(origin, mined))[:_MOST_SOURCES])
    groups = {str(names[at]): origin == at for at in largest}
    groups["All other zones"] = ~np.isin(origin, largest)

    ends = ("Plant", "Opening stock", "Left in stock", "Found by survey", "Lost by survey")
    plant, opening, left, found, lost = range(len(ends))
    links = []
    for source, chosen in enumerate(groups.values(), start=len(ends) + len(piles)):
        to_piles = sent[chosen].sum(axis=0)
        links.append((source, plant, mined[chosen].sum() - to_piles.sum(), style.FAINT))
        links += [(source, len(ends) + k, own, _tint(k)) for k, own in enumerate(to_piles)]
    for pile, change in enumerate(stock.adjusted.sum(axis=0)):
        node, tint = len(ends) + pile, _tint(pile)
        links += [(opening, node, piles.opening[pile], tint), (found, node, change, tint)]
        links += [(node, plant, stock.reclaimed[:, pile].sum(), tint), (node, lost, -change, tint)]
        links.append((node, left, stock.closing[-1, pile], tint))
    shown = [link for link in links if link[2] > 1e-3]
    nodes = [*ends, *piles.names, *groups]
    given, taken = np.zeros((2, len(nodes)))
    for start, end, tonnes, _ in shown:
        given[start] += tonnes
        taken[end] += tonnes
    sizes = zip(nodes, np.maximum(given, taken), strict=True)
    fields = ("source", "target", "value", "color")
    colours = [style.PLAN, *[style.TARGET] * (len(ends) - 1), *map(_colour, range(len(piles)))]
    sankey = go.Sankey(
        node={
            "label": style.all_plain([f"{name}: {tonnes:,.0f} t" for name, tonnes in sizes]),
            "color": colours + [style.ACCENT] * len(groups),
            "line": {"width": 0},
            "pad": 14,
        },
        link={field: [link[at] for link in shown] for at, field in enumerate(fields)},
        valueformat=",.0f",
        valuesuffix=" t",
        textfont={"shadow": "none"},
    )
    return style.figure([sankey], height=400, margin={"l": 10, "r": 10, "t": 20, "b": 20})


def _tint(pile: int) -> str:
    return style.see_through(_colour(pile), 0.4)

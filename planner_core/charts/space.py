"""The mine in space: a long section and a 3D view, each with a slider through the periods.

The figures carry every period's colours, so that sliding and playing need no server.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from planner_core.charts import style
from planner_core.charts.schedule import words
from planner_core.charts.schedule.colouring import Colouring, colouring_of, values_of
from planner_core.charts.schedule.scale import CLEAR, GREY, Trace
from planner_core.charts.schedule.solids import located, solids_of, zone_section
from planner_core.mine.arrays import Ints
from planner_core.mine.measures import number
from planner_core.model.plan import Plan

# A box's twelve triangles, by the positions of `solids.CORNERS`.
_SIDES = ((0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3))
_TRIANGLES = np.array([own for a, b, c, d in _SIDES for own in ((a, b, c), (a, c, d))])
_FAINT = 0.28
# More units than this get only their names in 3D, where a note is repeated for every corner.
_MOST_DESCRIBED = 400
_FRAME_MS = 600
_FLATTEST, _MOST_STRETCH = 4, 8


def long_section(
    plan: Plan, by: str = "State", metal: int = 0, zones: Sequence[str] = ()
) -> go.Figure:
    """The mine seen across its strike; or, without coordinates, a level for each zone."""
    mine, colouring = plan.mine, colouring_of(plan, by, metal)
    section = solids_of(mine).section if len(located(mine)) else zone_section(mine)
    shown = _among(plan, section.units, zones)
    units, middle, size = section.units[shown], section.middle[shown], section.size[shown]
    codes, names = _codes(colouring, units), words.unit_names(mine)
    outline = np.where(mine.units.is_stope[units] | bool(section.levels), 0.0, 0.7)
    boxes = {
        "type": "bar",
        "x": middle[:, 0].round(2),
        "width": size[:, 0].round(2),
        "base": (middle[:, 1] - size[:, 1] / 2).round(2),
        "y": size[:, 1].round(2),
        "marker": _palette(colouring) | {"line": {"width": outline, "color": GREY}},
        "text": style.all_plain(names[unit] for unit in units)
        if len(units) <= _MOST_DESCRIBED
        else None,
        "textposition": "inside",
        "insidetextanchor": "middle",
        "textfont": {"size": 9},
        "hovertext": _notes(plan, units, metal),
        "hoverinfo": "text",
        "showlegend": False,
    }
    plainly = {"showgrid": False, "zeroline": False, "automargin": True}
    if section.levels:
        ticks, labels = zip(*section.levels, strict=True)
        named = {"tickvals": ticks, "ticktext": style.all_plain(map(words.shortened, labels))}
        axes = {"xaxis": {"visible": False}, "yaxis": plainly | named}
        height = int(np.clip(55 * (np.ptp(middle[:, 1]) + 1), 200, 520))
    else:
        whole = plainly | {"tickformat": ",.0f", "ticks": "outside"}
        length, depth = np.ptp(middle, axis=0) + size.max(axis=0)
        stretch = _stretch(length, depth)
        up = {"title": _titled("Elevation", stretch), "scaleanchor": "x", "scaleratio": stretch}
        axes, height = {"xaxis": whole | {"title": section.title}, "yaxis": whole | up}, 390
    layout = axes | {"barmode": "overlay", "uniformtext": {"minsize": 8, "mode": "hide"}}
    frames = [{"type": "bar", "marker": {"color": own}} for own in codes]
    keys = _keys(colouring, units, {"type": "scatter", "x": [None], "y": [None]})
    return _animated(plan, colouring, boxes, frames, keys, height + 130, layout)


def view_3d(plan: Plan, by: str = "State", metal: int = 0, zones: Sequence[str] = ()) -> go.Figure:
    """The units that have coordinates. There must be some."""
    solids, colouring = solids_of(plan.mine), colouring_of(plan, by, metal)
    shown = _among(plan, solids.section.units, zones)
    units, corners = solids.section.units[shown], solids.corners[shown].reshape(-1, 3)
    triangles = (8 * np.arange(len(units))[:, None, None] + _TRIANGLES).reshape(-1, 3)
    triangles = triangles.astype(np.min_scalar_type(len(corners)))
    names = words.unit_names(plan.mine)
    few = len(units) <= _MOST_DESCRIBED
    notes = _notes(plan, units, metal) if few else style.all_plain(names[unit] for unit in units)
    mesh = {
        "type": "mesh3d",
        **dict(zip("xyz", corners.T.copy(), strict=True)),
        **dict(zip("ijk", triangles.T.copy(), strict=True)),
        **_palette(colouring),
        "showscale": False,
        "flatshading": True,
        "lighting": {"ambient": 0.85, "diffuse": 0.35, "specular": 0.05, "facenormalsepsilon": 0},
        "hovertext": [note for note in notes for _ in range(8)],
        "hoverinfo": "text",
    }
    frames = [{"type": "mesh3d", "intensity": own.repeat(8)} for own in _codes(colouring, units)]
    extent = np.ptp(corners, axis=0)
    stretches = [_stretch(extent.max(), own) for own in extent]
    extent *= stretches
    along, across = solids.strike, np.array([solids.strike[1], -solids.strike[0]])
    eye = [*(2.0 * across + 0.85 * along), 0.6]
    plainly = {
        "tickformat": ",.0f",
        "gridcolor": style.TARGET,
        "showgrid": True,
        "showspikes": False,
        "nticks": 6,
    }
    plainly |= {"showbackground": False, "zeroline": False, "tickfont": {"size": 10}}
    titles = map(_titled, ("Easting", "Northing", "Elevation"), stretches)
    scene = {
        **{
            f"{axis}axis": plainly | {"title": {"text": title, "font": {"size": 11}}}
            for axis, title in zip("xyz", titles, strict=True)
        },
        "aspectratio": dict(
            zip("xyz", extent * min(3.2 / extent[:2].max(), 1.15 / extent[2]), strict=True)
        ),
        "camera": {"eye": dict(zip("xyz", eye, strict=True)), "center": {"z": -0.2}},
    }
    keys = _keys(colouring, units, {"type": "scatter3d", "x": [None], "y": [None], "z": [None]})
    return _animated(plan, colouring, mesh, frames, keys, 530, {"scene": scene})


def _stretch(length: float, depth: float) -> int:
    """How many times an axis is exaggerated, so that a long and shallow mine is not a line."""
    return max(1, min(_MOST_STRETCH, int(length / depth / _FLATTEST)))


def _titled(axis: str, stretch: int) -> str:
    return f"{axis} (m)" if stretch == 1 else f"{axis} (m), stretched {stretch}×"


def _among(plan: Plan, units: Ints, zones: Sequence[str]) -> Ints:
    return np.flatnonzero([not zones or plan.mine.units.zones[unit] in zones for unit in units])


def _codes(colouring: Colouring, units: Ints) -> Any:
    """Positions in `_palette`, as periods × `units`."""
    return (2 * colouring.codes + colouring.faint)[:, units].astype(np.uint8)


def _palette(colouring: Colouring) -> Trace:
    """Each colour and then its faint form, as the steps of a scale."""
    shades = [style.see_through(own, alpha) for own in colouring.colours for alpha in (1, _FAINT)]
    steps = [[(at + end) / len(shades), own] for at, own in enumerate(shades) for end in (0, 1)]
    return {"colorscale": steps, "cmin": -0.5, "cmax": len(shades) - 0.5}


def _keys(colouring: Colouring, units: Ints, empty: Trace) -> list[Trace]:
    """The legend: an empty trace for each colour that is used."""
    keys = []
    for code in np.unique(colouring.codes[:, units]).tolist():
        always_faint = not colouring.title and colouring.faint[colouring.codes == code].all()
        colour = style.see_through(colouring.colours[code], _FAINT if always_faint else 1)
        marker = {"symbol": "square", "size": 11, "color": colour}
        name = {"name": style.plain(colouring.names[code]), "showlegend": True}
        keys.append(empty | name | {"mode": "markers", "marker": marker})
    return keys


def _notes(plan: Plan, units: Ints, metal: int) -> list[str]:
    mine, values, notes = plan.mine, values_of(plan), []
    for unit in units.tolist():
        value = (
            ""
            if np.isnan(values[unit])
            else f"value {number(values[unit], 3)} {mine.settings.currency}/t"
        )
        worth = words.dotted(words.grade_of(plan, unit, metal), value)
        lines = [*(words.steps(plan, unit) or ["Not in the plan"]), worth]
        title = f"<b>{style.plain(mine.units.label(unit))}</b>"
        notes.append("<br>".join([title, *style.all_plain(filter(None, lines))]))
    return notes


def _animated(
    plan: Plan,
    colouring: Colouring,
    shapes: Trace,
    frames: list[Trace],
    keys: list[Trace],
    height: int,
    layout: Trace,
) -> go.Figure:
    """States open on the first period that is not closed, and other colours on the last."""
    last = len(frames) - 1
    first = min(plan.closed, last) if not colouring.title else last
    at_once = {"mode": "immediate", "transition": {"duration": 0}}
    jump = at_once | {"frame": {"duration": 0, "redraw": True}}
    play = at_once | {"frame": {"duration": _FRAME_MS, "redraw": True}, "fromcurrent": True}
    names = style.all_plain(
        f"{name} (actual)" if at < plan.closed else name
        for at, name in enumerate(plan.mine.periods.names)
    )
    above = {"y": 1, "yanchor": "bottom", "x": 0, "xanchor": "left"}
    slider = above | {
        "active": first,
        "pad": {"l": 125, "b": 6, "r": 10},
        "currentvalue": {"font": {"size": 17, "color": style.PLAN, "weight": 600}, "offset": 6},
        # Names under the rail would be read as the axis of the picture below it.
        "font": {"size": 1, "color": CLEAR},
        "bgcolor": style.PLAN,
        "activebgcolor": style.PLAN,
        "bordercolor": GREY,
        "tickcolor": GREY,
        "transition": {"duration": 0},
        "steps": [
            {"label": name, "method": "animate", "args": [[str(at)], jump]}
            for at, name in enumerate(names)
        ],
    }
    buttons = above | {
        "type": "buttons",
        "direction": "left",
        "showactive": False,
        "pad": {"b": 16},
        "bordercolor": GREY,
        "font": {"color": style.PLAN},
        "buttons": [
            {"label": "Play", "method": "animate", "args": [None, play]},
            {"label": "Pause", "method": "animate", "args": [[None], jump]},
        ],
    }
    opening = (
        go.Figure([shapes]).data[0].update({k: v for k, v in frames[first].items() if k != "type"})
    )
    figure = style.figure(
        [opening, *keys],
        height,
        margin={"l": 10, "r": 10, "t": 80, "b": 10},
        sliders=[slider],
        updatemenus=[buttons],
        hoverlabel={"align": "left"},
        legend={
            "orientation": "h",
            "x": 0,
            "y": 0,
            "yref": "container",
            "yanchor": "bottom",
            "itemclick": False,
            "itemdoubleclick": False,
            "font": {"size": 12},
            "title": {"text": style.plain(colouring.title), "side": "left"},
        },
        **layout,
    )
    figure.frames = [
        {"name": str(at), "data": [own], "traces": [0]} for at, own in enumerate(frames)
    ]
    return figure

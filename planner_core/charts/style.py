"""One look for every chart. The colours read on both a light and a dark page."""

import html
from collections.abc import Iterable
from typing import Any

import plotly.graph_objects as go
from plotly.colors import hex_to_rgb, sample_colorscale

PLAN = "#14919B"
TARGET = "#9AA5B1"
ACCENT = "#E39B2D"
BAD = "#D64545"
FAINT = "rgba(154, 165, 177, 0.3)"
CATEGORIES = (
    *(PLAN, ACCENT, "#7B61C9", "#5BA84A", "#D96BA0"),
    *("#3E7BD6", "#A9714B", "#7D8894", "#B5B531", BAD),
)
SEQUENCE = ("#34508F", PLAN, "#7DC16B", "#EDC948")


def plain(text: object) -> str:
    """Users' text for a label. Plotly would otherwise read tags, templates and TeX in it."""
    return html.escape(str(text), quote=False).replace("%{", "%&#123;").replace("$", "&#36;")


def all_plain(texts: Iterable[object]) -> list[str]:
    return [plain(text) for text in texts]


def category(position: int) -> str:
    """The colour of one of several things that have no order."""
    return CATEGORIES[position % len(CATEGORIES)]


def period_colours(count: int) -> list[str]:
    """A colour for each period, from dark (first) to light (last)."""
    return list(sample_colorscale(list(SEQUENCE), max(count, 2)))[:count]


def see_through(colour: str, opacity: float) -> str:
    red, green, blue = hex_to_rgb(colour)
    return f"rgba({red}, {green}, {blue}, {opacity})"


def number_format(largest: float) -> str:
    """A d3 format with thousands separators, and the digits that suit values up to `largest`."""
    return ",.0f" if abs(largest) >= 1000 else ",.4~r"


def value_axis(title: str, **more: Any) -> dict[str, Any]:
    """An axis of numbers; `title` should carry the unit."""
    layout = {"title": plain(title), "separatethousands": True, "exponentformat": "B"}
    return layout | {"minexponent": 5, "automargin": True} | more


def log_axis(title: str, **more: Any) -> dict[str, Any]:
    """A logarithmic axis of counts, with ticks at 1, 3, 10, 30 and so on."""
    ticks = [first * 10**power for power in range(10) for first in (1, 3)]
    return value_axis(f"{title}, log scale", type="log", tickvals=ticks, **more)


def name_axis(**more: Any) -> dict[str, Any]:
    """An axis of names. Without its type, `12520` would be a number and `2516-1` a date."""
    return {"type": "category", "automargin": True} | more


def figure(traces: Iterable[Any], height: int = 320, **layout: Any) -> go.Figure:
    """A figure with the shared layout, which `layout` adds to or overrides."""
    shared = {
        "template": "none",
        "height": height,
        "margin": {"l": 10, "r": 10, "t": 36, "b": 10},
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 1.02,
            "yanchor": "bottom",
            "traceorder": "normal",
        },
        "hoverlabel": {"namelength": -1},
    }
    return go.Figure(list(traces), shared | layout)

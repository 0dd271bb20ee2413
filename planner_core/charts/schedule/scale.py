"""The time scale and the look that the Gantt chart and its overview share."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from typing import Any

import plotly.graph_objects as go

from planner_core.charts import style
from planner_core.model.plan import Plan
from planner_core.model.spans import (
    CURING,
    FILL,
    ORE_DEVELOPMENT,
    WASTE_DEVELOPMENT,
    is_timed,
)

Trace = dict[str, Any]

COLOURS = {
    "Rooms": style.PLAN,
    "Pillars": "#3E6FD0",
    ORE_DEVELOPMENT: "#8B5FC9",
    WASTE_DEVELOPMENT: "#96704F",
    "Tasks": "#D0588F",
    FILL: "#E8AE3C",
    CURING: "#E8AE3C",
}
GREY, CLEAR, BAND = "#7D8894", "rgba(0, 0, 0, 0)", "rgba(154, 165, 177, 0.16)"
TEXT_SIZE = 10
#: The share of the width that a character takes, where the bars have 900 pixels.
CHARACTER = 0.0062
#: Pixels for the scales and the legend, which may take two lines.
SURROUND = 110
_MOST_NAMES = 24


@dataclass(frozen=True)
class Scale:
    """Days from the start of `plan`, as places on an axis that shows some of its `periods`."""

    plan: Plan
    periods: range

    @property
    def begin(self) -> float:
        return float(self.plan.mine.calendar.begin[self.periods[0]])

    @property
    def end(self) -> float:
        return float(self.plan.mine.calendar.end[self.periods[-1]])

    def share(self, days: float) -> float:
        """How much of the width so many days take."""
        return days / (self.end - self.begin)

    def has_room(self, text: str, days: float) -> bool:
        """Whether a bar of so many days can hold `text`."""
        return (len(text) + 1) * CHARACTER <= self.share(days)

    def days(self, share: float) -> float:
        return share * (self.end - self.begin)

    def at(self, day: float) -> str | float:
        """A date is given as text, which no browser shifts to its own time zone."""
        if (first := self.plan.mine.calendar.first_date) is None:
            return round(float(day), 3)
        return (datetime.combine(first, time()) + timedelta(days=day)).isoformat(" ", "minutes")

    def bars(self, places: Iterable[tuple[float, float, float]], **more: Any) -> Trace:
        """A bar for each height, first day and last day."""
        places = list(places)
        a_day = 86_400_000 if self.plan.mine.calendar.first_date else 1
        return {
            "type": "bar",
            "orientation": "h",
            "y": [row for row, _, _ in places],
            "base": [self.at(begin) for _, begin, _ in places],
            "x": [round((end - begin) * a_day, 3) for _, begin, end in places],
            "hoverinfo": "skip",
            "showlegend": False,
            "textposition": "inside",
            "insidetextanchor": "middle",
            "textangle": 0,
            "constraintext": "none",
            "textfont": {"size": TEXT_SIZE, "color": "white"},
            "unselected": {"marker": {"opacity": 1}},
        } | more

    def points(self, places: Sequence[tuple[float, float] | None], **more: Any) -> Trace:
        """A point for each height and day. None breaks a line."""
        return {
            "type": "scatter",
            "y": [place and place[0] for place in places],
            "x": [place and self.at(place[1]) for place in places],
            "hoverinfo": "skip",
            "showlegend": False,
        } | more

    def figure(
        self, traces: Sequence[Trace], labels: Sequence[str], row_height: int, shapes: list[Trace]
    ) -> go.Figure:
        """Rows from the top down, with periods above them and dates or days below."""
        mine, calendar = self.plan.mine, self.plan.mine.calendar
        named = self.periods[:: -(-len(self.periods) // _MOST_NAMES)]
        plainly = {"automargin": True, "showgrid": False, "zeroline": False}
        axis = plainly | {
            "type": "date" if calendar.first_date else "linear",
            "range": [self.at(self.begin), self.at(self.end)],
            "fixedrange": True,
            "autotickangles": [0, -45, -90],
            "tickfont": {"size": 11},
        }
        above = {
            "side": "top",
            "tickvals": [self.at(calendar.begin[at] + calendar.days[at] / 2) for at in named],
            "ticktext": style.all_plain(mine.periods.names[at] for at in named),
        }
        below: Trace = {"overlaying": "x", "matches": "x", "side": "bottom", "ticks": "outside"}
        below |= {"tickmode": "auto"}
        if calendar.first_date:
            below |= {"tickformat": "%-d %b %y", "nticks": 12}
        elif is_timed(mine):
            below |= {"tickprefix": "day ", "nticks": 12}
        else:
            below |= above | {"side": "bottom", "ticks": "", "tickmode": "array"}
        rows = {"tickvals": list(range(len(labels))), "ticktext": list(labels), "fixedrange": True}
        # A margin that has to grow makes the browser draw everything a second time.
        lines = (line for label in labels for line in re.split("<.*?>", label))
        longest = max(map(len, lines), default=0)
        return style.figure(
            [*traces, self.points([(0, self.begin)], xaxis="x2", mode="none")],
            height=SURROUND + row_height * max(len(labels), 2),
            margin={"l": 16 + 7 * longest, "r": 10, "t": 72, "b": 38},
            barmode="overlay",
            showlegend=True,
            hovermode="closest",
            dragmode=False,
            hoverlabel={"align": "left"},
            shapes=[*self._grid(), *shapes],
            xaxis=axis | above,
            xaxis2=axis | below,
            yaxis=rows | plainly | {"range": [len(labels) - 0.5, -0.5], "tickfont": {"size": 11}},
            legend={
                "orientation": "h",
                "x": 0,
                "y": 1,
                "yref": "container",
                "yanchor": "top",
                "traceorder": "normal",
                "font": {"size": 11},
            },
        )

    def _grid(self) -> list[Trace]:
        """A line between periods, and a wash over the closed ones."""
        calendar, closed = self.plan.mine.calendar, self.plan.closed
        upright = {"yref": "paper", "y0": 0, "y1": 1, "layer": "below"}

        def line(day: float, colour: str, width: float) -> Trace:
            ends = {"x0": self.at(day), "x1": self.at(day)}
            return upright | ends | {"type": "line", "line": {"color": colour, "width": width}}

        step = -(-len(self.periods) // (3 * _MOST_NAMES))
        shapes = [line(calendar.begin[at], style.FAINT, 1) for at in self.periods[::step]]
        shapes.append(line(self.end, style.FAINT, 1))
        if closed > self.periods[0]:
            until = calendar.end[closed - 1]
            wash = {"type": "rect", "x0": self.at(0), "x1": self.at(until), "line": {"width": 0}}
            named = {"fillcolor": BAND, "name": "Closed: actuals", "showlegend": True}
            shapes += [upright | wash | named, line(until, GREY, 2)]
        return shapes


def band(row: int, colour: str) -> Trace:
    """A wash across one row."""
    across = {"type": "rect", "xref": "paper", "x0": 0, "x1": 1, "y0": row - 0.5, "y1": row + 0.5}
    return across | {"fillcolor": colour, "line": {"width": 0}, "layer": "below"}

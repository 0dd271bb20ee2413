"""Small pieces that make every page look and behave alike."""

import logging
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, timedelta, timezone, tzinfo
from itertools import repeat
from typing import Any, Literal, NoReturn, cast
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from planner_core.mine.measures import decimals_for
from planner_core.mine.mine import KINDS, Mine
from planner_core.mine.problems import InputError
from planner_core.mine.wording import Wording
from planner_core.model.summary import caveat
from planner_core.ui.shell.access import permit
from planner_core.ui.shell.jobs import explained
from planner_core.ui.shell.navigation import go_to
from planner_core.ui.shell.text import literal, show_problems

CHART_CONFIG: dict[str, Any] = {
    "displaylogo": False,
    "modeBarButtons": [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
}
_ROW_HEIGHT = 33
_MOST_COLUMNS_UNPINNED = 13

# Streamlit logs a traceback for a download that is merely refused. `explained` logs real faults.
logging.getLogger("streamlit.runtime.backend_operation_handler").addFilter(
    lambda record: not str(record.msg).startswith("Error executing deferred callable")
)


@contextmanager
def reported() -> Iterator[None]:
    """Show an error from the block in its place, as a message."""
    try:
        yield
    except InputError as error:
        show_problems(error.problems)
    except Exception as error:
        st.error(explained(error), icon=":material/error:")


def chart(
    figure: go.Figure, key: str, title: str = "", *, live: bool = False, about: str = ""
) -> None:
    """A chart under a literal title. A live one is redrawn too often to be zoomed."""
    if title:
        st.markdown(f"**{literal(title)}**", help=about or None)
    config = CHART_CONFIG | {"staticPlot": live}
    st.plotly_chart(figure, key=key, config=config, alt=title or None)


def grid_of(
    count: int, across: int = 2, narrowest: int = 380, *, border: bool = False
) -> list[Any]:
    """Places for `count` things, as many abreast as fit, up to `across`."""
    grid = st.grid(across, min_column_width=narrowest, border=border)
    return [grid.cell() for _ in range(count)]


def height_for(rows: int, most: int) -> int | Literal["content"]:
    """A table's height: all its rows, or `most` of them and a scroll bar."""
    return _ROW_HEIGHT * (most + 1) if rows > most else "content"


def use_wording(said: Wording) -> None:
    """Have this page's tables name kinds of unit as a mine does."""
    st.session_state["wording"] = said


def wording() -> Wording:
    return cast(Wording, st.session_state.get("wording", Wording()))


def table(
    frame: pd.DataFrame, *, decimals: int | None = None, rows: int = 14, labels: int = 0
) -> None:
    """A read-only table, with thousands separators and decimals that suit each column.

    The first `labels` columns name the rows, and stay in view if the table is wide.
    """
    config, tidied = {}, {}
    if "Kind" in frame and (said := wording()) != Wording():
        frame = frame.replace({"Kind": {kind: said(kind) for kind in KINDS}})
    for name, cells in frame.items():
        if cells.dtype.kind in "fi":
            values = cells.to_numpy()
            fitting = decimals_for(float(np.nanmax(np.abs(values), initial=0)))
            shown = 0 if cells.dtype.kind == "i" else fitting if decimals is None else decimals
            config[str(name)] = st.column_config.NumberColumn(format=f"%,.{shown}f")
            if (minus_zero := (values < 0) & (values.round(shown) == 0)).any():
                tidied[str(name)] = np.where(minus_zero, 0.0, values)
    for name in frame.columns[:labels] if frame.shape[1] > _MOST_COLUMNS_UNPINNED else ():
        config[name] = st.column_config.TextColumn(pinned=True, width=_width_for(frame, name))
    frame = frame.assign(**tidied)
    height = height_for(len(frame), rows)
    st.dataframe(frame, hide_index=True, column_config=config, placeholder="", height=height)


def _width_for(frame: pd.DataFrame, name: str) -> int:
    """Pixels for a column of text. Streamlit measures only the first rows, and cuts the rest."""
    return min(20 + 7 * max(len(str(text)) for text in (name, *frame[name])), 280)


def figures_table(frame: pd.DataFrame) -> None:
    """A table whose rows are different figures, so that each row needs its own decimals."""

    def written(value: float, title: str, largest: float) -> str:
        if value != value:
            return ""
        return f"{value:+z.1f}" if title.endswith("(%)") else f"{value:z,.{decimals_for(largest)}f}"

    numeric = [str(name) for name, cells in frame.items() if cells.dtype.kind == "f"]
    sizes = frame[[name for name in numeric if not name.endswith("(%)")]].abs().max(axis=1)
    texts = frame.assign(
        **{name: list(map(written, frame[name], repeat(name), sizes)) for name in numeric}
    )
    config = {name: st.column_config.TextColumn(alignment="right") for name in numeric}
    if (first := str(frame.columns[0])) not in numeric:
        config[first] = st.column_config.TextColumn(width=_width_for(texts, first))
    st.dataframe(texts, hide_index=True, column_config=config, height="content")


def download(
    label: str, make: Callable[[], bytes | str], file_name: str, *, primary: bool = False
) -> None:
    """A download that is made only when clicked, and does not redraw the page.

    The click runs no page, so the role is checked here. The button can only say that it failed;
    the reason follows when the page is next drawn.
    """
    check_role, failures = permit(), st.session_state.setdefault("download_failures", [])

    def permitted() -> bytes | str:
        try:
            check_role()
            return make()
        except Exception as error:
            failures.append(f"{file_name} was not made. {explained(error)}")
            raise

    st.download_button(
        label,
        permitted,
        file_name,
        on_click="ignore",
        icon=":material/download:",
        type="primary" if primary else "secondary",
    )


def show_download_failures() -> None:
    failures = st.session_state.get("download_failures", [])
    while failures:
        st.toast(literal(failures.pop()), icon=":material/error:", duration="infinite")


def file_stem(name: str) -> str:
    """A name made safe for a file."""
    return re.sub(r"\W+", "-", name).strip("-")[:60] or "mine"


def empty_state(message: str, page: str, action: str) -> NoReturn:
    """Say what is missing, offer the way to it, and end the page."""
    with st.container(border=True):
        st.write(message)
        if st.button(action, type="primary"):
            go_to(page)
    st.stop()


def show_caveat(mine: Mine) -> None:
    if text := caveat(mine):
        st.caption(f":material/science: {text}")


def tabs(labels: Sequence[str], key: str, shown: Callable[[str], str] = str) -> str:
    """Draw a row of tabs, and return the open one, so that only its content is worked out.

    Another page opens one by putting its label in the session, under `key` + `_wanted`.
    """
    if (wanted := st.session_state.pop(f"{key}_wanted", None)) in labels:
        st.session_state[key] = shown(wanted)
    places = st.tabs([shown(label) for label in labels], key=key, on_change="rerun")
    return next((label for label, tab in zip(labels, places, strict=True) if tab.open), labels[0])


def local_time(timestamp: float) -> str:
    """A time as the browser's clock showed it then, in summer time or not."""
    return f"{datetime.fromtimestamp(timestamp, _browser_zone()):%d %b %Y, %H:%M}"


def zoned_time(timestamp: float) -> str:
    """`local_time` with its distance from UTC, for a file that may be read elsewhere."""
    offset = datetime.fromtimestamp(timestamp, _browser_zone()).utcoffset() or timedelta()
    return f"{local_time(timestamp)} {timezone(offset)}"


def _browser_zone() -> tzinfo:
    try:
        return ZoneInfo(st.context.timezone or "")
    except (LookupError, ValueError, OSError):  # Only today's offset is known.
        return timezone(-timedelta(minutes=st.context.timezone_offset or 0))

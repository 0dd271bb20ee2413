"""The table of physicals, by period, quarter or year."""

from functools import lru_cache

import pandas as pd
import streamlit as st

from planner_core.model.audit import Audit
from planner_core.model.physicals import actuals_note, columns_by, physicals
from planner_core.model.roll_ups import PERIOD, roll_ups
from planner_core.model.summary import titled

_INDENT = "\u2003"
_ROW_HEIGHT = 26
_ABOUT = (
    "Grades are weighted by tonnes, and metal is what the plant recovers. A period is never "
    "split between two quarters or years. The workbook has this table as numbers."
)


def show_physicals(audit: Audit) -> None:
    steps, step = list(roll_ups(audit.plan.mine.calendar)), PERIOD
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        st.markdown("**Physicals**", help=_ABOUT, width="content")
        if len(steps) > 1:
            step = st.segmented_control(
                "Sum by",
                steps,
                default=PERIOD,
                required=True,
                format_func="By {}".format,
                key=f"physicals_by_{'_'.join(steps)}",
                label_visibility="collapsed",
                persist_state="session",
            )
    shown = _written(audit, step)
    label, *spans = shown.columns
    # Streamlit measures only the first rows, and money stands in the last.
    config = {
        name: st.column_config.TextColumn(
            alignment="right", width=max(map(_width, [name, *shown[name]]))
        )
        for name in spans
    }
    config[label] = st.column_config.TextColumn(
        pinned=True, width=min(20 + 6 * max(map(len, shown[label])), 220)
    )
    with st.container(key="physicals"):
        st.dataframe(
            shown,
            width="content",
            hide_index=True,
            column_config=config,
            height="content",
            row_height=_ROW_HEIGHT,
        )
    if note := actuals_note(audit):
        st.text(note)


def _width(text: str) -> int:
    """Pixels for a cell. Counting commas as narrow lets twelve months fit a laptop's window."""
    return 19 + 7 * len(text) - 4 * text.count(",")


@lru_cache(maxsize=8)
def _written(audit: Audit, step: str) -> pd.DataFrame:
    spans, rows = columns_by(audit.plan.mine, step), []
    for lines in physicals(audit).values():
        for line in lines:
            indent = _INDENT if line.role in ("part", "aim") else ""
            rows.append(
                (indent + titled(line.label, line.unit), *map(line.written, spans.values()))
            )
    return pd.DataFrame(rows, columns=[" ", *spans])

"""The filter by zone that the Gantt chart and the views in space share."""

from typing import Any

import streamlit as st

from planner_core.charts.schedule.words import NO_ZONE


def choose_zones(zones: list[str], key: str, **options: Any) -> list[str]:
    """Choosing none means all."""
    return st.multiselect(
        "Zones",
        zones,
        format_func=lambda zone: zone or NO_ZONE,
        key=f"{key}_zones",
        placeholder="All",
        **options,
    )

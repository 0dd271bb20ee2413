"""The mine in space: a long section or a 3D view, through the periods."""

from functools import lru_cache

import plotly.graph_objects as go
import streamlit as st

from planner_core.charts.schedule.colouring import BY
from planner_core.charts.schedule.solids import located
from planner_core.charts.schedule.words import main_metal, unit_names
from planner_core.charts.space import long_section, view_3d
from planner_core.mine.measures import counted, listed
from planner_core.mine.mine import Mine
from planner_core.model.plan import Plan
from planner_core.ui.plans.zones import choose_zones
from planner_core.ui.shell.access import fragment
from planner_core.ui.shell.text import literal
from planner_core.ui.shell.widgets import CHART_CONFIG, reported

_SECTION, _SOLID = "Long section", "3D"
_BUTTONS_3D = [["pan3d", "tableRotation", "resetCameraLastSave3d", "toImage"]]
# Plotly saves a turned camera in the layout that it was first given, which Streamlit has since
# replaced. Without this, each step of the slider would turn the view back.
_KEEP_CAMERA = """<script>
if (!window.keepsCamera) {
  window.keepsCamera = true;
  document.addEventListener("pointerover", (event) => {
    const plot = event.target.closest?.(".st-key-space .js-plotly-plot");
    if (!plot?.on || plot.keepsCamera) return;
    plot.keepsCamera = true;
    const keep = (change) => {
      if (change["scene.camera"]) plot.layout.scene.camera = change["scene.camera"];
    };
    plot.on("plotly_relayouting", keep);
    plot.on("plotly_relayout", keep);
  });
}
</script>"""
_ABOUT = {
    "State": "A unit shows the first thing that happens to it in the period.",
    "Period": "A unit takes its colour in the period in which it starts.",
    "Grade": "Grades are as mined. A unit is faint until it is started.",
    "Value": "Value is revenue less the unit's own costs, at mean prices. A unit is faint until it "
    "is started.",
}


@fragment()
def show_space(plan: Plan) -> None:
    """It changes nothing, so it suits planners and managers alike."""
    mine, placed = plan.mine, located(plan.mine).tolist()
    key, metal, view, zones = f"space_{mine.fingerprint[:8]}", main_metal(mine), _SECTION, []
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if placed:
            view = st.segmented_control(
                "View", (_SECTION, _SOLID), default=_SECTION, required=True, key="space_view"
            )
        by = st.segmented_control("Colour by", BY, default=BY[0], required=True, key="space_by")
        if by == "Grade" and len(mine.metals) > 1:
            metals = [own.name for own in mine.metals]
            metal = metals.index(
                st.selectbox("Metal", metals, metal, key=f"{key}_metal", width=110)
            )
        every = list(dict.fromkeys(mine.units.zones[u] for u in placed or range(len(mine.units))))
        if len(every) > 1:
            zones = choose_zones(every, key, width=260)
    with reported():
        st.plotly_chart(
            _figure(plan, view, by, metal, tuple(zones)),
            key="space",
            config=CHART_CONFIG | ({"modeBarButtons": _BUTTONS_3D} if view == _SOLID else {}),
            alt=f"{view} of the mine, coloured by {by.lower()}",
        )
    st.caption(f"{_ABOUT[by]} {literal(_limits(mine, placed))}")
    if view == _SOLID:
        st.html(_KEEP_CAMERA, unsafe_allow_javascript=True)


@lru_cache(maxsize=6)
def _figure(plan: Plan, view: str, by: str, metal: int, zones: tuple[str, ...]) -> go.Figure:
    return (view_3d if view == _SOLID else long_section)(plan, by, metal, zones)


def _limits(mine: Mine, placed: list[int]) -> str:
    if not placed:
        return (
            "This is a diagram, with units in the order of their names. Give them x, y and z for a "
            "true long section and a 3D view."
        )
    text = "Centres are true; shapes are schematic."
    names, known = unit_names(mine), set(placed)
    if missing := [
        name for u, name in enumerate(names) if u not in known and mine.units.filled[u] < 0
    ]:
        count = counted(len(missing), "unit lacks", "units lack")
        text += f" Not drawn, since {count} x, y or z: {listed(missing, 4)}."
    return text

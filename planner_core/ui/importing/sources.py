"""Where a mine comes from: the planner's files, a sample, or nothing."""

from functools import lru_cache, partial

import streamlit as st

from planner_core.files.bundle import sample_paths
from planner_core.files.load import load_mine, load_plan
from planner_core.files.mine_writing import mine_bytes, template_bytes
from planner_core.mine.build import build_mine
from planner_core.mine.mine import Mine
from planner_core.mine.problems import InputError
from planner_core.mine.restructure import empty_tables
from planner_core.model.plan import Plan
from planner_core.store.scenarios import Content
from planner_core.ui.importing.panels import import_mine_panel
from planner_core.ui.shell.text import literal
from planner_core.ui.shell.widgets import download, file_stem, grid_of
from planner_core.ui.shell.workspace import Workspace


def _show_rooms() -> None:
    st.session_state["mine_tab_wanted"] = "Rooms"


def show_import(work: Workspace) -> None:
    import_mine_panel(work, _show_rooms, key="mine_import")
    with st.container(horizontal=True, vertical_alignment="center"):
        download("Template", partial(template_bytes, "xlsx"), "template.xlsx")
        st.caption("A workbook with the tables to fill in, and help on every column.")


def show_mine_downloads(mine: Mine) -> None:
    with st.popover("Download", icon=":material/download:"):
        stem = file_stem(mine.settings.name)
        download("This mine (workbook)", partial(mine_bytes, mine, "xlsx"), f"{stem}.xlsx")
        download("This mine (zip of CSV)", partial(mine_bytes, mine, "zip"), f"{stem}.zip")
        parquet = partial(mine_bytes, mine, "parquet")
        download("This mine (zip of Parquet)", parquet, f"{stem}-parquet.zip")
        download("Template (workbook)", partial(template_bytes, "xlsx"), "template.xlsx")
        download("Template (zip of CSV)", partial(template_bytes, "zip"), "template.zip")


def show_samples(work: Workspace) -> None:
    st.caption("Each opens as a new scenario. The one that is open now stays as it is.")
    samples = sample_paths()
    *places, last = grid_of(len(samples) + 1, 3, 260, border=True)
    for (name, folder), place in zip(samples.items(), places, strict=True):
        with place:
            st.markdown(f"**{name.capitalize()}**")
            note = (folder / "README.md").read_text(encoding="utf-8").partition(".")[0]
            st.caption(literal(f"{note}."))
            if st.button(f"Open {name}"):
                mine = load_mine(folder)
                work.create(mine.settings.name, Content(mine), "From the sample")
                _show_rooms()
                st.rerun()
    with last:
        st.markdown("**Empty**")
        st.caption("Four quarters and one metal, for you to fill in.")
        if st.button("Start empty"):
            work.create("New mine", Content(build_mine(empty_tables(), allow_empty=True)), "Empty")
            _show_rooms()
            st.rerun()


@lru_cache(maxsize=8)
def published_plan(mine: Mine) -> Plan | None:
    """The paper's plan, if `mine` has the Hunan sample's units and periods."""
    try:
        return load_plan(sample_paths()["hunan"].with_name("hunan_published_plan.csv"), mine)
    except InputError:
        return None

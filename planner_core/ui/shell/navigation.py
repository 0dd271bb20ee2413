"""The pages, and the ways between them. A page's URL path is its file's name."""

from pathlib import Path

import streamlit as st

from planner_core.files.bundle import bundle_root

#: By menu: each page's file, title and icon. The first menu is the main path, always in view.
PAGES = {
    "": {
        "start": ("Start", "home"),
        "mine": ("Mine", "layers"),
        "targets": ("Targets", "flag"),
        "optimise": ("Optimise", "play_circle"),
        "plan": ("Plan", "bar_chart"),
    },
    "Explore": {
        "what_if": ("What-if", "tune"),
        "own_plan": ("Your own plan", "edit_note"),
        "actuals": ("Actuals", "fact_check"),
        "trade_offs": ("Trade-offs", "balance"),
        "sweeps": ("Sweeps", "grid_on"),
        "risk": ("Risk", "casino"),
        "algorithms": ("Algorithms", "science"),
    },
    "Manage": {
        "scenarios": ("Scenarios", "folder_open"),
        "compare": ("Compare", "compare_arrows"),
        "review": ("Review", "approval"),
    },
}
_FOR_MANAGERS = ("review", "compare")


def page_path(name: str) -> Path:
    return bundle_root() / "pages" / f"{name}.py"


def menu(*, may_plan: bool) -> dict[str, list[st.Page]]:
    """A manager's menu hides the planners' pages; their addresses lead to Review."""
    sections: dict[str, list[st.Page]] = {}
    for section, pages in PAGES.items():
        for name, (title, icon) in pages.items():
            page = st.Page(
                page_path(name),
                title=title,
                icon=f":material/{icon}:",
                url_path=name,
                default=name == "start",
                visibility="visible" if may_plan or name in _FOR_MANAGERS else "hidden",
            )
            sections.setdefault(section if may_plan else "", []).append(page)
    return sections


def go_to(name: str) -> None:
    st.switch_page(page_path(name))


def link(name: str, label: str, **query: str) -> None:
    icon = next(pages[name][1] for pages in PAGES.values() if name in pages)
    st.page_link(
        page_path(name), label=label, icon=f":material/{icon}:", query_params=query or None
    )


def next_step(name: str, label: str) -> None:
    """The button at the foot of a page on the main path."""
    with st.container(horizontal=True, horizontal_alignment="right"):
        if st.button(label, icon=":material/arrow_forward:", icon_position="right", type="primary"):
            go_to(name)

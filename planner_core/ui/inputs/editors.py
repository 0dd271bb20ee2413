"""Editing the mine's tables, with columns, ranges and help from the schema."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from planner_core.mine.cells import cell_text
from planner_core.mine.edits import Edit, edited_tables
from planner_core.mine.mine import KINDS
from planner_core.mine.problems import Problem
from planner_core.mine.restructure import columns_in
from planner_core.mine.schema import GROUPS, SETTINGS, UNIT_TABLES, Column
from planner_core.mine.tables import Tables, numbered
from planner_core.ui.shell.text import literal, show_problems
from planner_core.ui.shell.widgets import grid_of, height_for, wording
from planner_core.ui.shell.workspace import Workspace

_MOST_ROWS_SHOWN = 14
_MOST_COLUMNS_IN_VIEW = 9
# A period's dates stand beside its name.
_FIRST = ("name", "start", "days")
#: The targets that belong to no group. A mine with limits of its own is only offered these.
BASICS = "basics"
_GROUP_LABELS = {BASICS: "Minimums and capacities", **GROUPS}


def with_edits(base: pd.DataFrame, state: Mapping[str, Any]) -> pd.DataFrame:
    """`base` after the edits that a data editor reports."""
    columns = {str(name): cells.tolist() for name, cells in base.items()}
    for row, changes in state["edited_rows"].items():
        for name, value in changes.items():
            columns[name][int(row)] = value
    deleted = set(state["deleted_rows"])
    for name, cells in columns.items():
        kept = [cell for row, cell in enumerate(cells) if row not in deleted]
        columns[name] = kept + [added.get(name) for added in state["added_rows"]]
    typed = {name: pd.Series(cells, dtype=base[name].dtype) for name, cells in columns.items()}
    return numbered(pd.DataFrame(typed))


def grid(
    key: str,
    make: Callable[[], pd.DataFrame],
    on_edit: Callable[[pd.DataFrame], None],
    **options: Any,
) -> None:
    """An editable table that hands each edit to `on_edit` before the page is drawn again.

    Feeding an editor its own output loses every second edit, so its input is made once and kept
    for as long as the widget lives. A new `key` starts afresh.
    """
    bases = st.session_state.setdefault("grid_bases", {})
    for gone in [known for known in bases if known not in st.session_state]:
        del bases[gone]
    if key not in bases:
        bases[key] = make().reset_index(drop=True)
    base = bases[key]
    st.data_editor(
        base,
        key=key,
        on_change=lambda: on_edit(with_edits(base, st.session_state[key])),
        hide_index=True,
        placeholder="",
        height=height_for(len(base), _MOST_ROWS_SHOWN),
        **options,
    )


def column_config(column: Column, *, pinned: bool = False) -> Any:
    """Numbers take any value, so that a bad one gets a message in place of being ignored."""
    said = wording()
    about: dict[str, Any] = {"help": literal(said(column.help)), "pinned": pinned}
    if not column.of:
        about["label"] = said(column.name)
    if column.choices:
        return st.column_config.SelectboxColumn(options=column.choices, **about)
    if column.type == "text":
        return st.column_config.TextColumn(**about)
    return st.column_config.NumberColumn(format="%,.12g", **about)


def kind_column() -> Any:
    """A grid's first column: each unit's kind, as the mine calls it."""
    return st.column_config.SelectboxColumn(
        options=KINDS, format_func=lambda kind: wording()(str(kind)), pinned=True, width="small"
    )


def optional_groups(offered: Collection[str] = GROUPS) -> list[str]:
    """The groups of optional columns that the planner has turned on."""
    chosen = st.pills(
        "More columns",
        [group for group in _GROUP_LABELS if group in offered],
        selection_mode="multi",
        wrap=True,
        format_func=_GROUP_LABELS.__getitem__,
        key=f"groups_{len(offered)}",
        persist_state="session",
        help="Columns that hold a value are always shown. Hover over a header for its meaning.",
    )
    return list(chosen)


def shown_columns(tables: Tables, name: str, groups: Collection[str]) -> list[str]:
    """The columns that a table uses, and the blank ones that are usual or asked for."""
    known, used = _known(tables, name), _used(tables, name)
    wanted = [h for h, own in known.items() if not own.group or own.group in groups or h in used]
    if name != "targets" or not has_own_limits(tables):
        return list(dict.fromkeys([*wanted, *used]))
    # Blank columns must not push a site's own limits out of view.
    fields = {known[header].field for header in used if header in known}
    blank = [
        header
        for header in wanted
        if known[header].group or known[header].field in fields or BASICS in groups
    ]
    first = [header for header in wanted if known[header].field in _FIRST]
    return list(dict.fromkeys([*first, *(own for own in wanted if own in used), *used, *blank]))


def has_own_limits(tables: Tables) -> bool:
    """Whether the targets go beyond those of the paper."""
    optional = {column.name for column in columns_in(tables, "targets") if column.group}
    return not optional.isdisjoint(_used(tables, "targets"))


def _known(tables: Tables, name: str) -> dict[str, Column]:
    columns = sorted(columns_in(tables, name), key=lambda column: column.field not in _FIRST)
    return {column.name: column for column in columns}


def _used(tables: Tables, name: str) -> list[str]:
    stored = tables.get(name, pd.DataFrame())
    return [str(header) for header, cells in stored.items() if cells.notna().any()]


def table_editor(work: Workspace, name: str, groups: Collection[str], **options: Any) -> None:
    """The editor of one of the mine's tables."""
    tables = work.tables()
    stored, known = tables.get(name, pd.DataFrame()), _known(tables, name)

    def make() -> pd.DataFrame:
        headers = shown_columns(tables, name, groups)
        is_text = {header: header in known and known[header].type == "text" for header in headers}
        types = {header: "str" if text else "float" for header, text in is_text.items()}
        return stored.reindex(columns=headers).astype(types)

    wide = bool(groups) or stored.shape[1] > _MOST_COLUMNS_IN_VIEW
    config = {
        header: column_config(column, pinned=at == 0 and wide)
        for at, (header, column) in enumerate(known.items())
    }
    grid(
        f"edit_{name}_{work.epoch}_{'_'.join(sorted(groups))}",
        make,
        lambda table: work.type_table(name, table),
        **({"column_config": config, "num_rows": "dynamic"} | options),
    )


def settings_editor(work: Workspace, groups: Collection[str]) -> None:
    """Settings are typed as text, since a number box would read a pasted `23,4` as 234."""
    table = work.tables()["settings"]
    given = dict(zip(table["setting"], map(cell_text, table["value"]), strict=True))
    shown = [s for s in SETTINGS if not s.group or s.group in groups or given.get(s.name)]

    def save(name: str, key: str) -> None:
        edit = Edit("settings", name, "value", st.session_state[key])
        work.type_table("settings", edited_tables(work.tables(), [edit])["settings"])

    for setting, place in zip(shown, grid_of(len(shown), 4, 220), strict=True):
        key, value = f"setting_{setting.field}_{work.epoch}", given.get(setting.name, "")
        label = setting.name[0].upper() + setting.name[1:]
        about: dict[str, Any] = {"key": key, "help": wording()(setting.help)}
        about |= {"on_change": save, "args": (setting.name, key)}
        if setting.choices:
            index = setting.choices.index(value or str(setting.default))
            said = str if setting.field == "naming" else wording()
            place.selectbox(label, setting.choices, index, said, **about)
        else:
            place.text_input(label, value, placeholder=cell_text(setting.default), **about)


def show_draft_problems(work: Workspace) -> None:
    """The faults in what was typed, or else the doubts about it."""
    with st.container():
        heading = "Mend this to use your edit. Until then the mine stays as it was."
        show_problems(_as_on_tabs(work.problems), "error", heading)
        if not work.problems:
            show_problems(_as_on_tabs(work.mine.warnings), "warning", "Please check")


def _as_on_tabs(problems: Sequence[Problem]) -> list[Problem]:
    """With the tables of units called what their tabs are."""
    said = wording()
    return [
        replace(own, table=said(own.table)) if own.table in UNIT_TABLES else own for own in problems
    ]

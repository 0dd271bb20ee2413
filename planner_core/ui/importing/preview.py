"""What an import would bring: the column mapping, the totals, and what was found on the way."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd
import streamlit as st

from planner_core.files.options import IGNORE
from planner_core.files.reader.columns.part import Part
from planner_core.files.reader.meaning.vocabulary import COMBINED
from planner_core.files.reader.sheet import shown
from planner_core.files.reader.tables.assigning import ROLES
from planner_core.files.reader.tables.details import DETAILS
from planner_core.files.reader.tables.mines import MineReading
from planner_core.mine.measures import counted, listed, number
from planner_core.mine.mine import Mine
from planner_core.mine.problems import Problem
from planner_core.mine.wording import Wording
from planner_core.studies.compare import input_differences
from planner_core.ui.importing.draft import Draft
from planner_core.ui.shell.text import bullets, literal, show_problems

_ROLE_NAMES = {
    COMBINED: "units of all kinds, by type",
    DETAILS: "more columns for the units",
    IGNORE: "nothing: leave it out",
}
_MOST_NOTES = 12
_MOST_TABS = 40
_MOST_COLUMNS = 150
_ROWS_SHOWN = 5


def show_findings(problems: Sequence[Problem], doubts: Sequence[Problem]) -> None:
    show_problems(problems, heading=f"{counted(len(problems), 'problem')} to mend")
    show_problems(doubts, "warning", heading="Worth a second look")


def show_notes(notes: Sequence[Problem]) -> None:
    """What was left out or converted, by source. The remedies name flags, and are not shown."""
    by_source: dict[str, list[Problem]] = {}
    for note in notes:
        by_source.setdefault(note.table, []).append(replace(note, table="", remedy=""))
    if by_source:
        lists = (f"{literal(source)}\n{bullets(own)}" for source, own in by_source.items())
        text = "\n\n".join(["**Left out or converted**", *lists])
        with st.container(border=False, height=360 if len(notes) > _MOST_NOTES else "content"):
            st.info(text, icon=":material/info:")


def show_totals(totals: pd.DataFrame, caption: str) -> None:
    if totals.empty:
        return
    st.markdown(f"**{caption}**")
    texts = totals.map(lambda cell: number(cell, 5) if isinstance(cell, int | float) else cell)
    st.table(texts.map(literal).rename(columns=literal), hide_index=True)


def show_difference(current: Mine, new: Mine) -> None:
    """What an update would change, before it is made."""
    cells = input_differences([current, new], ["Now", "After"])
    if cells.empty:
        st.markdown("**These tables are the same as the current ones.**")
        return
    is_row = cells["Column"] == "(whole row)"
    rows = pd.MultiIndex.from_frame(cells[["Table", "Row"]])
    changed = cells[~rows.isin(rows[is_row])]
    added, removed = (cells[is_row & (cells[side] == "")] for side in ("Now", "After"))
    counts = (
        f"{counted(len(own), what)} {how}"
        for own, what, how in (
            (changed, "cell", "changed"),
            (added, "row", "added"),
            (removed, "row", "removed"),
        )
        if len(own)
    )
    st.markdown(f"**What changes: {listed(list(counts))}**")
    whole = removed.assign(Now="", After="removed"), added.assign(After="added")
    st.dataframe(pd.concat([*whole, changed]), hide_index=True, height="auto")


def show_sheets(draft: Draft, reading: MineReading, said: Wording) -> None:
    """A tab for each file or sheet: the table that it holds, and what its columns stand for."""
    sheets = sorted(reading.roles, key=lambda sheet: reading.roles[sheet] == IGNORE)[:_MOST_TABS]
    if not sheets:
        return
    st.markdown("**How each table is read**")
    tabs = st.tabs([literal(sheet.tab or sheet.file) for sheet in sheets])
    for tab, sheet in zip(tabs, sheets, strict=True):
        with tab:
            choices = {role: _ROLE_NAMES.get(role, said(role)) for role in ROLES}
            label, topic = f"{literal(sheet.source)} holds", ("tables", sheet.key)
            draft.choose(st.selectbox, label, topic, choices, reading.roles[sheet], width=320)
            for part in reading.parts:
                if part.sheet is sheet:
                    show_mapping(draft, part, said)


def show_mapping(draft: Draft, part: Part, said: Wording) -> None:
    """A choice of column for each header, over the first rows as the file has them."""
    if part.header_rows:
        st.caption(f"{counted(len(part.headers), 'setting')}. Each is read as:")
    else:
        rows_of = f"{counted(len(part.rows), 'row')} of {said(part.table)}"
        st.caption(f"{rows_of}. Each column is read as:")
    columns = {IGNORE: "(left out)"} | {column.name: column.name for column in part.matcher.columns}
    asked = {topic[1] for topic in draft.questions if not draft.answer(*topic)}
    units = {unit: part.headers[at] for at, unit in part.unit_columns.items() if at in part.matches}
    used = [at for at in range(len(part.headers)) if at in part.matches or not part.is_blank(at)]
    with st.container(horizontal=True):
        for at in used[:_MOST_COLUMNS]:
            key, match = part.key(at), part.matches.get(at)
            unused = f"the unit of {units[at]}" if at in units else IGNORE
            current = draft.answer("columns", key) or (match.column.name if match else unused)
            draft.choose(
                st.selectbox,
                literal(part.headers[at]),
                ("columns", key),
                columns | ({} if current in columns else {current: current}),
                None if key in asked else current,
                accept_new_options=True,
                placeholder="Choose",
                width=180,
            )
    rows = part.rows[:_ROWS_SHOWN]
    cells = {part.headers[at]: [shown(row.cells[at]) for row in rows] for at in used}
    index = pd.Index([row.number for row in rows], name="row")
    st.dataframe(pd.DataFrame(cells, index), hide_index=bool(part.header_rows))

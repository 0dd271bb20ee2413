"""How imported tables join the current mine: which metals to plan, and which tables to keep."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from planner_core.files.reader.mines import Base, MineReading
from planner_core.mine.measures import GRADE_UNITS, MASS_UNITS, counted, listed
from planner_core.mine.schema import UNIT_TABLES
from planner_core.mine.tables import Tables, numbered
from planner_core.ui.text import literal


def choose_base(key: str, current: Tables, survey: MineReading) -> Base:
    """Ask what becomes of the `current` tables. `survey` is the reading that keeps them all."""
    brought = survey.brought
    absent = [] if "metals" in brought else survey.ungraded(kept=False)
    # Grades for other metals, and none for some of ours: this is another mine.
    is_other = bool(absent and survey.other_metals)
    is_whole = {"metals", "targets"} <= brought and bool(brought & UNIT_TABLES.keys())

    tables, new_metals = dict(current), None
    if absent or survey.other_metals:
        with st.container(border=True):
            st.markdown("**Metals**")
            new_metals = _new_metals(key, survey.other_metals, is_other)
            if absent and _removes(key, absent, is_other):
                metals = tables["metals"]
                tables["metals"] = metals[~metals["metal"].isin(absent)]

    optional = [
        table
        for table in (*UNIT_TABLES, "settings")
        if table not in brought and table in current and len(current[table])
    ]
    if optional and brought & UNIT_TABLES.keys():
        with st.container(border=True):
            st.markdown("**Tables that your files do not bring**")
            keep = not (is_other or is_whole)
            line = st.container(horizontal=True, gap="medium")
            for table in optional:
                size = (
                    "settings" if table == "settings" else counted(len(current[table]), table[:-1])
                )
                if not line.checkbox(f"Keep the current {size}", keep, key=f"{key}:{table}:{keep}"):
                    del tables[table]
            if "targets" not in brought:
                st.caption("The current periods and targets stay. You can edit them afterwards.")
    return Base(tables, new_metals)


def choose_zero_grades(key: str, base: Base, reading: MineReading) -> Base:
    """Ask what to do about kept units that have no grade for a metal."""
    lacking = reading.ungraded(kept=True)
    if not lacking:
        return base
    label = f"Give the units that are kept a grade of 0 for {literal(listed(lacking))}"
    return replace(base, zero_grades=st.checkbox(label, key=f"{key}:zero"))


def _removes(key: str, absent: list[str], default: bool) -> bool:
    label = f"Remove {literal(listed(absent))}, which your files have no grades for"
    words = "Their prices, minimums and grade bands go with them."
    return st.checkbox(label, default, key=f"{key}:remove:{default}", help=words)


def _new_metals(key: str, found: dict[str, str | None], default: bool) -> pd.DataFrame | None:
    """Rows for `metals`. The figures are typed as text, since a number box drops a comma."""
    rows = []
    for name, unit in found.items():
        own = f"{key}:metal:{name}"
        label = f"Add {literal(name)}, which your files have grades for"
        if not st.checkbox(label, default, key=f"{own}:{default}"):
            continue
        metal, units = literal(name), list(GRADE_UNITS)
        with st.container(horizontal=True):
            row = {
                "metal": name,
                "recovery (%)": st.text_input(f"{metal} recovery (%)", key=f"{own}:r", width=150),
                "price": st.text_input(
                    f"{metal} price", key=f"{own}:p", width=150, help="0 for a contaminant."
                ),
                "price per": st.selectbox(
                    f"{metal} price per",
                    MASS_UNITS,
                    None,
                    key=f"{own}:m",
                    width=150,
                    placeholder="Choose",
                ),
                "grade unit": st.selectbox(
                    f"{metal} grade unit",
                    units,
                    units.index(unit) if unit else None,
                    key=f"{own}:g",
                    width=150,
                    placeholder="Choose",
                ),
            }
        rows.append(row)
    return numbered(pd.DataFrame(rows, dtype=object)) if rows else None

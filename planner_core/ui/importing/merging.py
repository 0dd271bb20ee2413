"""How imported tables join the current mine: which metals to plan, and which tables to keep."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from planner_core.files.reader.tables.mines import Base, MineReading
from planner_core.mine.measures import GRADE_UNITS, MASS_UNITS, counted, listed
from planner_core.mine.restructure import empty_tables
from planner_core.mine.schema import ORE_TABLES, UNIT_TABLES
from planner_core.mine.tables import Tables, numbered
from planner_core.ui.shell.text import literal


def choose_base(key: str, current: Tables, survey: MineReading) -> Base:
    """Ask what becomes of the `current` tables. `survey` is the reading that keeps them all."""
    brought = survey.brought
    absent = [] if "metals" in brought else survey.ungraded(kept=False)
    if "metals" not in brought and brought & set(ORE_TABLES):
        # No grades for some of our metals, or an empty mine: most likely another mine.
        is_empty = not any(len(current[table]) for table in ORE_TABLES)
        likely = int(bool(absent) or (is_empty and not current["metals"]["price"].any()))
        choices = ["Part of the open mine", "A new mine, with its own prices and targets"]
        answer = st.radio(
            "These units are", choices, likely, key=f"{key}:new:{likely}", horizontal=True
        )
        if answer == choices[1]:
            return _new_mine(key, survey, absent)
    is_whole = {"metals", "targets"} <= brought and bool(brought & set(ORE_TABLES))

    tables, new_metals = dict(current), None
    if absent or survey.other_metals:
        with st.container(border=True):
            st.markdown("**Metals**")
            new_metals = _new_metals(key, survey.other_metals, default=False)
            if absent and _removes(key, absent):
                metals = tables["metals"]
                tables["metals"] = metals[~metals["metal"].isin(absent)]

    optional = [
        table
        for table in (*UNIT_TABLES, "links", "stockpiles", "settings")
        if table not in brought and table in current and len(current[table])
    ]
    if optional and brought & set(ORE_TABLES):
        with st.container(border=True):
            st.markdown("**Tables that your files do not bring**")
            keep = not is_whole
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


def _new_mine(key: str, survey: MineReading, absent: list[str]) -> Base:
    """Nothing is taken over from the open mine, so every metal without a price is asked about."""
    found: dict[str, str | None] = {
        m.name: m.grade_unit for m in survey.metals if m.name not in absent
    }
    tables = {"targets": empty_tables()["targets"][["period"]]}
    found = {n: own for n, own in (found | survey.other_metals).items() if n not in survey.priced}
    is_said = {"settings", "targets"} <= survey.brought and not found
    with st.container(border=not is_said):
        if "settings" not in survey.brought:
            with st.container(horizontal=True):
                name = st.text_input(
                    "The mine's name", "Imported mine", key=f"{key}:name", width=310
                )
                currency = st.text_input("Currency", key=f"{key}:currency", width=150)
            settings = {"setting": ["name", "currency"], "value": [name, currency]}
            tables["settings"] = numbered(pd.DataFrame(settings))
        new_metals = _new_metals(key, found, default=True)
        if "targets" not in survey.brought:
            st.caption(
                "It starts with four quarters and no targets. Set those on the Targets page."
            )
    return Base(tables, new_metals)


def choose_zero_grades(key: str, base: Base, reading: MineReading) -> Base:
    """Ask what to do about kept units that have no grade for a metal."""
    lacking = reading.ungraded(kept=True)
    if not lacking:
        return base
    label = f"Give the units that are kept a grade of 0 for {literal(listed(lacking))}"
    return replace(base, zero_grades=st.checkbox(label, key=f"{key}:zero"))


def _removes(key: str, absent: list[str]) -> bool:
    label = f"Remove {literal(listed(absent))}, which your files have no grades for"
    words = "Their prices, minimums and grade bands go with them."
    return st.checkbox(label, key=f"{key}:remove", help=words)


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

"""The Targets page's small forms: metals, periods and yearly figures."""

import math

import streamlit as st

from planner_core.mine import restructure
from planner_core.mine.cells import BadCellError, checked_cell
from planner_core.mine.measures import GRADE_UNITS, MASS_UNITS
from planner_core.mine.mine import Metal
from planner_core.mine.problems import InputError, Problem
from planner_core.mine.schema import Column, columns_of
from planner_core.store.extras import with_metal_redefined
from planner_core.ui.shell.widgets import reported
from planner_core.ui.shell.workspace import Workspace

_ADDS_UP = ("_target", "_capacity", "metal_minimum", "ore_minimum")


def _typed_number(text: str, label: str, like: Column) -> float:
    try:
        return float(checked_cell(text, like))
    except BadCellError as fault:
        message, remedy = fault.args
        blank = not text.strip()
        raise InputError(
            Problem(
                "This is blank." if blank else message, "Fill it in." if blank else remedy, label
            )
        ) from None


def add_metal_form(work: Workspace) -> None:
    columns = {column.field: column for column in columns_of("metals")}
    with (
        st.popover("Add a metal", icon=":material/add:", key=f"add_metal_{work.epoch}"),
        st.form(f"add_metal_form_{work.epoch}", border=False, width=380),
    ):
        name = st.text_input("Name", placeholder="Cu").strip()
        left, right = st.columns(2)
        grade_unit = left.selectbox("Grade unit", list(GRADE_UNITS))
        recovery = right.text_input("Recovery (%)")
        price = left.text_input("Price", help=columns["price"].help)
        price_unit = right.selectbox("Price per", list(MASS_UNITS))
        target = left.text_input("Target grade", placeholder="None")
        grade = right.text_input("Units' grade", "0", help="Until you type each unit's own.")
        if st.form_submit_button("Add", type="primary"):
            with reported():
                metal = Metal(
                    name,
                    grade_unit,
                    _typed_number(recovery, "Recovery", columns["recovery"]),
                    _typed_number(price, "Price", columns["price"]),
                    price_unit,
                    _typed_number(target, "Target grade", columns["target_grade"]),
                )
                start = _typed_number(grade, "Units' grade", columns["price"])
                work.change(restructure.add_metal(work.tables(), metal, start), f"Added {name}")
                st.rerun()


def change_metal_form(work: Workspace) -> None:
    metals = {metal.name: metal for metal in restructure.metals_in(work.tables())}
    label, key = "Rename, change units or remove", f"change_metal_{work.epoch}"
    with st.popover(label, icon=":material/edit:", key=key), st.container(width=380), reported():
        old = metals[st.selectbox("Metal", list(metals))]
        name = st.text_input("New name", old.name).strip()
        left, right = st.columns(2)
        grades, masses = list(GRADE_UNITS), list(MASS_UNITS)
        grade_unit = left.selectbox("New grade unit", grades, grades.index(old.grade_unit))
        price_unit = right.selectbox("New price unit", masses, masses.index(old.price_unit))
        ways = ["Convert them to the new units", "Keep them: the old units were wrong"]
        convert = st.radio("Its grades, minimums and prices", ways) == ways[0]
        with st.container(horizontal=True):
            apply, remove = st.button("Apply", type="primary"), st.button("Remove this metal")
        if apply:
            new = Metal(name, grade_unit, math.nan, math.nan, price_unit)
            tables = restructure.redefine_metal(work.tables(), old.name, new, convert=convert)
            extras = with_metal_redefined(work.content.extras, old, new, convert=convert)
            work.change(tables, f"Changed {old.name}", extras)
            st.rerun()
        if remove:
            work.change(restructure.remove_metal(work.tables(), old.name), f"Removed {old.name}")
            st.rerun()


def add_period_button(work: Workspace) -> None:
    if st.button("Add a period", icon=":material/add:", help="It starts as a copy of the last."):
        work.change(restructure.add_period(work.tables()), "Added a period")
        st.rerun()


def spread_form(work: Workspace) -> None:
    columns = {
        column.name: column
        for column in restructure.columns_in(work.tables(), "targets")
        if column.field.endswith(_ADDS_UP)
    }
    with (
        st.popover(
            "Spread a yearly figure", icon=":material/call_split:", key=f"spread_{work.epoch}"
        ),
        st.form(f"spread_form_{work.epoch}", border=False, width=340),
    ):
        name = st.selectbox("Figure", list(columns))
        total = st.text_input("Total for all periods", placeholder="80000")
        ways = ["Evenly", "In the proportions that it has now"]
        keep_shape = st.radio("Share it", ways) == ways[1]
        if st.form_submit_button("Spread", type="primary"):
            with reported():
                value = _typed_number(total, "Total", Column("", "", "", "", required=True))
                tables = restructure.spread(work.tables(), name, value, keep_shape=keep_shape)
                work.change(tables, f"Spread {name}")
                st.rerun()

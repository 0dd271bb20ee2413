"""The Targets page's small forms: metals, resources, periods and yearly figures."""

import math
from dataclasses import replace

import streamlit as st

from planner_core.mine import restructure
from planner_core.mine.cells import BadCellError, checked_cell
from planner_core.mine.measures import GRADE_UNITS, MASS_UNITS, VALUE, VALUE_PER_TONNE
from planner_core.mine.mine import Metal, Resource
from planner_core.mine.problems import InputError, Problem
from planner_core.mine.resources import resources_in
from planner_core.mine.schema import Column, columns_of
from planner_core.store.extras import with_metal_redefined
from planner_core.ui.shell.widgets import reported
from planner_core.ui.shell.workspace import Workspace

_ADDS_UP = (
    *("_target", "_capacity", "metal_minimum", "ore_minimum", "development_minimum"),
    *("fixed_cost", "available"),
)
_GRADE_UNITS = [*GRADE_UNITS, VALUE_PER_TONNE]
_ANY_NUMBER = Column("", "", "", "", required=True)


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
        grade_unit = left.selectbox("Grade unit", _GRADE_UNITS, help=columns["grade_unit"].help)
        recovery = right.text_input("Recovery (%)")
        price = left.text_input("Price", help=columns["price"].help)
        price_unit = right.selectbox("Price per", list(MASS_UNITS))
        target = left.text_input("Target grade", placeholder="None")
        grade = right.text_input("Units' grade", "0", help="Until you type each unit's own.")
        if st.form_submit_button("Add", type="primary"):
            with reported():
                if grade_unit != VALUE_PER_TONNE:
                    recovered = _typed_number(recovery, "Recovery", columns["recovery"])
                    paid = _typed_number(price, "Price", columns["price"])
                    metal = Metal(name, grade_unit, recovered, paid, price_unit)
                elif recovery.strip() or price.strip():
                    raise InputError("A value a tonne has no recovery or price. Clear those two.")
                else:
                    metal = restructure.value_metal(name)
                aim = _typed_number(target, "Target grade", columns["target_grade"])
                metal = replace(metal, target_grade=aim)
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
        grade_unit = left.selectbox(
            "New grade unit", _GRADE_UNITS, _GRADE_UNITS.index(old.grade_unit)
        )
        masses = [VALUE] if grade_unit == VALUE_PER_TONNE else list(MASS_UNITS)
        now = masses.index(old.price_unit) if old.price_unit in masses else 0
        price_unit = right.selectbox("New price unit", masses, now)
        if old.is_value != (grade_unit == VALUE_PER_TONNE):
            st.caption(
                "Give it a recovery and a price afterwards."
                if old.is_value
                else "A value a tonne is net, so its recovery, prices and terms are cleared."
            )
        ways = ["Convert them to the new units", "Keep them: the old units were wrong"]
        convert = st.radio("Its grades, minimums and prices", ways) == ways[0]
        with st.container(horizontal=True):
            apply, remove = st.button("Apply", type="primary"), st.button("Remove this metal")
        if apply:
            new = Metal(name, grade_unit, math.nan, math.nan, price_unit)
            tables = restructure.redefine_metal(work.tables(), old.name, new, convert=convert)
            convert = convert and not old.is_value
            extras = with_metal_redefined(work.content.extras, old, new, convert=convert)
            work.change(tables, f"Changed {old.name}", extras)
            st.rerun()
        if remove:
            work.change(restructure.remove_metal(work.tables(), old.name), f"Removed {old.name}")
            st.rerun()


def resource_forms(work: Workspace) -> None:
    """A resource is a column in several tables, so it is added and removed here."""
    with (
        st.popover("Add a resource", icon=":material/add:", key=f"add_resource_{work.epoch}"),
        st.form(f"add_resource_form_{work.epoch}", border=False, width=380),
    ):
        left, right = st.columns([2, 1])
        name = left.text_input("Resource", placeholder="loader").strip()
        unit = right.text_input("Measured in", placeholder="h").strip()
        most = st.text_input("Available in each period", placeholder="1200")
        st.caption("Then say how much each unit uses: turn on *Resources* on the Mine page.")
        if st.form_submit_button("Add", type="primary"):
            with reported():
                available = _typed_number(most, "Available in each period", _ANY_NUMBER)
                tables = restructure.add_resource(work.tables(), Resource(name, unit), available)
                work.change(tables, f"Added {name}")
                st.rerun()
    if resources := {each.title: each for each in resources_in(work.tables())}:
        key = f"remove_resource_{work.epoch}"
        with st.popover("Remove a resource", icon=":material/delete:", key=key):
            title = st.selectbox("Resource to remove", list(resources), width=340)
            if st.button("Remove it", help="With its limits, and what each unit uses of it."):
                tables = restructure.remove_resource(work.tables(), resources[title])
                work.change(tables, f"Removed {title}")
                st.rerun()


def add_period_button(work: Workspace) -> None:
    about = "It follows the last in the calendar, and starts with the same figures."
    if st.button("Add a period", icon=":material/add:", help=about):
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
        evenly, by_days, as_now = (
            "Evenly",
            "By the periods' days",
            "In the proportions that it has now",
        )
        days = work.mine.calendar.days
        uneven = days.min() < days.max() and not work.problems
        way = st.radio("Share it", [evenly, by_days, as_now] if uneven else [evenly, as_now])
        if st.form_submit_button("Spread", type="primary"):
            with reported():
                tables = restructure.spread(
                    work.tables(),
                    name,
                    _typed_number(total, "Total", _ANY_NUMBER),
                    keep_shape=way == as_now,
                    days=days if way == by_days else None,
                )
                work.change(tables, f"Spread {name}")
                st.rerun()

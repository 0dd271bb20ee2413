"""Whether an import is a new mine or an update, and the settings that its files leave open."""

from pathlib import PurePosixPath

import streamlit as st

from planner_core.files.reader.tables.mines import Base, MineReading
from planner_core.mine.edits import Edit
from planner_core.mine.mine import Mine
from planner_core.mine.schema import UNIT_TABLES
from planner_core.mine.wording import PAPER, SITE

_CONTINUOUS, _NAMING = "continuous work", "units are called"
_UPDATE, _NEW = "An update of the open mine", "A new mine, in a scenario of its own"


def choose_arrival(
    key: str, current: Mine, chosen: Base, reading: MineReading, mine: Mine
) -> tuple[bool, list[Edit]]:
    """Whether `mine` is a new one, and the settings to give it."""
    stated, edits = set(mine.table("settings")["setting"]), []
    has_units = not reading.brought.isdisjoint(UNIT_TABLES)
    is_whole = has_units and {"metals", "targets"} <= reading.brought
    is_new = "metals" not in chosen.tables
    if "name" in stated:
        is_new = is_new or mine.settings.name != current.settings.name
    else:
        if is_whole:
            shared = len(set(mine.units.names) & set(current.units.names))
            likely = int(
                2 * shared <= min(len(set(mine.units.names)), len(set(current.units.names)))
            )
            choices = [_UPDATE, _NEW]
            is_new = (
                st.radio(
                    "These files are", choices, likely, key=f"{key}:is:{likely}", horizontal=True
                )
                == _NEW
            )
        name = _new_name(key, reading) if is_new else current.settings.name
        if name != mine.settings.name:
            edits.append(Edit("settings", "name", "value", name))
    if (
        _NAMING not in stated
        and (naming := naming_of(reading, None if is_new else current)) != PAPER
    ):
        edits.append(Edit("settings", _NAMING, "value", naming))
    if len(mine.links) and _CONTINUOUS not in stated and (has_units or "links" in reading.brought):
        edits += _continuous_work(key, None if is_new or not len(current.links) else current)
    return is_new, edits


def naming_of(reading: MineReading, earlier: Mine | None) -> str:
    """An update keeps its words. A new mine takes those of its files."""
    if earlier:
        return earlier.settings.naming
    return SITE if any("stope" in sheet.key.casefold() for sheet in reading.roles) else PAPER


def _new_name(key: str, reading: MineReading) -> str:
    files = {sheet.file for sheet in reading.roles}
    usual = PurePosixPath(files.pop()).stem if len(files) == 1 else "Imported mine"
    return st.text_input("The mine's name", usual, key=f"{key}:called", width=310).strip() or usual


def _continuous_work(key: str, earlier: Mine | None) -> list[Edit]:
    """It is proposed for a mine with links, unless an `earlier` version of that went without."""
    value = earlier.settings.continuous_work if earlier else "rooms and pillars"
    is_on = st.checkbox(
        "Leave no stope half done: once started, it is worked in every period",
        value != "none",
        key=f"{key}:continuous:{value}",
        help=f"This is the setting '{_CONTINUOUS}'. Without it, a plan may pause a stope for "
        "months to take better ore elsewhere. You can change it on the Targets page.",
    )
    value = "rooms and pillars" if value == "none" else value
    return [Edit("settings", _CONTINUOUS, "value", value)] if is_on else []

"""A plan's dates, and the notice on a plan whose work does not fit them."""

from functools import lru_cache

import pandas as pd
import streamlit as st

from planner_core.files.report_text import time_note
from planner_core.mine.edits import Edit, edited_tables
from planner_core.model.audit import Audit
from planner_core.model.basis import overruns
from planner_core.model.network import pace_of
from planner_core.model.schedule import schedule_table
from planner_core.ui.shell.text import bullets
from planner_core.ui.shell.widgets import table
from planner_core.ui.shell.workspace import Workspace

_EXAMPLES = 2


def _show_dates(audit: Audit) -> None:
    """Each unit's start and finish, and what held it up."""
    mine, dates = audit.plan.mine, schedule_table(audit.plan)
    notes = ["The earliest at which each unit's planned work can be done."]
    if mine.calendar.first_date is None:
        notes.append("The periods have no dates, so these are days from the start of the plan.")
    if not pace_of(mine)[:, audit.plan.quantities.any(axis=0)].any(axis=0).all():
        notes.append("A unit without a max rate takes no time.")
    if dates["finish"].isna().any():
        notes.append("A unit without a finish outlasts the plan.")
    if _notice(audit) or any(breach.rule == "Sequence" for breach in audit.breaches):
        notes.append("Work that does not fit is kept in its period, so some dates cannot be met.")
    st.caption(" ".join(notes))
    table(_for_reading(dates), decimals=1)


def _for_reading(dates: pd.DataFrame) -> pd.DataFrame:
    empty = [name for name in ("held up by", "waited for", "zone") if not dates[name].any()]
    return dates.drop(columns=["start day", "finish day", *empty]).rename(columns=str.capitalize)


def show_dates_folded(audit: Audit) -> None:
    folded = st.expander("Each unit's start and finish", key="dates_open", on_change="rerun")
    if folded.open:
        with folded:
            _show_dates(audit)


@lru_cache(maxsize=8)
def _notice(audit: Audit) -> str:
    note = time_note(audit)
    examples = [breach.message for breach in overruns(audit)[:_EXAMPLES]] if note else []
    return note and f"{note}\n\n{bullets(examples)}"


def show_if_out_of_time(audit: Audit, work: Workspace | None = None) -> None:
    """Say so if a plan on the period basis cannot be mined in its time.

    With a planner's `work`, offer to put that scenario on the time basis.
    """
    if not (notice := _notice(audit)):
        return
    st.warning(notice, icon=":material/schedule:")
    if work and work.mine.settings.sequence_basis == "period":
        about = "Sets *sequence basis* to *time*. Earlier runs and approvals stay as they are."
        if st.button("Let work take time in this scenario", help=about):
            edit = Edit("settings", "sequence basis", "value", "time")
            work.change(edited_tables(work.tables(), [edit]), "Switched to the time basis")
            st.toast("Switched. Run the optimiser again.", icon=":material/check:")
            st.rerun()

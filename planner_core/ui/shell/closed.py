"""Closed periods stay closed: pages plan the mine that the actuals have left."""

import json
from functools import lru_cache

import pandas as pd
import streamlit as st

from planner_core.files.load import actuals_from_table
from planner_core.mine.mine import Mine
from planner_core.mine.problems import InputError
from planner_core.mine.tables import numbered
from planner_core.model.audit import audit
from planner_core.model.plan import Plan
from planner_core.solvers.result import Result
from planner_core.store.extras import actuals_table, stored_pins
from planner_core.store.scenarios import Content
from planner_core.studies.forecast.actuals import Actuals
from planner_core.studies.forecast.joining import as_forecast, open_part
from planner_core.studies.forecast.nearest import Approved
from planner_core.ui.shell.text import literal, show_problems
from planner_core.ui.shell.widgets import empty_state
from planner_core.ui.shell.workspace import Workspace

_TEXT = ["period", "kind", "name"]
FINISHED = "finished"
_LEFT = "Plans and figures here are for what is left, from {} on."


def in_shape(table: pd.DataFrame, mine: Mine) -> pd.DataFrame:
    """Actuals with the editor's columns, and any others that hold something."""
    grades = [metal.grade_header for metal in mine.metals]
    used = [str(name) for name, cells in table.items() if cells.notna().any() and name != "unit"]
    routed = ["destination"] if len(mine.stockpiles) else []
    headers = list(dict.fromkeys([*_TEXT, "quantity", *routed, FINISHED, *grades, *used]))
    texts = (*_TEXT, "destination", FINISHED)
    types = {header: "str" if header in texts else "float" for header in headers}
    return numbered(table.reindex(columns=headers).astype(types))


def stored_actuals(work: Workspace) -> Actuals | None:
    """None if nothing has been entered. Raises if what was typed has faults."""
    if "actuals" not in (extras := work.content.extras):
        return None
    return _read(work.mine.fingerprint, json.dumps(extras["actuals"]), work)


@st.cache_resource(max_entries=16, show_spinner=False)
def _read(fingerprint: str, typed: str, _work: Workspace) -> Actuals | None:
    return actuals_in(_work.content)


def actuals_in(content: Content) -> Actuals | None:
    """`stored_actuals`, for any revision of any scenario."""
    table = in_shape(actuals_table(content.extras), content.mine).dropna(how="all")
    return Actuals(*actuals_from_table(table, content.mine)) if len(table) else None


def need_actuals(work: Workspace) -> Actuals | None:
    """`stored_actuals`. The page ends here if they have faults, or leave nothing to plan."""
    try:
        actuals = stored_actuals(work)
    except InputError as error:
        show_problems(error.problems, "error", "The actuals have faults")
        empty_state("Mend them before planning.", "actuals", "Open Actuals")
    if actuals and actuals.closed >= len(work.mine.periods):
        empty_state("Every period is closed. Roll forward to plan on.", "actuals", "Open Actuals")
    return actuals


def say_closed(actuals: Actuals | None, what: str) -> None:
    """A line on the closed periods. `{}` in `what` stands for the first open one."""
    if actuals:
        first = actuals.plan.mine.periods.names[actuals.closed]
        st.caption(f":material/lock: {literal(f'Closed: {actuals.span}. {what.format(first)}')}")


def open_mine(work: Workspace) -> Mine:
    """The mine that a study plans."""
    actuals = need_actuals(work)
    say_closed(actuals, _LEFT)
    say_if_pinned(work)
    return actuals.rest if actuals else work.mine


def say_if_pinned(work: Workspace) -> None:
    """A line for a page whose plans pay no heed to the scenario's pins."""
    if stored_pins(work.content.extras):
        st.caption(":material/push_pin: Plans made here ignore your pins. Runs keep them.")


def as_whole(work: Workspace, result: Result, run: Plan | None = None) -> Result:
    """A study's plan for `open_mine`, or for the `open_run` of `run`, after its actuals."""
    actuals = stored_actuals(work)
    if run and (actuals is None or not is_behind(work, run)):
        actuals = Actuals.of(run) if run.closed else None
    if actuals is None or result.plan.closed:
        return result
    if result.plan.mine.units.positions != actuals.rest.units.positions or (
        result.plan.mine.periods.names != actuals.rest.periods.names
    ):
        raise InputError("The actuals have changed since this was worked out. Run it again first.")
    return as_forecast(actuals, result)


def is_behind(work: Workspace, plan: Plan) -> bool:
    """Whether the scenario's actuals are not those that `plan` was made from."""
    try:
        actuals = stored_actuals(work)
    except InputError:
        return True
    return not actuals.are_in(plan) if actuals else bool(plan.closed)


def is_current(work: Workspace, plan: Plan) -> bool:
    """Whether `plan` was made for the scenario's last valid mine and its actuals."""
    return plan.mine == work.mine and not is_behind(work, plan)


def open_run(work: Workspace, result: Result) -> Result:
    """What a run plans for the open periods. One that is behind the actuals is fitted to them,
    and may then break rules."""
    actuals = need_actuals(work)
    if actuals is None or not is_behind(work, result.plan):
        say_closed(Actuals.of(result.plan) if result.plan.closed else None, _LEFT)
        return open_part(result)
    say_closed(actuals, _LEFT)
    return _fitted(result, actuals)


@lru_cache(maxsize=8)
def _fitted(result: Result, actuals: Actuals) -> Result:
    plan = Approved.of(result.plan, actuals.rest).start
    return Result(audit(plan), result.options, "finished", 0.0, made_by="The run's open periods")

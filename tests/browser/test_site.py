"""A mine with links, fill, tasks, resources and smelter terms, in the dashboard."""

from contextlib import contextmanager

import pandas as pd
from playwright.sync_api import expect

from planner_core import Options, Result, audit
from planner_core.store.extras import actuals_table
from planner_core.store.scenarios import Content
from planner_core.store.store import Store
from tests.browser.driver import (
    button,
    chart_data,
    dashboard,
    downloaded,
    go,
    open_tab,
    press,
    settle,
    type_cell,
    visit,
)
from tests.worked_site import hurried_plan, worked_plan

PLACE_FILL = "Place fill as early as capacity allows"


@contextmanager
def opened(page, folder, plan, address):
    """A dashboard whose one scenario has `plan` as its run."""
    store = Store(folder)
    scenario = store.scenarios.create("Site", Content(plan.mine), "")
    options = Options(method="exact", objective="npv")
    store.runs.add(scenario, Result(audit(plan), options, "feasible", 0.0), "")
    with dashboard(folder) as server:
        visit(page, f"{server.url}/{address}")
        yield server


def test_a_planner_edits_tasks_links_resources_and_the_calendar(page, tmp_path):
    with opened(page, tmp_path, worked_plan(), "mine") as server:
        open_tab(page, "Tasks")
        type_cell(page, 0, 1, "450")
        open_tab(page, "Links")
        type_cell(page, 0, 3, "4")
        go(page, "Targets")
        press(page, "Add a period")
        press(page, "Add a resource")
        for label, text in (("Resource", "jumbo"), ("Measured in", "h"), ("Available in", "400")):
            page.get_by_role("textbox", name=label).fill(text)
        press(page, "Add")
        expect(page.get_by_text("No unit uses jumbo")).to_be_visible()
        press(page, "Remove a resource")
        press(page, "Remove it")
        mine = server.mine()
    assert mine.table("tasks")["quantity"].tolist() == [450]
    assert mine.table("links")["lag (days)"].tolist() == [4]
    assert mine.periods.names[-1] == "Apr-27"
    assert [resource.title for resource in mine.resources] == ["jumbo (h)"]


def test_a_plan_shows_its_dates_and_money_and_has_its_fill_placed(page, tmp_path):
    unfilled = worked_plan(changes={("Jan-27", "fill", "primary"): 0})
    with opened(page, tmp_path, unfilled, "actuals") as server:
        press(page, "Copy the next period from the plan")
        press(page, PLACE_FILL)
        expect(button(page, PLACE_FILL)).to_have_count(0)
        [scenario] = server.store.scenarios.all()
        extras = server.store.scenarios.content(scenario.id, scenario.revision).extras
        last = actuals_table(extras).iloc[-1]
        assert last[["period", "kind", "quantity"]].tolist() == ["Jan-27", "fill", 400]
        for _ in range(2):  # A closed period would stand in the own plan too.
            press(page, "Undo")

        go(page, "Your own plan", "Explore")
        page.get_by_role("button", name="Run 1").click()
        expect(page.get_by_text("This plan breaks rules")).to_be_visible()
        settle(page)
        press(page, PLACE_FILL)
        expect(page.get_by_text("This plan keeps every rule")).to_be_visible()
        press(page, "Keep this plan as a run")
        open_tab(page, "Schedule")
        assert {"Tasks", "Fill", "Curing"} <= {bars["name"] for bars in chart_data(page, "gantt")}
        page.get_by_text("Each unit's start and finish").click()
        expect(page.locator("td", has_text="28 days of curing")).to_be_attached()
        press(page, "More")
        dates = pd.read_csv(downloaded(page, "Schedule (CSV)", tmp_path))
        assert dates["start"].iloc[-1] == "2027-02-22"
        page.keyboard.press("Escape")
        open_tab(page, "Money")
        expect(page.locator("td", has_text="Treatment and refining")).to_be_attached()


def test_a_plan_that_does_not_fit_its_time_says_so_and_offers_the_switch(page, tmp_path):
    switch = "Let work take time in this scenario"
    with opened(page, tmp_path, hurried_plan(), "review") as server:
        expect(page.get_by_text("This plan does not fit its time")).to_be_visible()
        expect(button(page, switch)).to_have_count(0)
        go(page, "Plan")
        press(page, switch)
        assert server.mine().settings.sequence_basis == "time"
        expect(page.get_by_text("This plan keeps every rule")).to_be_visible()
        expect(button(page, switch)).to_have_count(0)

"""A mine with a stockpile, in the dashboard."""

from playwright.sync_api import expect
from pytest import approx

from planner_core.store.extras import actuals_table, own_plan
from tests.browser.driver import button, chart_data, go, open_tab, press, type_cell, visit
from tests.browser.test_site import opened
from tests.piles import routed, shutdown


def plan():
    return routed(shutdown(capacity=100), {"A": [0, 1]}, [0, 0, 50, 50], A=[100] * 4)


def extras(server):
    (scenario,) = server.store.scenarios.all()
    return server.store.scenarios.extras(scenario.id, scenario.revision)


def test_a_planner_sees_and_edits_the_pile(page, tmp_path):
    with opened(page, tmp_path, plan(), "plan") as server:
        open_tab(page, "Stockpiles")
        expect(page.get_by_text("No ore is left in stockpiles at the end.")).to_be_visible()
        assert len(chart_data(page, "mined_and_milled")) == 5
        go(page, "Mine")
        open_tab(page, "Stockpiles")
        type_cell(page, 0, 1, "500")
        expect(page.get_by_text("500 t is above the 100 t")).to_be_visible()
        type_cell(page, 0, 1, "20")
        type_cell(page, 0, 2, "3")
        assert server.mine().stockpiles.opening.tolist() == [20]


def test_a_planner_locks_a_reclaim_and_optimises_the_rest(page, tmp_path):
    with opened(page, tmp_path, plan(), "own_plan") as server:
        page.get_by_role("button", name="Run 1").click()
        open_tab(page, "Stockpiles")
        type_cell(page, 0, 3, "30")
        assert own_plan(extras(server), server.mine()).plan.reclaimed[2, 0] == 30
        press(page, "Keep 1 lock and optimise the rest")
        expect(page.get_by_text("given its 1 locked quantity")).to_be_visible(timeout=120_000)
        latest = max(server.store.runs.finished(), key=lambda run: run.number)
        assert server.store.runs.solved(latest.id).plan.reclaimed[2:, 0] == approx([30, 50])


def test_actuals_are_copied_with_their_destinations(page, tmp_path):
    with opened(page, tmp_path, plan(), "actuals") as server:
        for _ in range(3):
            press(page, "Copy the next period from the plan")
        rows = actuals_table(extras(server))[["kind", "destination"]].to_numpy().tolist()
        assert rows[1:] == [["room", "Pad"], ["room", "plant"], ["reclaim", "plant"]]
        visit(page, f"{server.url}/own_plan")
        page.get_by_role("button", name="Run 1").click()
        expect(page.get_by_text("This plan keeps every rule from P4 on.")).to_be_visible()
        expect(button(page, "Keep this plan as a run")).to_be_enabled()

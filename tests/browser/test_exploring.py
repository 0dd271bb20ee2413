"""Impossible targets, what-ifs, the planner's own plan, actuals and studies."""

import pytest
from playwright.sync_api import expect
from pytest import approx

from planner_core import Options, solve
from planner_core.store.scenarios import Content
from tests.browser.driver import (
    button,
    chart_data,
    choose,
    dashboard,
    go,
    open_tab,
    point_and_click,
    press,
    settle,
    slide,
    type_cell,
    visit,
)
from tests.mines import PUBLISHED_PLAN, sample


@pytest.fixture
def planned(server):
    """A server whose Hunan scenario has one run: the exact plan for the most revenue."""
    mine = sample("hunan")
    scenario = server.store.scenarios.create("Base", Content(mine), "From the sample")
    server.store.runs.add(scenario, solve(mine, Options(method="exact", objective="revenue")))
    return server


def newest(server):
    return server.store.runs.solved(server.store.runs.finished()[0].id)


def test_an_impossible_target_is_explained_and_mended(server, page):
    visit(page, f"{server.url}/targets")
    press(page, "Spread a yearly figure")
    choose(page, "Figure", "WO3 minimum (t)")
    page.get_by_label("Total for all periods").fill("160")
    press(page, "Spread")
    go(page, "Optimise")
    expect(page.get_by_test_id("stAlertContentError")).to_contain_text("118.9 t at most")
    expect(button(page, "Run")).to_be_disabled()
    press(page, "See the closest plan, which breaks rules")
    expect(page.get_by_text("This plan breaks rules")).to_be_visible()
    go(page, "Optimise")
    press(page, "Apply")
    page.get_by_role("radio", name="Exact").click()
    settle(page)
    press(page, "Run")
    expect(page.get_by_text("This plan keeps every rule.")).to_be_visible()


def test_one_click_takes_the_exact_plan(server, page):
    visit(page, f"{server.url}/optimise")
    choose(page, "Preset", "Paper, as printed")
    press(page, "Run")
    page.get_by_role("button", name="Take the exact plan").click()
    expect(page.get_by_text("Run 2: Balanced, Exact")).to_be_visible()
    assert newest(server).value == approx(1.20423, rel=1e-3)


def test_the_plan_page_shows_schedule_and_limits(planned, page):
    visit(page, f"{planned.url}/plan")
    open_tab(page, "Schedule")
    names = [trace["name"] for trace in chart_data(page, "gantt")]
    assert names[:3] == ["Rooms", "Pillars", "Ore development"]
    open_tab(page, "What limits it")
    expect(page.get_by_text("the plan exhausts 13 of 13 rooms")).to_be_visible()


def test_a_what_if_is_kept_and_compared(planned, page):
    visit(page, f"{planned.url}/what_if")
    slide(page, "Au price", *["ArrowRight"] * 10)
    # Gold is 130.65 M of the 154.65 M that all the ore earns.
    expect(page.get_by_text("167.71 M CNY")).to_be_visible()
    press(page, "Keep as a scenario")
    assert planned.mine().metals[0].price == 258_500
    go(page, "Compare", menu="Manage")
    expect(page.get_by_test_id("glide-cell-4-0").first).to_have_text("258,500")
    first, _, second, *_ = chart_data(page, "compare_1")
    assert sum(second["y"]) / sum(first["y"]) == approx(1.0845, abs=1e-4)


def test_an_own_plan_is_audited_and_its_locks_are_kept(planned, page):
    visit(page, f"{planned.url}/own_plan")
    page.locator("input[type=file]").set_input_files(PUBLISHED_PLAN)
    press(page, "Use this plan")
    expect(page.get_by_text("494 t over")).to_be_visible()
    type_cell(page, 0, 3, "1234")
    press(page, "Keep 1 lock and optimise the rest")
    expect(page.get_by_text("This plan keeps every rule.")).to_be_visible()
    assert newest(planned).plan.quantities[0, 0] == approx(1234)


def test_actuals_close_a_period_and_the_rest_is_planned(planned, page):
    visit(page, f"{planned.url}/actuals")
    press(page, "Copy the next period from the plan")
    expect(page.get_by_role("heading", name="Closed: Q1")).to_be_visible()
    press(page, "Undo")
    page.get_by_text("Upload or paste").click()
    rows = b"period,name,quantity\nQ1,2516-1,1\n"
    upload = {"name": "actuals.csv", "mimeType": "text/csv", "buffer": rows}
    page.locator("input[type=file]").set_input_files(upload)
    press(page, "Use these actuals")
    type_cell(page, 0, 3, "3000")
    expect(page.get_by_text("Outside the limits, or written off")).to_be_visible()
    press(page, "Re-plan")
    press(page, "Keep this forecast as a run")
    forecast = newest(planned)
    assert forecast.feasible and forecast.plan.closed == 1
    go(page, "Optimise")
    press(page, "Run")
    expect(page.get_by_text("Run 3: Forecast from Q2")).to_be_visible()
    expect(button(page, "See the plan")).to_be_visible()
    assert newest(planned).plan.quantities[0].tolist() == forecast.plan.quantities[0].tolist()
    go(page, "Actuals", menu="Explore")
    press(page, "Roll forward")
    rest = planned.mine()
    assert rest.periods.names == ("Q2", "Q3", "Q4", "Q5")
    assert rest.units.reserve[:2].tolist() == [25_854, 0]
    expect(page.get_by_role("heading", name="Rolled past Q1")).to_be_visible()


def test_a_trade_off_is_picked_on_the_chart(planned, page):
    visit(page, f"{planned.url}/trade_offs")
    slide(page, "Plans to find", "Home")
    press(page, "Find the trade-offs")
    front, _, paper, _ = chart_data(page, "pareto")
    assert paper["x"] == approx([0.8548], abs=1e-4)
    settle(page)
    box = page.locator(".st-key-pareto .scatterlayer .point").nth(2).bounding_box()
    point_and_click(page, box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    expect(page.get_by_text("Plan 3, picked")).to_be_visible()
    press(page, "Review and export this plan")
    assert newest(planned).audit.revenue == approx(front["y"][2])


def test_a_sweep_marks_impossible_cases_and_a_tornado_ranks(server, page):
    visit(page, f"{server.url}/sweeps")
    page.get_by_role("spinbutton", name="From").fill("5000")
    page.keyboard.press("Enter")
    settle(page)
    press(page, "Sweep")
    curve, crosses = chart_data(page, "sweep")
    assert curve["y"][-1] == approx(154_646_876.56) and crosses["x"][0] == 5000
    open_tab(page, "Rank all inputs")
    press(page, "Rank")
    assert set(chart_data(page, "tornado")[0]["y"][:3]) == {"Au price", "Au grade", "Au recovery"}


def test_a_sweep_outlasts_its_server(browser, page, tmp_path):
    with dashboard(tmp_path) as server:
        visit(page, f"{server.url}/sweeps")
        page.get_by_role("spinbutton", name="Steps").fill("3")
        page.keyboard.press("Enter")
        settle(page)
        press(page, "Sweep")
        drawn = chart_data(page, "sweep")
    with dashboard(tmp_path) as server:
        visit(page, f"{server.url}/sweeps")
        assert chart_data(page, "sweep") == drawn
        expect(page.get_by_text("The inputs have changed")).to_have_count(0)


def test_risk_is_drawn_and_a_safe_plan_found(planned, page):
    visit(page, f"{planned.url}/risk")
    expect(page.get_by_text("P10 is the low case")).to_be_visible()
    press(page, "Plan for 90 % confidence")
    press(page, "Keep this plan as a run")
    assert newest(planned).made_by == "Planned for 90 % confidence"


def test_algorithms_are_compared_over_seeds(server, page):
    visit(page, f"{server.url}/algorithms")
    for slider in ("Seeds", "Particles", "Iterations"):
        slide(page, slider, "Home")
    press(page, "Compare the algorithms")
    drawn = {trace["name"] for trace in chart_data(page, "algorithms")}
    assert {"PSO", "NAMPSO as printed", "NAMPSO, tuned"} <= drawn
    expect(page.get_by_text("than PSO, both period by period")).to_be_visible()

"""Choosing a unit in the Gantt chart, pinning it and re-planning; and the mine in space."""

from playwright.sync_api import expect

from planner_core import Options, Plan, Result, audit
from planner_core.mine.edits import edited, unit_edit
from planner_core.store.scenarios import Content
from tests.browser.driver import (
    button,
    chart_data,
    choose,
    go,
    open_tab,
    point_and_click,
    press,
    settle,
    visit,
)
from tests.worked_site import worked_plan


def located_plan():
    plan = worked_plan()
    edits = [
        unit_edit(plan.mine, unit, axis, at)
        for unit in range(5)
        for axis, at in zip("xyz", (15 * unit, 0, -100), strict=True)
    ]
    return Plan(edited(plan.mine, edits), plan.quantities)


def test_a_planner_pins_a_stope_and_replans_and_a_manager_sees_the_pin(server, page):
    plan, store, asked = located_plan(), server.store, []
    scenario = store.scenarios.create("Site", Content(plan.mine), "")
    options = Options(method="exact", objective="npv", time_limit=10)
    first = store.runs.add(scenario, Result(audit(plan), options, "feasible", 0.0))
    store.runs.review(first, True, "", "Ann")
    page.on("request", lambda request: asked.append(request.url))
    visit(page, f"{server.url}/plan")
    open_tab(page, "Schedule")

    bar = page.locator(".st-key-gantt .bartext", has_text="5.0 % Zn")
    bar.scroll_into_view_if_needed()
    box = bar.bounding_box()
    point_and_click(page, box["x"] + 5, box["y"] + box["height"] / 2)
    expect(page.get_by_text("after the fill of primary and 28 days of curing")).to_be_visible()
    settle(page)
    choose(page, "Period", "Mar-27")
    press(page, "Pin it")
    expect(page.get_by_text("not in this plan yet").first).to_be_visible()
    button(page, "Re-plan from Feb-27").click()
    expect(page.get_by_text("Against run 1, 1 unit starts in a later period")).to_be_visible()
    settle(page)
    assert {"Pinned", "Approved run 1"} <= {bars["name"] for bars in chart_data(page, "gantt")}
    second = store.runs.of(scenario)[0]
    pinned = store.runs.solved(second.id)
    assert pinned.feasible and pinned.plan.quantities[:, 1].round().tolist() == [0, 0, 1000]

    go(page, "Optimise")
    expect(page.get_by_text("A run keeps 1 pin: secondary (start in Mar-27)")).to_be_visible()
    go(page, "Plan")
    open_tab(page, "Schedule")
    press(page, "Unpin")
    expect(page.get_by_text("No pins now")).to_be_visible()

    visit(page, f"{server.url}/review?run={second.id}")
    expect(page.get_by_text("Fixed by the planner: secondary, all in Mar-27")).to_be_visible()
    expect(button(page, "Re-plan")).to_have_count(0)

    open_tab(page, "In space")
    shown = page.locator(".st-key-space .slider-label").first
    page.locator(".st-key-space .updatemenu-button", has_text="Play").click()
    expect(shown).to_have_text("Mar-27")
    page.get_by_text("3D", exact=True).click()
    scene = page.locator(".st-key-space canvas").first
    expect(scene).to_be_attached()
    settle(page)
    eye = "p => p._fullLayout.scene.camera.eye.x"
    plot = page.locator(".st-key-space .js-plotly-plot")
    before = plot.evaluate(eye)
    scene.hover()
    page.mouse.down()
    box = scene.bounding_box()
    page.mouse.move(box["x"] + 0.6 * box["width"], box["y"] + 0.5 * box["height"], steps=3)
    page.wait_for_timeout(300)
    page.mouse.up()
    page.locator(".st-key-space .slider-rail-touch-rect").click(force=True)
    expect(shown).to_have_text("Feb-27")
    assert abs(plot.evaluate(eye) - before) > 0.01, "The slider turned the view back."
    assert all(url.startswith((server.url, "data:", "blob:")) for url in asked)

"""What a planner is told of a plan's quality, and the first plan after installing."""

import os
from dataclasses import replace

from playwright.sync_api import expect

from planner_core import Options, solve
from planner_core.store.scenarios import Content
from tests.browser.driver import button, dashboard, go, press, visit
from tests.mines import sample, small_mine


def stored(server, result):
    scenario = server.store.scenarios.create("Base", Content(result.plan.mine), "")
    return server.store.runs.add(scenario, result)


def test_a_wide_gap_is_amber_until_a_longer_search_closes_it(server, page):
    proven = solve(sample("hunan"), Options(method="exact", objective="revenue"))
    run = stored(server, replace(proven, bound=2 * proven.value, ending="time limit"))
    amber, green = (page.get_by_test_id(f"stAlertContent{own}") for own in ("Warning", "Success"))
    visit(page, f"{server.url}/review?run={run}")
    expect(amber).to_contain_text("This plan keeps every rule. A much better plan may exist.")
    expect(green).to_have_count(0)
    expect(button(page, "Search on for 1 min")).to_have_count(0)
    go(page, "Plan")
    press(page, "Search on for 1 min")
    expect(green).to_contain_text("Proven optimal")
    expect(page.get_by_role("radio", name="Exact")).to_be_checked()
    expect(page.get_by_text("Swarm settings")).to_have_count(0)


def test_a_plan_far_from_its_targets_leads_to_what_limits_it(server, page):
    mine = small_mine(targets={"ore target (t)": [3000, 3000]})
    stored(server, solve(mine, Options(method="exact")))
    visit(page, server.url)
    expect(page.get_by_test_id("stAlertContentWarning")).to_contain_text("far from its targets")
    press(page, "See what limits it")
    expect(page.get_by_role("tab", name="What limits it")).to_have_attribute(
        "aria-selected", "true"
    )


def test_the_first_plan_does_not_wait_for_the_compiler_and_says_whose_it_is(page, tmp_path):
    nothing_cached = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "numba")}
    with dashboard(tmp_path / "data", env=nothing_cached) as server:
        visit(page, server.url)
        press(page, "Optimise this mine")
        expect(button(page, "See the plan")).to_be_visible()
        [run] = server.store.runs.finished()
        method = server.store.runs.solved(run.id).options.method
        # On a machine that compiles faster than it draws a page, the swarm is ready in time.
        stood_in = method == "exact"
        expect(page.get_by_text("the exact method made this first plan")).to_have_count(
            int(stood_in)
        )
        assert run.title == ("Balanced, Exact" if stood_in else "Balanced, NAMPSO")
        expect(page.get_by_role("radio", name="NAMPSO")).to_be_checked()

"""Scenarios in two browsers, a manager's review, and sign-in."""

from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from planner_core import Options, solve
from planner_core.store.database import FILE_NAME
from planner_core.store.scenarios import Content
from planner_core.store.store import Store
from tests.browser.driver import (
    button,
    dashboard,
    downloaded,
    open_tab,
    press,
    settle,
    type_cell,
    visit,
)
from tests.mines import sample
from tests.processes import free_port, running

SIGN_IN = """
[auth]
redirect_uri = "http://127.0.0.1:{port}/oauth2callback"
cookie_secret = "only-for-this-test-0123456789abcdef"
client_id = "mine-planner"
client_secret = "test"
server_metadata_url = "http://127.0.0.1:{provider}/.well-known/openid-configuration"
[team]
planners = ["Planner@mine.example"]
managers = ["manager@mine.example"]
"""


def two_runs(folder):
    """Stores two runs, and gives the older one's id."""
    store, mine = Store(folder), sample("hunan")
    scenario = store.scenarios.create("Base", Content(mine), "From the sample")
    results = (solve(mine, Options(method="exact", objective=goal)) for goal in ("revenue", "ore"))
    first, _ = (store.runs.add(scenario, result) for result in results)
    return first


@contextmanager
def team_server(folder):
    port, provider = free_port(), free_port()
    text = SIGN_IN.format(port=port, provider=provider)
    (folder / "team.toml").write_text(text, encoding="utf-8-sig")  # As Windows editors may.
    with (
        running(["oidc_provider_mock", "--port", provider], folder / "provider.log", provider),
        dashboard(folder, "--sign-in", folder / "team.toml", port=port) as server,
    ):
        yield server


def sign_in(page, url, email):
    visit(page, url)
    expect(page.get_by_text("Hunan")).to_have_count(0)
    button(page, "Sign in").click()
    page.locator("input[name=sub]").fill(email)
    page.get_by_role("button", name="Authorize").click()


def test_two_browsers_get_a_conflict_notice_and_lose_nothing(server, new_page):
    first, second = new_page(), new_page()
    for page in (first, second):
        visit(page, f"{server.url}/mine")
    type_cell(first, 0, 1, "111")
    type_cell(second, 0, 1, "222")
    expect(second.get_by_text("Conflict: your last edit is not saved")).to_be_visible()
    assert server.mine().units.reserve[0] == 111
    press(second, "Keep mine as a new scenario")
    scenarios = server.store.scenarios
    kept = [scenarios.content(s.id, s.revision).mine.units.reserve[0] for s in scenarios.all()]
    assert kept == [222, 111]


def test_a_scenario_is_renamed_exported_archived_and_imported(server, page, tmp_path):
    two_runs(server.folder)
    visit(page, f"{server.url}/scenarios")
    page.get_by_label("The open scenario").fill("Budget")
    press(page, "Rename")
    exported = downloaded(page, "Export", tmp_path)
    press(page, "Duplicate")
    press(page, "Archive")
    assert {s.name: s.archived for s in server.store.scenarios.all()} == {
        "Budget": False,
        "Budget (2)": True,
    }
    open_tab(page, "Archived")
    press(page, "Restore")
    open_tab(page, "Import")
    page.locator("input[type=file]").set_input_files(exported)
    press(page, "Import")
    assert [s.archived for s in server.store.scenarios.all()] == [False] * 3
    assert len(server.store.runs.finished()) == 4


def test_a_decision_needs_a_name_and_a_click(server, page):
    run = two_runs(server.folder)
    visit(page, f"{server.url}/review?run={run}")
    press(page, "Approve")
    expect(page.get_by_text("Give your name")).to_be_visible()
    page.get_by_label("Your name").fill("Shift manager")
    page.keyboard.press("Enter")
    settle(page)
    assert server.store.runs.reviews(run) == []
    press(page, "Approve")
    expect(button(page, "Approve")).to_be_disabled()
    assert [review.author for review in server.store.runs.reviews(run)] == ["Shift manager"]


def test_a_file_damaged_before_the_first_visit_gets_a_message(cold_server, page):
    (cold_server.folder / FILE_NAME).write_bytes(b"not a database" * 99)
    visit(page, cold_server.url)
    expect(page.get_by_text("is damaged. It has not been changed.")).to_be_visible()


def test_a_managers_deep_link_on_a_cold_server_leads_through_sign_in(new_page, tmp_path):
    run, page = two_runs(tmp_path), new_page()
    with team_server(tmp_path) as server:
        sign_in(page, f"{server.url}/review?run={run}", "manager@mine.example")
        expect(page.get_by_text("It was made to earn the most revenue")).to_be_visible()
        settle(page)
        text = page.get_by_test_id("stMain").inner_text().lower()
        assert not [word for word in ("swarm", "nampso", "bound", "score", "seed") if word in text]
        press(page, "Send back")
        expect(page.get_by_text("Write a comment")).to_be_visible()
        page.get_by_label("Comment").fill("Agreed")
        press(page, "Approve")
        assert server.store.runs.baseline().id == run
        assert server.store.runs.reviews(run)[0].author == "manager@mine.example"
        for path in ("mine", "scenarios", "optimise"):
            page.goto(f"{server.url}/{path}")
            expect(page.locator("h1")).to_have_text("Review")


@pytest.mark.parametrize("email", ["planner@mine.example", "stranger@mine.example"])
def test_planners_edit_but_do_not_approve_and_strangers_see_nothing(new_page, tmp_path, email):
    run, page = two_runs(tmp_path), new_page()
    with team_server(tmp_path) as server:
        sign_in(page, f"{server.url}/mine", email)
        if email.startswith("stranger"):
            expect(page.get_by_text("list of planners or managers")).to_be_visible()
            visit(page, f"{server.url}/review?run={run}")
            expect(page.get_by_text("Hunan")).to_have_count(0)
            return
        expect(page.locator("h1")).to_have_text("Plan the year")
        visit(page, f"{server.url}/mine")
        type_cell(page, 0, 1, "111")
        assert server.store.scenarios.history(server.store.scenarios.all()[0].id)[0].author == email
        table = page.get_by_test_id("stDataFrame").first
        table.hover()
        expect(table.get_by_role("button", name="Search")).to_be_visible()
        expect(table.locator("button[aria-label^='Download as CSV']")).to_be_attached()
        expect(table.get_by_role("button", name="Download")).to_have_count(0)
        visit(page, f"{server.url}/review?run={run}")
        expect(button(page, "Approve")).to_be_disabled()

        visit(page, f"{server.url}/scenarios")
        assert downloaded(page, "Export", tmp_path).stat().st_size
        assert len(list(tmp_path.glob("backups/daily-*.sqlite3"))) == 1
        team = tmp_path / "team.toml"
        team.write_bytes(team.read_bytes().replace(b"Planner@", b"successor@"))
        button(page, "Export").click()
        expect(page.get_by_text("Failed to generate file")).to_be_visible()


def test_undo_never_takes_back_an_edit_that_was_not_on_show(server, new_page):
    first, second = new_page(), new_page()
    for page, row in ((first, 0), (second, 1)):
        visit(page, f"{server.url}/mine")
        type_cell(page, row, 1, "111")
    press(first, "Undo")
    expect(first.get_by_text("changed in another window")).to_be_visible()
    assert server.mine().units.reserve[:2].tolist() == [111, 111]

"""`server` is a dashboard with an empty data folder; `page` is a tab in real Chromium."""

import os
import sqlite3
from contextlib import closing

import pytest
from playwright.sync_api import sync_playwright

from planner_core.store.database import FILE_NAME
from planner_core.store.store import Store
from tests.browser.driver import PATIENCE, QUIET, dashboard, find_chromium


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        path = find_chromium(playwright)
        if path is None:
            missing = pytest.fail if os.environ.get("CI") else pytest.skip
            missing("No Chromium found: install it, or set CHROMIUM to its path.")
        chromium = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield chromium
        chromium.close()


@pytest.fixture
def new_page(browser):
    """Opens a tab with cookies of its own, as another person's browser has."""
    contexts = []

    def open_one(**options):
        contexts.append(
            browser.new_context(**({"viewport": {"width": 1400, "height": 1000}} | options))
        )
        contexts[-1].set_default_timeout(PATIENCE)
        return contexts[-1].new_page()

    yield open_one
    for context in contexts:
        context.close()


@pytest.fixture
def page(new_page):
    return new_page()


@pytest.fixture(scope="session")
def shared_server(browser, tmp_path_factory):
    with dashboard(tmp_path_factory.mktemp("data")) as running:
        yield running


@pytest.fixture
def server(shared_server, tmp_path_factory):
    """One process serves all of a worker's tests, each with a new data file."""
    log = shared_server.folder / "server.log"
    before = len(log.read_text())
    with closing(sqlite3.connect(shared_server.folder / FILE_NAME)) as used:
        blank = Store(tmp_path_factory.mktemp("blank")).database.path
        with closing(sqlite3.connect(blank)) as empty:
            empty.backup(used)
    yield shared_server
    assert "Traceback" not in (new := log.read_text()[before:]), new


@pytest.fixture
def cold_server(browser, tmp_path):
    """A process of the test's own, which no browser has visited."""
    with dashboard(tmp_path / "data") as running:
        yield running

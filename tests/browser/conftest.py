"""`server` is a cold dashboard with an empty data folder; `page` is a tab in real Chromium."""

import os

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driver import PATIENCE, QUIET, dashboard, find_chromium


@pytest.fixture(scope="package")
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


@pytest.fixture
def server(browser, tmp_path):
    with dashboard(tmp_path / "data") as running:
        yield running

"""Starting the dashboard and Chromium, and driving its pages as a planner does."""

import os
import re
import shutil
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from subprocess import Popen

from playwright.sync_api import expect

from planner_core.store.store import Store
from tests.processes import free_port, running

QUIET = [
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
    *("--disable-gpu", "--disable-quic", "--no-first-run"),
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
]
PATIENCE = int(os.environ.get("BROWSER_PATIENCE_MS", 90_000))
expect.set_options(timeout=PATIENCE)


def find_chromium(playwright):
    names = ("chromium", "chromium-browser", "google-chrome", playwright.chromium.executable_path)
    return os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, names)), None)


@dataclass
class Server:
    url: str
    folder: Path
    process: Popen

    @property
    def store(self):
        return Store(self.folder)

    def mine(self):
        """The mine of the scenario that was changed last, as it is on disk."""
        latest = self.store.scenarios.all()[0]
        return self.store.scenarios.content(latest.id, latest.revision).mine


@contextmanager
def dashboard(folder, *flags, port=None, **how):
    """A real `mine-planner` on loopback, with its data in `folder`."""
    port = port or free_port()
    folder.mkdir(parents=True, exist_ok=True)
    command = ["planner_core", "--no-browser", "--port", port, "--data-dir", folder, *flags]
    with running(command, folder / "server.log", port, **how) as process:
        yield Server(f"http://127.0.0.1:{port}", folder, process)
    assert "Traceback" not in (log := (folder / "server.log").read_text()), log


def settle(page):
    """Wait until the page has been drawn and nothing has asked for it to be drawn again."""
    page.wait_for_function(
        """() => {
            const app = document.querySelector('[data-testid=stApp]');
            const busy = app?.dataset.testScriptState !== 'notRunning'
                || document.querySelector('[data-testid=stSkeleton], [data-stale=true]');
            if (busy || !window.quietSince) window.quietSince = performance.now();
            const settled = performance.now() - window.quietSince > 350;
            if (settled) window.quietSince = 0;
            return settled;
        }""",
        polling=25,
    )


def visit(page, url):
    page.goto(url)
    expect(page.locator("h1")).to_be_visible()
    settle(page)


def go(page, title, menu=None, *, wait=True):
    """Switch pages by the menu, which keeps the session.

    Streamlit drops a click on the menu if a widget reports in the same instant, so a click that
    leads nowhere is repeated, as a person would.
    """
    for patience in (10_000, PATIENCE):
        if menu:
            sections = page.get_by_test_id("stTopNavSection").locator("visible=true")
            sections.filter(has_text=menu).click()
        links = page.locator("a[data-testid^=stTopNav]").locator("visible=true")
        links.get_by_text(title, exact=True).first.click(delay=300)
        with suppress(AssertionError):
            expect(page).to_have_title(f"{title} · Mine Planner", timeout=patience)
            break
    assert page.title() == f"{title} · Mine Planner"
    if wait:
        settle(page)


def button(page, name):
    """A button by its label, with or without an icon."""
    label = re.compile(rf"^([a-z_]+ )?{re.escape(name)}( [a-z]+_[a-z]+)?$")
    return page.get_by_role("button", name=label).locator("visible=true").first


def press(page, name):
    button(page, name).click()
    settle(page)


def open_tab(page, name):
    page.get_by_role("tab", name=name, exact=True).click()
    settle(page)


def choose(page, label, option):
    page.get_by_role("combobox", name=label).first.click()
    page.get_by_role("option", name=option).first.click()
    settle(page)


def slide(page, label, *keys):
    slider = page.get_by_role("slider", name=label).first
    for key in keys:
        slider.press(key)
    settle(page)


def point_and_click(page, x, y):
    """Grids and charts must see the pointer arrive before they take a click."""
    page.mouse.move(x, y, steps=3)
    page.wait_for_timeout(200)
    page.mouse.click(x, y, delay=50)


def type_cell(page, row, column, text, *, grid=0, wait=True):
    """Type into a data editor's cell, counting from 0. Arrow keys lead there from the corner."""
    canvas = page.get_by_test_id("stDataFrame").nth(grid).locator("canvas").first
    canvas.scroll_into_view_if_needed()
    box = canvas.bounding_box()
    point_and_click(page, box["x"] + box["width"] - 40, box["y"] + 50)
    page.wait_for_timeout(150)
    for key in ("Escape", "Control+Home", *["ArrowDown"] * row, *["ArrowRight"] * column, "Enter"):
        if key != "Escape" or page.locator(".gdg-input").count():
            page.keyboard.press(key)
            page.wait_for_timeout(50)
    page.locator(".gdg-input").fill(text)
    page.wait_for_timeout(100)
    page.keyboard.press("Enter")
    expect(page.locator(".gdg-input")).to_have_count(0)
    if wait:
        settle(page)


def downloaded(page, name, folder):
    with page.expect_download() as download:
        button(page, name).click()
    path = folder / download.value.suggested_filename
    download.value.save_as(path)
    return path


def chart_data(page, key):
    """The traces of a chart as Plotly drew them."""
    plot = page.locator(f".st-key-{key} .js-plotly-plot")
    expect(plot.locator(".main-svg").first).to_be_attached()
    return plot.evaluate(
        "p => p._fullData.map(t => ({name: t.name, x: Array.from(t.x), y: Array.from(t.y)}))"
    )

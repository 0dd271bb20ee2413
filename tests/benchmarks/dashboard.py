"""The dashboard in Chromium: beside a bare Streamlit app, and with five browsers at once."""

import pickle
import tempfile
from pathlib import Path
from statistics import median

import numpy as np
from playwright.sync_api import expect, sync_playwright

from planner_core import Options, solve
from planner_core.charts.targets import against_target
from planner_core.charts.units import extraction, grade_tonnage_curve
from planner_core.model.inventory import totals_table
from planner_core.model.summary import performance
from planner_core.store.scenarios import Content
from tests.benchmarks.row import Row
from tests.browser import driver
from tests.generate import generate_mine
from tests.mines import sample
from tests.processes import free_port, running

# From the last key or click to the later of the server's last message and the last chart drawn.
STOPWATCH = """
window.watch = {};
for (const event of ['click', 'keydown'])
    addEventListener(event, () => watch = {charts: watch.charts, start: performance.now()}, true);
window.WebSocket = class extends WebSocket {
    constructor(...given) {
        super(...given);
        this.addEventListener('message', () => watch.heard = performance.now());
    }
};
(function check() {
    const drawn = document.querySelectorAll('.js-plotly-plot .cartesianlayer').length;
    if (drawn === watch.charts) watch.drawn ??= performance.now();
    requestAnimationFrame(check);
})();
"""


def watched_page(browser):
    page = browser.new_page(viewport={"width": 1400, "height": 1000})
    page.set_default_timeout(driver.PATIENCE)
    page.add_init_script(STOPWATCH)
    return page


def timed(page, charts, action):
    page.evaluate("charts => watch = {charts}", charts)
    action()
    page.wait_for_function("watch.heard && watch.drawn")
    driver.settle(page)
    return page.evaluate("Math.max(watch.heard, watch.drawn) - watch.start") / 1000


def switch(page, title, charts):
    link = (
        page.get_by_test_id("stTopNavLink").get_by_text(title, exact=True).locator("visible=true")
    )
    return timed(page, charts, link.first.click)


def one_round(page, step):
    return {
        "A switch to Plan": switch(page, "Plan", 10),
        "A switch to Mine": switch(page, "Mine", 1),
        "A cell edit": timed(
            page, 1, lambda: driver.type_cell(page, 0, 1, f"{5000 + step}", wait=False)
        ),
    }


def beside_bare(browser, folder, rounds):
    mine = generate_mine(1000, 2000, 12, 3)
    result = solve(mine, Options(method="exact", objective="revenue"))
    figures = [against_target([("Plan", mine, own)]) for own in performance(result.audit).all()]
    for chosen in (~mine.units.is_block, mine.units.is_block):
        figures.append(extraction(result.audit, np.flatnonzero(chosen).tolist()))
    prepared = {"rooms": mine.table("rooms").reset_index(drop=True), "totals": totals_table(mine)}
    prepared |= {"curve": grade_tonnage_curve(mine, 0), "figures": figures}
    (folder / "prepared").write_bytes(pickle.dumps(prepared))
    port, script = free_port(), Path(__file__).with_name("bare_app.py")
    bare = ["streamlit", "run", script, "--server.port", port, "--server.headless", "true"]
    with (
        running([*bare, "--", folder / "prepared"], folder / "bare.log", port),
        driver.dashboard(folder / "large") as server,
    ):
        server.store.runs.add(server.store.scenarios.create("Large", Content(mine), ""), result)
        pages = [watched_page(browser) for _ in range(2)]
        for page, url in zip(
            pages, (f"{server.url}/mine", f"http://127.0.0.1:{port}"), strict=True
        ):
            driver.visit(page, url)
        _, *times = [[one_round(page, step) for page in pages] for step in range(rounds + 1)]
        for page in pages:
            page.close()
    for work in times[0][0]:
        ours, theirs = (median(each[side][work] for each in times) for side in (0, 1))
        measured = f"{ours / theirs:.2f}× ({ours:.2f} s against {theirs:.2f} s)"
        yield Row(f"{work}, 2,000 units", measured, "1.5× a bare page", ours <= 1.5 * theirs)


def five_at_once(browser, folder):
    mine = sample("monthly")
    with driver.dashboard(folder / "five") as server:
        server.store.scenarios.create("Monthly", Content(mine), "")
        onlooker, *pages = (watched_page(browser) for _ in range(6))
        driver.visit(onlooker, f"{server.url}/mine")

        def there_and_back():
            return [switch(onlooker, "Targets", 0), switch(onlooker, "Mine", 1)]

        idle = median(there_and_back() + there_and_back() + there_and_back())
        for seed, page in enumerate(pages):
            driver.visit(page, f"{server.url}/optimise")
            page.get_by_role("spinbutton", name="Seed").fill(str(seed))
            page.keyboard.press("Enter")
            driver.settle(page)
        for page in pages:
            driver.button(page, "Run").click()
        busy = there_and_back()
        while len(server.store.runs.finished()) < len(pages):
            busy += there_and_back()
        for page in pages:
            expect(driver.button(page, "See the plan")).to_be_visible()
        results = [server.store.runs.solved(run.id) for run in server.store.runs.finished()]
    alone = [solve(mine, result.options).plan.quantities for result in results]
    same = sum(
        np.array_equal(r.plan.quantities, own) for r, own in zip(results, alone, strict=True)
    )
    seeds = len({result.options.seed for result in results})
    yield Row(
        "Five browsers run the monthly sample at once",
        f"{seeds} seeds finish, {same} with the same plan as alone. A sixth browser's page switch "
        f"takes {median(busy):.2f} s (worst {max(busy):.2f} s; {idle:.2f} s when idle)",
        "all finish, same plans",
        seeds == same == 5,
    )


def run(quick):
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        path = driver.find_chromium(playwright)
        browser = playwright.chromium.launch(executable_path=path, args=driver.QUIET)
        yield from beside_bare(browser, Path(folder), 3 if quick else 9)
        yield from five_at_once(browser, Path(folder))

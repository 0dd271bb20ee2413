"""Walks through docs/tutorial.md in Chromium, checks what it promises, and takes its pictures.

python -m tests.browser.tutorial [FOLDER]
"""

import io
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import Locator, Page, expect, sync_playwright
from pytest import approx

from planner_core import Result
from planner_core.model.rows import NOTHING
from planner_core.store.runs import Run
from tests.browser.driver import (
    PATIENCE,
    QUIET,
    Server,
    button,
    choose,
    dashboard,
    downloaded,
    find_chromium,
    go,
    press,
    settle,
    slide,
    visit,
)
from tests.browser.test_handover import A4_LANDSCAPE, printed
from tests.browser.test_import import answer
from tests.files.messy import SITE_WORKBOOK
from tests.processes import ROOT

WIDTH, HEIGHT = 1366, 768
MANAGER, LEVEL = "A. Manager", "1020"
JULY, MONTHS_LATE = 6, 2
_TWENTY_SECONDS = ("Home", *["ArrowRight"] * 4)
_MOST_BYTES = 120_000
# Tall enough that no page scrolls.
_TALL = 3600


class Walk:
    """One planner's way through the tutorial. Each step starts where the last one ended."""

    def __init__(self, page: Page, server: Server, pictures: Path) -> None:
        self.page, self.server, self.pictures = page, server, pictures
        # The pin. A search that is cut short by the clock decides when each stope starts.
        self.stope, self.month = "", 0

    def bring_the_workbook(self) -> None:
        page = self.page
        visit(page, self.server.url)
        press(page, "Bring your own tables")
        page.locator("input[type=file]").set_input_files(SITE_WORKBOOK)
        expect(page.get_by_test_id("stRadio")).to_have_count(2)
        expect(button(page, "Use these tables")).to_be_disabled()
        expect(page.get_by_text("828,750")).to_be_visible()
        self._picture("import", None, 900)
        answer(page, "development capacity (m)")
        answer(page, "fill capacity (m3)")
        name = page.get_by_label("The mine's name")
        name.fill("Example mine (synthetic)")
        name.press("Enter")
        settle(page)
        press(page, "Use these tables")
        units = self.server.mine().units
        assert (units.is_stope.sum(), units.is_block.sum()) == (52, 12)
        expect(page.get_by_role("tab", selected=True)).to_have_text("Stopes")

    def plan(self) -> None:
        page = self.page
        go(page, "Optimise")
        choose(page, "Objective", "NPV")
        slide(page, "Time limit", *_TWENTY_SECONDS)
        press(page, "Run")
        expect(button(page, "See the plan")).to_be_visible()
        self._picture("optimise", None, HEIGHT)
        press(page, "See the plan")
        expect(page.get_by_role("tab", selected=True)).to_have_text("Schedule")
        result = self._latest(1)[1]
        assert result.feasible and result.audit.npv > 0
        self._picture("schedule", None, self._third_level())

    def pin(self) -> None:
        page = self.page
        first = self._latest(1)[1]
        starts = {name: at for name, at in _starts(first).items() if name.startswith(LEVEL)}
        self.stope = min(starts, key=lambda name: abs(starts[name] - JULY))
        self.month = starts[self.stope] + MONTHS_LATE
        self._pick("Unit", self.stope)
        expect(page.get_by_text("Why not sooner?")).to_be_visible()
        self._pick("Period", first.plan.mine.periods.names[self.month])
        press(page, "Pin it")
        page.locator(".st-key-replan_here button").click()
        expect(page.get_by_text("Against run 1,")).to_be_visible()
        result = self._latest(2)[1]
        assert result.feasible, (result.summary, result.audit.breaches)
        assert _starts(result)[self.stope] == self.month
        self._picture("pin", page.get_by_text("Pins", exact=True), self._third_level(), margin=32)
        press(page, "Close")

    def approve(self, number: int, picture: str = "") -> None:
        page = self.page
        page.get_by_text("Review page for a manager").click()
        page.get_by_label("Your name").fill(MANAGER)
        press(page, "Approve")
        expect(page.get_by_text(f"Approved by {MANAGER}")).to_be_visible()
        run = self._latest(number)[0]
        assert self.server.store.runs.approved(run.scenario)[0].id == run.id
        if picture:
            self._picture(picture, None, page.get_by_role("tablist"))

    def enter_actuals(self) -> None:
        page = self.page
        go(page, "Actuals", "Explore")
        page.get_by_text("Upload or paste").click()
        page.locator("input[type=file]").set_input_files(SITE_WORKBOOK.with_name("actuals.csv"))
        press(page, "Use these actuals")
        closed = page.get_by_text("Closed: Jan-27 and Feb-27")
        expect(closed).to_be_visible()
        press(page, "Mark as finished")
        expect(button(page, "Mark as finished")).to_have_count(0)
        self._picture("variance", closed, page.get_by_test_id("stExpander").nth(1))

    def reforecast(self) -> None:
        page = self.page
        press(page, "Re-plan")
        expect(button(page, "Keep this forecast as a run")).to_be_visible()
        self._picture(
            "reforecast", page.get_by_text("Plan the rest", exact=True), page.get_by_role("tablist")
        )
        press(page, "Keep this forecast as a run")
        result = self._latest(3)[1]
        plan = result.plan
        assert result.feasible and plan.closed == 2
        assert _starts(result)[self.stope] == self.month
        mined = plan.quantities[:2, plan.mine.units.positions["room", "1040-S05"]]
        assert mined.tolist() == approx([11_500, 6_400])

    def print_out(self) -> None:
        page = self.page
        go(page, "Plan")
        report = downloaded(page, "Report", self.server.folder)
        lists = downloaded(page, "Work lists", self.server.folder)
        assert len(printed(page, lists)) == 10
        assert set(printed(page, report)) == {A4_LANDSCAPE}
        expect(page.get_by_text(f"Approved by {MANAGER}").first).to_be_visible()
        page.set_viewport_size({"width": 1123, "height": 794})
        self._save("report", page.screenshot())

    def _latest(self, number: int) -> tuple[Run, Result]:
        store = self.server.store
        run = store.runs.of(store.scenarios.all()[0].id)[0]
        assert run.number == number
        return run, store.runs.solved(run.id)

    def _third_level(self) -> Locator:
        return self.page.locator(".st-key-gantt .ytick").get_by_text("1000", exact=True)

    def _pick(self, label: str, option: str) -> None:
        """Choose from a list that may be long, or out of view: scrolling would close it."""
        box = self.page.get_by_role("combobox", name=label, exact=True)
        box.scroll_into_view_if_needed()
        settle(self.page)
        box.click()
        box.fill(option)
        self.page.get_by_role("option", name=option).first.click()
        settle(self.page)

    def _picture(
        self, name: str, top: Locator | None, end: Locator | int, margin: int = 12
    ) -> None:
        """From just above `top`, or else the menu, down to where `end` begins or so many pixels."""
        page = self.page
        page.set_viewport_size({"width": WIDTH, "height": _TALL})
        page.get_by_test_id("stMain").evaluate("main => main.scrollTo(0, 0)")
        page.mouse.move(0, 0)
        page.evaluate("document.activeElement.blur()")
        expect(page.get_by_test_id("stToast")).to_have_count(0)
        settle(page)
        y = top.bounding_box()["y"] - margin if top else 0
        height = end if isinstance(end, int) else end.bounding_box()["y"] - 3 - y
        self._save(name, page.screenshot(clip={"x": 0, "y": y, "width": WIDTH, "height": height}))
        page.set_viewport_size({"width": WIDTH, "height": HEIGHT})

    def _save(self, name: str, png: bytes) -> None:
        path = self.pictures / f"{name}.png"
        image = Image.open(io.BytesIO(png)).convert("RGB")
        image.quantize(256, dither=Image.Dither.NONE).save(path, optimize=True)
        assert path.stat().st_size < _MOST_BYTES, path
        print(path)


def _starts(result: Result) -> dict[str, int]:
    """The period in which each stope of a plan is first mined."""
    units, worked = result.plan.mine.units, result.plan.quantities > NOTHING
    stopes = (units.is_stope & worked.any(axis=0)).nonzero()[0]
    return {units.names[unit]: int(worked[:, unit].argmax()) for unit in stopes}


def main(pictures: Path) -> None:
    pictures.mkdir(parents=True, exist_ok=True)
    with (
        tempfile.TemporaryDirectory() as folder,
        dashboard(Path(folder)) as server,
        sync_playwright() as playwright,
    ):
        browser = playwright.chromium.launch(executable_path=find_chromium(playwright), args=QUIET)
        page = browser.new_page(viewport={"width": WIDTH, "height": HEIGHT}, color_scheme="light")
        page.set_default_timeout(PATIENCE)
        walk = Walk(page, server, pictures)
        walk.bring_the_workbook()
        walk.plan()
        walk.pin()
        walk.approve(2, "review")
        walk.enter_actuals()
        walk.reforecast()
        walk.approve(3)
        walk.print_out()


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "docs" / "pictures")

"""Users' text stays text on pages, in charts and in exports."""

import openpyxl
from playwright.sync_api import expect

from planner_core import Options, export, load_mine, load_plan, solve
from planner_core.store.scenarios import Content
from tests.browser.driver import open_tab, visit
from tests.mines import small_mine

NAMES = ["=1+1", "<b>x</b>", "![a](b)", "</script><i>%{y} $a$"]
TITLE = "**m** <b>x</b> ![a](b) :smile: :red[r] www.a.example a@b.example -> $x$ `c`"
METAL = "<b>x</b>*"


def awkward_result():
    def grades(*values):
        return {"Au (g/t)": [None] * len(values), f"{METAL} (g/t)": values}

    mine = small_mine(
        {"name": TITLE, "currency": "$", "processing cost (per t)": 1},
        rooms={"name": NAMES[:2], "zone": NAMES[1:3], **grades(8, 2)},
        pillars={"name": NAMES[2:3], **grades(5)},
        blocks={"name": NAMES[3:], **grades(1)},
        metals={"metal": [METAL]},
        targets={
            "period": NAMES[1:3],
            "Au minimum (g)": [None] * 2,
            f"{METAL} minimum (g)": [9, 9],
        },
    )
    return solve(mine, Options(method="exact", objective="ore"))


def assert_nothing_was_rendered(area):
    expect(area.locator("img, i, .katex, a[href*=example]")).to_have_count(0)
    bold = area.locator("b, strong, tspan[style*=bold]")  # Charts set their own headings in bold.
    expect(bold.get_by_text("x", exact=True)).to_have_count(0)


def ticks(page):
    return set(page.locator(".xtick text").all_text_contents())


def test_pages_show_awkward_names_as_typed(server, page):
    result = awkward_result()
    scenario = server.store.scenarios.create(TITLE, Content(result.plan.mine), TITLE)
    for _ in range(2):
        server.store.runs.review(server.store.runs.add(scenario, result), True, TITLE, TITLE)
    main = page.get_by_test_id("stMain")
    pages = ("", "mine", "targets", "scenarios", "compare", "what_if", "risk", "own_plan", "review")
    for path in (*pages, "plan"):
        visit(page, f"{server.url}/{path}")
        assert_nothing_was_rendered(main)
        expect(page.get_by_test_id("stAlertContentError")).to_have_count(0)
    assert main.inner_text().replace("\u2060", "").count(TITLE) >= 2
    expect(page.locator(".st-key-figure_9 .xtick")).to_have_count(1)
    assert set(NAMES) <= ticks(page)
    for tab in ("Schedule", "Money", "What limits it", "Run details"):
        open_tab(page, tab)
        assert_nothing_was_rendered(main)


def test_exports_keep_awkward_names_and_the_report_opens_offline(new_page, tmp_path):
    result = awkward_result()
    export(result, tmp_path, also=["html", "xlsx"])
    page, requests = new_page(offline=True), []
    page.on("request", lambda request: requests.append(request.url))
    page.goto((tmp_path / "report.html").as_uri())
    expect(page.locator("h1")).to_have_text(f"{TITLE}: production plan")
    expect(page.locator(".js-plotly-plot")).to_have_count(8)
    assert set(NAMES) <= ticks(page) and len(requests) == 1
    assert_nothing_was_rendered(page.locator("body"))

    sheets = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert not [c for sheet in sheets for row in sheet.rows for c in row if c.data_type == "f"]
    mine = load_mine(tmp_path / "plan.xlsx")
    assert mine == result.plan.mine
    assert (load_plan(tmp_path / "plan.csv", mine).quantities == result.plan.quantities).all()

"""A site's own workbook in a real browser: from upload to a plan, and next month's update."""

import io

import numpy as np
import openpyxl
from playwright.sync_api import expect
from pytest import approx

from planner_core import audit, load_mine, load_plan
from planner_core.files.answers import read_answers
from planner_core.model.schedule import schedule_of
from tests.browser.driver import button, choose, downloaded, go, open_tab, press, settle, slide
from tests.browser.test_import import ACCEPT, answer, open_import, upload
from tests.files.messy import SITE_WORKBOOK


def bring_in_the_site(page, server):
    open_import(page, server)
    upload(page, {"site.xlsx": SITE_WORKBOOK.read_bytes()})
    expect(page.get_by_test_id("stRadio")).to_have_count(2)
    expect(button(page, ACCEPT)).to_be_disabled()
    answer(page, "development capacity (m)")
    answer(page, "fill capacity (m3)")
    expect(page.get_by_role("checkbox", name="Leave no stope half done")).to_be_checked()
    press(page, ACCEPT)
    return server.mine()


def test_a_corrected_workbook_raises_no_question_again_and_shows_what_changes(page, server):
    first = bring_in_the_site(page, server)
    assert (first.settings.name, first.settings.continuous_work) == ("site", "rooms and pillars")
    assert first.stockpiles.names == ("ROM pad",)
    workbook, saved = openpyxl.load_workbook(SITE_WORKBOOK), io.BytesIO()
    workbook["Stopes"]["E4"] = 7.5
    workbook["Budget"].delete_rows(15)
    workbook.save(saved)

    open_tab(page, "Import")
    upload(page, {"site rev D.xlsx": saved.getvalue()})
    expect(page.get_by_text("Using 2 answers from the last import")).to_be_visible()
    expect(page.get_by_text("What changes: 1 cell changed and 1 row removed")).to_be_visible()
    assert server.mine() == first
    press(page, ACCEPT)
    mine = server.mine()
    assert (mine.units.grades[0, 0], len(mine.periods)) == (7.5, 11)
    assert (mine.settings.name, len(server.store.scenarios.all())) == ("site", 2)

    open_tab(page, "Import")
    upload(page, {"site.xlsx": SITE_WORKBOOK.read_bytes()})
    page.get_by_text("Using 2 answers").click()
    press(page, "Ask me again")
    expect(page.get_by_text("Jumbo Metres': This column is not known")).to_be_visible()


def test_the_workbook_goes_from_upload_to_an_audited_npv_plan(page, server, tmp_path):
    mine = bring_in_the_site(page, server)
    go(page, "Optimise")
    choose(page, "Objective", "NPV")
    slide(page, "Time limit", "Home", *["ArrowRight"] * 3)
    press(page, "Run")
    press(page, "See the plan")
    plan = load_plan(downloaded(page, "Plan (CSV)", tmp_path), mine)
    audited, units, quantities = audit(plan), mine.units, plan.quantities
    assert audited.feasible and audited.npv > 0

    sheet = openpyxl.load_workbook(SITE_WORKBOOK)["Development"]
    headings = {row[0]: row for row in sheet.iter_rows(min_row=4, values_only=True)}
    ore = quantities[:, units.is_stope].sum(axis=1)
    for name, (_, _, _, rock, metres, _, _, _, tonnes, *_) in headings.items():
        if rock == "Ore":
            ore = ore + quantities[:, units.positions["block", name]] * tonnes / metres
    assert audited.periods.mined == approx(ore) and audited.periods.waste.sum() > 0
    assert quantities[:, units.is_block].sum(axis=1).max() <= 240 + 1e-6
    assert 0 < quantities[:, units.of_kind("fill")].sum(axis=1).max() <= 11_000 + 1e-6

    times, waits = schedule_of(plan).timeline, []
    for stope in np.flatnonzero(units.is_stope & quantities.any(axis=0)):
        worked = np.flatnonzero(quantities[:, stope])
        assert len(worked) == worked[-1] - worked[0] + 1
        assert worked[-1] == 11 or quantities[:, stope].sum() == approx(units.mineable[stope])
        for primary in (own for own in units.after[stope] if units.is_stope[own]):
            fill = units.positions["fill", units.names[primary]]
            assert quantities[: worked[0] + 1, fill].sum() == approx(units.reserve[primary] / 3.3)
            waits.append(times.start[stope] - times.finish[fill])
    assert min(waits) >= 28 - 1e-6

    zinc, lead, silver = audited.periods.metal.sum(axis=0)
    charges = zinc / 0.52 * 165 + lead / 0.62 * 95 + silver * 0.9 * 1
    assert audited.periods.charges.sum() == approx(charges)
    assert audited.periods.royalty.sum() == approx(0.03 * (audited.revenue - charges))
    assert audited.periods.fixed_cost.tolist() == [900_000] * 12


def test_numbers_are_typed_once_and_serve_an_update_and_the_command_line(page, server, tmp_path):
    files = {
        "stopes.csv": "Stope,Tonnes,Au (g/t),Rate (t/shift),Cost (A$/t)\nA,9000,3,200,80",
        "assumptions.csv": "Item,Value\nGold price (US$/oz),2600\nGold recovery (%),92",
        "targets.csv": "Month,Ore (t)\nJan-27,8000",
    }
    open_import(page, server)
    upload(page, files)
    box = page.get_by_role("combobox", name="How many USD is 1 AUD")
    box.fill("0,65")
    box.press("Enter")
    settle(page)
    choose(page, "How many shifts", "3")
    press(page, ACCEPT)
    mine = server.mine()
    assert (mine.units.cost[0], mine.units.daily_max[0], mine.metals[0].price) == (52, 600, 2600)

    update = files["stopes.csv"].replace(",80", ",100")
    open_tab(page, "Import")
    upload(page, {"stopes Feb.csv": update})
    expect(page.get_by_text("What changes: 1 cell changed")).to_be_visible()
    page.get_by_text("Reading options").click()
    answers = downloaded(page, "Answers, for the command line", tmp_path)
    (folder := tmp_path / "next").mkdir()
    for name, text in (files | {"stopes.csv": update}).items():
        (folder / name).write_text(text)
    assert load_mine(folder, read_answers(answers)).units.cost[0] == 65

"""A site's own workbook in a real browser: from upload to a plan, and next month's update."""

import io

import openpyxl
from playwright.sync_api import expect

from tests.browser.driver import button, open_tab, press
from tests.browser.test_import import ACCEPT, answer, open_import, upload
from tests.files.messy import SITE_WORKBOOK


def bring_in_the_site(page, server):
    open_import(page, server)
    upload(page, {"site.xlsx": SITE_WORKBOOK.read_bytes()})
    expect(page.get_by_test_id("stRadio")).to_have_count(2)
    expect(button(page, ACCEPT)).to_be_disabled()
    answer(page, "development capacity (m)")
    answer(page, "fill capacity (m3)")
    expect(page.get_by_text("stockpiles, which are not used yet")).to_be_visible()
    expect(page.get_by_role("checkbox", name="Leave no stope half done")).to_be_checked()
    press(page, ACCEPT)
    return server.mine()


def test_a_corrected_workbook_raises_no_question_again_and_shows_what_changes(page, server):
    first = bring_in_the_site(page, server)
    assert (first.settings.name, first.settings.continuous_work) == ("site", "rooms and pillars")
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

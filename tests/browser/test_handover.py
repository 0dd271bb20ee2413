"""Approving a sequenced mine's plan on a phone, and what is then handed over and printed."""

import re

import numpy as np
from playwright.sync_api import expect

from planner_core import Options, Plan, Result, audit, export
from tests.browser.driver import button, downloaded, go, press, settle
from tests.browser.test_site import opened
from tests.model.sites import site, stope
from tests.worked_site import worked_plan

A4_LANDSCAPE, A4_PORTRAIT = (842, 595), (595, 842)


def printed(page, path):
    """The size of each sheet, in points."""
    page.goto(path.as_uri())
    boxes = re.findall(rb"/MediaBox \[0 0 (\S+) (\S+)\]", page.pdf(prefer_css_page_size=True))
    return [tuple(round(float(side)) for side in box) for box in boxes]


def test_a_plan_is_approved_on_a_phone_and_handed_over(new_page, tmp_path):
    phone = new_page(viewport={"width": 390, "height": 844}, timezone_id="Asia/Kolkata")
    with opened(phone, tmp_path, worked_plan(), "review") as server:
        expect(button(phone, "Approve")).to_be_in_viewport(ratio=1)
        expect(phone.get_by_role("tab", selected=True)).to_have_text("Schedule")
        expect(phone.locator(".st-key-physicals td", has_text="6.80")).to_be_attached()
        phone.get_by_label("Your name").fill("Ngozi")
        press(phone, "Approve")
        report = downloaded(phone, "Report", tmp_path)
        assert re.search(r"Approved by Ngozi on [^<]* UTC\+05:30", report.read_text("utf-8"))

        phone.set_viewport_size({"width": 1366, "height": 768})
        go(phone, "Plan")
        expect(phone.get_by_role("tab", selected=True)).to_have_text("Schedule")
        press(phone, "More")
        schedule = downloaded(phone, "Schedule (Project XML)", tmp_path)
        assert "Approved by Ngozi" in schedule.read_text("utf-8")
        phone.goto(f"{server.url}/own_plan")
        phone.locator("input[type=file]").set_input_files(schedule)
        settle(phone)
        press(phone, "Use this plan")
        expect(phone.get_by_text("This plan keeps every rule")).to_be_visible()
    assert set(printed(new_page(), report)) == {A4_LANDSCAPE}


def test_each_periods_work_list_takes_one_page(page, tmp_path):
    for rows, sheet in ((30, A4_LANDSCAPE), (70, A4_PORTRAIT)):
        mine = site(*(stope(f"S{at}", rate=100) for at in range(rows)), periods=3)
        quantities = np.zeros(mine.shape)
        quantities[0], quantities[2, :5] = 100, 100
        result = Result(audit(Plan(mine, quantities)), Options(), "finished", 0.0)
        assert printed(page, export(result, tmp_path, also="worklists")[-1]) == [sheet] * 3

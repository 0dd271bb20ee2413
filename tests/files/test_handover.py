"""The report, the workbook and the work lists: what they say of the schedule and its approval."""

import io
import re
from dataclasses import replace
from html import unescape

import openpyxl
import pytest
from pytest import approx

from planner_core import Options, Result, audit, load_mine
from planner_core.files.approval import NOT_REVIEWED, Approval, Decision
from planner_core.files.export import file_bytes
from tests.generate_sites import generate_site
from tests.mines import published_plan
from tests.model.sites import site, stope, worked
from tests.worked_site import hurried_plan, worked_plan

APPROVAL = Approval(
    "Budget </style>, run 3.",
    (
        Decision(True, "<i>Ngozi</i>", "02 Dec 2026, 09:30 UTC", "=Agreed"),
        Decision(False, "Lars", "01 Dec 2026, 16:00 UTC", "Less waste"),
    ),
)
APPROVED = "Approved by <i>Ngozi</i> on 02 Dec 2026, 09:30 UTC."


def made(plan, name, **more):
    options = Options(method="exact", objective="npv")
    return file_bytes(Result(audit(plan), options, "finished", 0.0), name, **more)


def body_of(content):
    """A document's markup, without its scripts and styles."""
    return re.sub(r"<script.*?</script>", "", content.decode().rpartition("<body")[2], flags=re.S)


def text_of(markup):
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", markup)).split())


def headings(markup):
    return re.findall("<h2>(.*?)</h2>", markup)


def test_a_sequenced_mines_report_opens_on_its_physicals_and_schedule_and_names_its_approver():
    content = made(worked_plan(), "report.html", approval=APPROVAL)
    body, text = body_of(content), text_of(body_of(content))
    assert headings(body)[:2] == ["Physicals by period", "Schedule"]
    for fact in (
        APPROVED,
        "Budget </style>, run 3.",
        "Sent back Lars 01 Dec 2026, 16:00 UTC Less waste",
        "NPV 61,930 USD",
        "Zn grade % 6.80 8.00 5.00 5.00",
        "secondary 22 Feb 2027 4 Mar 2027 1,000 t fill primary, then 28 days of curing",
        "A much better plan may exist.",
    ):
        assert fact in text
    assert "<i>" not in body and b"Budget </style>" not in content
    assert "verdict doubtful" in body


def test_the_papers_report_opens_on_its_figures():
    body = body_of(made(published_plan(), "report.html"))
    assert headings(body)[0] == "The plan in charts" and "Physicals by period" in headings(body)
    assert set(re.findall(r"Figure (\d)", body)) == set("456789")
    assert NOT_REVIEWED in body


@pytest.mark.parametrize(
    ("approval", "status"),
    [
        (replace(APPROVAL, successor="run 5"), f"{APPROVED} Since replaced by run 5."),
        (replace(APPROVAL, decisions=APPROVAL.decisions[::-1]), "Sent back by Lars"),
    ],
)
def test_an_approval_that_no_longer_stands_says_so(approval, status):
    assert APPROVAL.stands and not approval.stands and approval.status.startswith(status)


def test_the_workbook_has_the_schedule_physicals_npv_and_decisions():
    content = made(worked_plan(), "plan.xlsx", approval=APPROVAL)
    book = openpyxl.load_workbook(io.BytesIO(content))
    assert book.sheetnames[:3] == ["Summary", "Schedule", "Physicals by period"]
    summary = {row[0]: row[1] for row in book["Summary"].values}
    assert summary["NPV (USD)"] == approx(61_930, abs=0.5)
    assert {APPROVED, APPROVAL.plan} <= set(summary)
    assert ("Plant", "Zn grade", "%", approx(6.8), 8, 5, 5) in book["Physicals by period"].values
    assert [row[3] for row in book["Decisions"].values] == ["Comment", "=Agreed", "Less waste"]


def test_a_workbook_with_quarters_years_and_decisions_still_gives_its_mine(tmp_path):
    mine = generate_site(0, 20, 24)
    (path := tmp_path / "plan.xlsx").write_bytes(made(worked(mine), "plan.xlsx", approval=APPROVAL))
    years = next(openpyxl.load_workbook(path)["Physicals by year"].values)
    assert len(years) == 6 and load_mine(path) == mine


def test_npv_is_in_the_summary_of_any_mine_with_costs():
    plan = worked(site(stope("A", more={"cost (per t)": 40})), A=[10])
    book = openpyxl.load_workbook(io.BytesIO(made(plan, "plan.xlsx")))
    assert {row[0]: row[1] for row in book["Summary"].values}["NPV"] == approx(600)


def sheets_of(plan, **more):
    body = body_of(made(plan, "work_lists.html", **more))
    return [text_of(own) for own in body.split('<div class="sheet">')[1:]]


def test_each_period_has_a_sheet_with_its_own_work_and_dates():
    january, february, march = sheets_of(worked_plan(), approval=APPROVAL)
    assert "fill primary starts and finishes 21 Jan 24 Jan 400 m3" in january
    assert "Worked site, 1 Feb 2027 to 28 Feb 2027." in february and APPROVED in february
    assert "secondary starts 22 Feb 27 Feb 600 t 400 600 5.00" in february
    assert "secondary finishes 1 Mar 4 Mar 400" in march and "primary" not in march


def test_a_crumb_is_on_no_work_list():
    first, second, *_ = sheets_of(worked(site(stope("A")), A=[1000 - 1e-5, 1e-5]))
    assert "starts and finishes" in first and "No work is planned" in second


def test_work_lists_leave_out_closed_periods_and_warn_of_a_plan_that_breaks_rules():
    assert len(sheets_of(replace(worked_plan(), closed=2))) == 1
    january, february, _ = sheets_of(hurried_plan("time"))
    assert "This plan breaks rules" in january and "No work is planned" in february

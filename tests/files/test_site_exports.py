import io
import json
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

from planner_core import Options, Plan, Result, audit, export, load_mine, load_plan
from planner_core.cli.printing import print_audit
from planner_core.files.export import file_bytes
from planner_core.files.report_text import assumptions
from tests.generate_sites import generate_site
from tests.mines import published_plan
from tests.worked_site import hurried_plan, worked_plan


def result_of(plan):
    return Result(audit(plan), Options(method="exact", objective="npv"), "feasible", 0.0)


def test_a_mine_with_links_gets_its_dates(tmp_path):
    export(result_of(worked_plan()), tmp_path)
    rows = pd.read_csv(tmp_path / "schedule.csv", keep_default_na=False)
    assert rows[["kind", "name", "start", "finish", "held up by"]].to_numpy().tolist() == [
        ["block", "decline", "2027-01-01", "2027-01-04", ""],
        ["block", "drive", "2027-01-05", "2027-01-06", "link"],
        ["task", "drilling", "2027-01-07", "2027-01-09", "link"],
        ["room", "primary", "2027-01-11", "2027-01-20", "link"],
        ["fill", "primary", "2027-01-21", "2027-01-24", "link"],
        ["pillar", "secondary", "2027-02-22", "2027-03-04", "curing"],
    ]
    record = json.loads((tmp_path / "run.json").read_text())
    assert (record["capital_cost"], record["cash_flow"]) == approx((20_000, 62_003.6))


def test_the_papers_mine_gets_the_files_and_sheets_that_it_had(tmp_path):
    paths = export(result_of(published_plan()), tmp_path, also="xlsx")
    assert [path.name for path in paths] == ["plan.csv", "summary.csv", "run.json", "plan.xlsx"]
    assert openpyxl.load_workbook(paths[-1]).sheetnames[:5] == [
        *("Summary", "Table 3 Mining", "Table 4 Development", "Table 5 Results", "Audit")
    ]


@pytest.mark.parametrize(
    ("basis", "note"), [("time", "breaks rules"), ("period", "does not fit its time")]
)
def test_dates_that_cannot_be_met_say_so(basis, note):
    rows = pd.read_csv(io.BytesIO(file_bytes(result_of(hurried_plan(basis)), "schedule.csv")))
    assert set(rows["note"]) == {f"this plan {note}"}


def test_the_workbook_has_true_dates_and_money_and_is_read_back(tmp_path):
    plan = worked_plan()
    path = export(result_of(plan), tmp_path, also="xlsx")[-1]
    book = openpyxl.load_workbook(path)
    last = list(book["Schedule"].values)[-1]
    assert last[1:4] == ("secondary", datetime(2027, 2, 22), datetime(2027, 3, 4))
    assert list(book["Cash flow"].values)[2][:2] == ("Treatment and refining", approx(-29_512))
    assert list(book["Unit values"].values)[2][3:5] == approx((118.64, 44))
    assert load_mine(path) == plan.mine
    assert (load_plan(path, plan.mine).quantities == plan.quantities).all()


def test_the_command_prints_the_cash_flow(capsys):
    print_audit(audit(worked_plan()))
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert ["Royalty", "-7,118", "-1,780", "-1,186", "-10,084"] in lines
    assert ["NPV:", "61,930", "USD"] in lines


def test_the_assumptions_state_a_sites_terms():
    text = " ".join(assumptions(worked_plan().mine))
    for fact in (
        "100 USD a tonne of concentrate at 50 %",
        "in ore yields 50 t of it. 1 block is in waste",
        "28 days for curing",
        "Fixed costs of 15,000 USD",
        "holds for its period as a whole",
    ):
        assert fact in text


@pytest.mark.parametrize("seed", range(4))
def test_any_plan_of_a_generated_site_adds_up(seed):
    """Random quantities, which break rules; the first plan mines nothing."""
    mine = generate_site(seed, 40, 6)
    rng = np.random.default_rng(seed)
    taken = rng.random(mine.shape) * (rng.random(mine.shape) < 0.1 * seed) * mine.units.mineable
    result = result_of(Plan(mine, taken))
    book = io.BytesIO(file_bytes(result, "plan.xlsx"))
    sheets = pd.read_excel(book, None, index_col=0, engine="openpyxl")
    cash = sheets["Cash flow"]
    assert cash.iloc[:6].sum().tolist() == approx(cash.loc["Cash flow"].tolist())
    mined, driven = sheets["Table 3 Mining"], sheets["Table 4 Development"].set_index("Name")
    ore = mined.iloc[-1, -2] + driven.loc["By-product ore (t)"].iloc[-2]
    assert ore == approx(result.audit.ore)
    assert len(sheets["Schedule"]) == taken.any(axis=0).sum()

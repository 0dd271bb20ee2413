"""`schedule.xml`: read back by our own reader, and read and scheduled again by MPXJ."""

import json
import os
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from pytest import approx

from planner_core import InputError, Options, Plan, Result, audit, export, load_plan
from planner_core.files.project.fields import NAMESPACE
from tests.generate_sites import EVERYTHING, generate_site
from tests.mines import published_plan
from tests.model.sites import heading, site, stope, worked
from tests.piles import routed, shutdown
from tests.worked_site import hurried_plan, worked_plan

AWKWARD = '<b>&"矿" ]]>'


def lagged_plan():
    """Periods of 10 days. B starts 2.5 days after A does, and C a period after A's last one."""
    links = [
        {"from": "A", "to": "B", "type": "SS", "lag (days)": 2.5},
        {"from": "A", "to": "C", "lag (periods)": 1},
    ]
    mine = site(stope("A", 700, 100), stope("B", 300, 100), stope("C", 200, 100), links=links)
    return worked(mine, A=[700], B=[300], C=[0, 100, 0, 100])


def untimed_plan():
    """No rates: the drive takes no time, at the very start of P2, and its stope all of P2."""
    mine = site(stope(AWKWARD, after="drive"), blocks=[heading("drive", 30)])
    return worked(mine, drive=[0, 30], **{AWKWARD: [0, 1000 / 3]})


def random_plan():
    """Every feature, in quantities that break rules."""
    mine, rng = generate_site(3, 60, 15, **EVERYTHING), np.random.default_rng(3)
    return Plan(mine, rng.random(mine.shape) * (rng.random(mine.shape) < 0.2) * mine.units.mineable)


PLANS = {
    "worked": worked_plan,
    "lagged": lagged_plan,
    "untimed": untimed_plan,
    "hurried": hurried_plan,
    "random": random_plan,
    "paper": published_plan,
    "piles": lambda: routed(shutdown(), {"A": [0.25, 1]}, [0, 0, 50], A=[100, 100, 100]),
    "empty": lambda: worked(site(stope("A"))),
}


def exported(plan, folder):
    result = Result(audit(plan), Options(method="exact", objective="npv"), "finished", 0.0)
    return export(result, folder, also="project")[-1]


def edited(path, pattern, replacement):
    text, count = re.subn(pattern, replacement, path.read_text("utf-8"), flags=re.DOTALL)
    assert count
    path.write_text(text, "utf-8")
    return path


def notes_of(plan):
    return " ".join(map(str, plan.mine.warnings))


@pytest.mark.parametrize("name", PLANS)
def test_it_is_read_back_to_the_same_audit(name, tmp_path):
    plan = PLANS[name]()
    back = load_plan(exported(plan, tmp_path), plan.mine)
    assert back.quantities == approx(plan.quantities, rel=1e-14)
    assert back.routing == approx(plan.routing) and (back.reclaimed == plan.reclaimed).all()
    ours, theirs = audit(plan), audit(back)
    assert theirs.npv == approx(ours.npv, rel=1e-12)
    assert [own.message for own in theirs.breaches] == [own.message for own in ours.breaches]
    assert back.mine.warnings == plan.mine.warnings


@pytest.mark.parametrize(
    ("basis", "warning"), [("time", "breaks rules"), ("period", "does not fit its time")]
)
def test_dates_that_cannot_be_met_say_so_in_the_title(basis, warning, tmp_path):
    root = ElementTree.parse(exported(hurried_plan(basis), tmp_path)).getroot()
    assert root.findtext(f"{{{NAMESPACE}}}Title") == f"Worked site (this plan {warning})"


def test_a_crumb_after_a_stope_is_exhausted_holds_up_nothing(tmp_path):
    mine = site(stope("A", 500, 100), stope("B", 500, 100, after="A"))
    plan = worked(mine, A=[500 - 1e-5, 1e-5], B=[500])
    assert audit(plan).feasible and "<Manual>1" not in exported(plan, tmp_path).read_text()


def moved(folder, start, finish):
    """The worked plan, with the secondary's 600 t of February on other dates."""
    task = r"(secondary, Feb-27</Name>.*?<Start>).*?(</Start>\s*<Finish>).*?(</Finish>)"
    dates = rf"\g<1>{start}T00:00:00\g<2>{finish}T00:00:00\g<3>"
    return load_plan(edited(exported(worked_plan(), folder), task, dates), worked_plan().mine)


def test_a_task_that_was_moved_counts_where_it_now_stands(tmp_path):
    plan = moved(tmp_path, "2027-02-27", "2027-03-05")
    unit = plan.mine.units.positions["pillar", "secondary"]
    assert plan.quantities[:, unit] == approx([0, 200, 400 + 400])
    assert "Moved since the export" in notes_of(plan)
    plan = moved(tmp_path, "2027-03-29", "2027-04-04")
    assert plan.quantities[:, unit] == approx([0, 0, 400 + 300])
    assert "outside the periods is left out (1 task): secondary, Feb-27" in notes_of(plan)


def test_a_quantity_that_was_changed_counts_but_one_that_was_rounded_does_not(tmp_path):
    plan, number = untimed_plan(), r"(188743767</FieldID>\s*<Value>)333[.\d]*"
    for typed, expected in (("333.33", 1000 / 3), ("333.3", 333.3)):
        path = edited(exported(plan, tmp_path), number, rf"\g<1>{typed}")
        assert load_plan(path, plan.mine).quantities.max() == expected


def foreign(*tasks):
    rows = "".join(
        f"<Task><ID>{at}</ID><Name>{name}</Name><Start>{start}</Start><Finish>{finish}</Finish>"
        f"{more}<Baseline><Start>2020-01-01T08:00:00</Start></Baseline></Task>"
        for at, (name, start, finish, more) in enumerate(tasks, 1)
    )
    return f'<Project xmlns="{NAMESPACE}"><Tasks>{rows}</Tasks></Project>'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_schedule_made_elsewhere_is_read_by_names_and_dates(encoding, tmp_path):
    mine = site(stope("A"), stope("B"), stope("C"), periods=["Jan-27", "Feb-27"])
    text = foreign(
        ("Level 1", "2027-01-01T08:00:00", "2027-02-28T17:00:00", "<Summary>1</Summary>"),
        ("A", "2027-01-29T12:00:00", "2027-02-08T12:00:00", ""),
        ("B", "2027-01-10T00:00:00", "2027-02-01T00:00:00", ""),
        ("C", "2027-01-10T08:00:00", "2027-01-11T17:00:00", "<Active>0</Active>"),
    )
    (path := tmp_path / "theirs.xml").write_text(text, encoding)
    assert load_plan(path, mine).quantities == approx(np.array([[250, 1000, 0], [750, 0, 0]]))


@pytest.mark.parametrize(
    ("pattern", "replacement", "message"),
    [
        ("<Project ", '<!DOCTYPE Project [<!ENTITY a "b">]><Project ', "declares a document type"),
        ("</Tasks>.*", "", "damaged or cut short at line"),
        ("UTF-8", "no-such-encoding", "damaged or cut short"),
        ("<Tasks>", "<Tasks>" + "<a>" * 99 + "</a>" * 99, "damaged or cut short"),
        ("<Tasks>.*</Tasks>", "", "has no task with dates"),
        ("<Value>300<", "<Value>lots<", r"row 7, column 'Quantity'.*'lots' is no quantity"),
        ("<Value>300<", "<Value>-300<", "'-300' is no quantity"),
        ("<Start>2027-01-07T00:00:00", "<Start>soon", r"row 7, column 'Start'"),
        ("<Start>2027-01-07", "<Start>2027-02-07", r"row 7, column 'Finish'.*before the start"),
        ("<Value>drilling<", "<Value>driling<", r"row 7.*no task 'driling'.*drilling"),
    ],
)
def test_a_faulty_file_gets_a_message(pattern, replacement, message, tmp_path):
    path = edited(exported(worked_plan(), tmp_path), pattern, replacement)
    with pytest.raises(InputError, match=message):
        load_plan(path, worked_plan().mine)


def test_a_task_added_without_a_quantity_is_named(tmp_path):
    added = "<Task><Name>Shutdown</Name><Start>2027-01-05</Start><Finish>2027-01-06</Finish></Task>"
    path = edited(exported(worked_plan(), tmp_path), "</Tasks>", f"{added}</Tasks>")
    assert "for want of a quantity (1 task): Shutdown" in notes_of(
        load_plan(path, worked_plan().mine)
    )


@pytest.mark.slow
def test_mpxj_reads_our_dates_links_and_lags_and_its_scheduler_keeps_them(tmp_path):
    if not shutil.which("java"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("MPXJ needs Java: install it.")
    plans = {name: make() for name, make in PLANS.items()}
    plans["forecast"] = replace(worked_plan(), closed=1)
    paths = {name: exported(plan, tmp_path / name) for name, plan in plans.items()}
    script = Path(__file__).with_name("mpxj_reader.py")
    subprocess.run([sys.executable, script, *paths.values()], check=True, timeout=300)
    read = {name: json.loads(own.with_suffix(".json").read_text()) for name, own in paths.items()}

    def work(name):
        return {
            task["name"]: (*(own[5:] for own in task["dates"]), task["quantity"], task["links"])
            for task in read[name]
            if task["quantity"]
        }

    assert work("worked") == {
        "decline": ("01-01T00:00", "01-05T00:00", 20, []),
        "drive": ("01-05T00:00", "01-07T00:00", 10, [["decline", "FS", 0]]),
        "drilling": ("01-07T00:00", "01-10T00:00", 300, [["drive", "FS", 0]]),
        "primary": ("01-11T00:00", "01-21T00:00", 1000, [["drilling", "FS", 1]]),
        "primary fill": ("01-21T00:00", "01-25T00:00", 400, [["primary", "FS", 0]]),
        "secondary, Feb-27": ("02-22T00:00", "02-28T00:00", 600, [["primary fill", "FS", 28]]),
        "secondary, Mar-27": ("03-01T00:00", "03-05T00:00", 400, [["secondary, Feb-27", "FS", 0]]),
    }
    assert work("lagged") == {
        "A": ("01-01T00:00", "01-08T00:00", 700, []),
        "B": ("01-03T12:00", "01-06T12:00", 300, [["A", "SS", 2.5]]),
        "C, P2": ("01-11T00:00", "01-12T00:00", 100, [["A", "FS", 3]]),
        "C, P4": ("01-31T00:00", "02-01T00:00", 100, [["C, P2", "FS", 0]]),
    }
    assert work("untimed") == {
        "drive": ("01-11T00:00", "01-11T00:00", 30, []),
        AWKWARD: ("01-11T00:00", "01-21T00:00", approx(1000 / 3), [["drive", "FS", 0]]),
    }
    assert [own["days"] for own in read["worked"] if own["parent"] == "secondary"] == [6, 4]
    for name, plan in plans.items():
        assert [task for task in read[name] if task["scheduled"] != task["dates"]] == [], name
        saved = load_plan(paths[name].with_suffix(".saved.xml"), plan.mine)
        assert saved.quantities == approx(plan.quantities, rel=1e-14), name

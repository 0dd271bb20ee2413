"""Every form that a mine is written in reads back to the same mine."""

import io
import random
from pathlib import Path

import openpyxl
import pytest

from planner_core.files.load import load_mine, load_plan
from planner_core.files.mine_writing import mine_bytes, template_bytes, write_mine
from planner_core.files.plan_tables import long_table, wide_table
from planner_core.files.writing import add_sheet, new_workbook
from planner_core.mine.build import build_mine
from planner_core.mine.problems import InputError
from tests.mines import plan_of, sample, small_mine, small_tables

FORMS = ("zip", "xlsx", "parquet")
AWKWARD = [
    *("=1+1", "'=1+1", "-A", "@x", '="0012"', "0012", "1E3", "1.10", "1,234", "NA", "#N/A", "-99"),
    *("<b>x</b>", "![a](b)", 'a "b"', "a,b", "a\tb", "a|b", "a\nb", "东区", "Ünï", "👷", "_x000D_"),
    *(
        "Total",
        "'Total",
        "Level 3 Total",
        "name",
        "period",
        "unit",
        "t",
        "-",
        "---",
        "sep=;",
        "```",
    ),
    *("A long name: with a colon", "room", "note", "cost", "value", "12-Jan", "Au", "%", "x (t)"),
]


def round_trip(mine, form, tmp_path):
    path = tmp_path / "mine"
    path.write_bytes(mine_bytes(mine, form))
    return load_mine(path)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", ["hunan", "levels", "site"])
def test_a_sample_reads_back_without_a_word(tmp_path, form, name):
    back = round_trip(sample(name), form, tmp_path)
    assert back == sample(name)
    assert len(back.warnings) == len(sample(name).warnings)


def awkward_mine(seed):
    rng = random.Random(seed)
    first, second, metal, zone, note = (
        AWKWARD[(seed + 9 * step) % len(AWKWARD)] for step in range(5)
    )
    metal = "Cu" if metal == "cost" else metal
    tables = small_tables(
        {"name": first, "currency": second, "prepared ore (t/m)": 1.234},
        rooms={
            "name": [first, second],
            "reserve (t)": [rng.random() * 1e4, 1.234],
            "zone": [zone, None],
            "note": [note, first],
            "latest period": [second, None],
        },
        metals={"metal": [metal]},
        targets={
            "period": [first, second],
            f"{zone} capacity (t)": [5, None],
            "Au minimum (g)": [1, None],
            "ore target (t)": [1, None],
            "hoist capacity (t)": [1, None],
        },
    )
    renamed = {"Au (g/t)": f"{metal} (g/t)", "Au minimum (g)": f"{metal} minimum (g)"}
    return build_mine({name: table.rename(columns=renamed) for name, table in tables.items()})


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.slow
def test_awkward_names_read_back_in_every_place(tmp_path, form):
    for seed in range(len(AWKWARD)):
        mine = awkward_mine(seed)
        assert round_trip(mine, form, tmp_path) == mine, mine.tables()


def test_a_workbook_with_a_plan_and_reports_gives_both_mine_and_plan(tmp_path):
    mine = small_mine({"prepared ore (t/m)": 1.234}, blocks=None)
    plan = plan_of(mine, {("Q1", "room", "A"): 5})
    sheets = {name: wide_table(plan) for name in ("Mining", "Development", "Run settings")}
    buffer = io.BytesIO()
    with new_workbook(buffer) as workbook:
        for name, table in (sheets | {"plan": long_table(plan)} | mine.tables()).items():
            add_sheet(workbook, name, table)
    (tmp_path / "plan.xlsx").write_bytes(buffer.getvalue())
    assert load_mine(tmp_path / "plan.xlsx") == mine
    assert (load_plan(tmp_path / "plan.xlsx", mine).quantities == plan.quantities).all()


@pytest.mark.parametrize("name", ["new/folder", "mine.ZIP", "mine.xlsx"])
def test_writing_over_a_mine_leaves_nothing_of_it(tmp_path, name):
    write_mine(sample("hunan"), tmp_path / name)
    mine = small_mine(pillars=None, blocks=None)
    write_mine(mine, tmp_path / name)
    assert load_mine(tmp_path / name) == mine
    assert not list(tmp_path.rglob(".*"))


def test_a_full_disk_leaves_the_old_mine_whole(tmp_path, monkeypatch):
    write_mine(sample("hunan"), tmp_path)
    write = Path.write_bytes

    def fill_up(path, content):
        if path.name == "targets.csv":
            raise OSError(28, "No space left on device")
        return write(path, content)

    monkeypatch.setattr(Path, "write_bytes", fill_up)
    with pytest.raises(InputError, match="No space left"):
        write_mine(small_mine(), tmp_path)
    assert load_mine(tmp_path) == sample("hunan")
    assert len(list(tmp_path.iterdir())) == 6


@pytest.mark.parametrize("name", ["taken", "taken/below.zip", "mine.ods", "."])
def test_a_place_that_cannot_take_the_mine_is_an_input_error(tmp_path, name):
    (tmp_path / "taken").write_text("x")
    (tmp_path / "rooms.parquet").write_text("x")
    with pytest.raises(InputError):
        write_mine(small_mine(), tmp_path / name)


@pytest.mark.parametrize("form", FORMS)
def test_an_empty_template_says_only_what_to_fill_in(tmp_path, form):
    (tmp_path / "template").write_bytes(template_bytes(form))
    with pytest.raises(InputError) as caught:
        load_mine(tmp_path / "template")
    messages = {problem.message for problem in caught.value.problems}
    assert messages == {
        "This cell is blank.",
        "There are no periods.",
        "There are no units to plan.",
    }


def test_a_filled_template_is_a_mine(tmp_path):
    workbook = openpyxl.load_workbook(io.BytesIO(template_bytes("xlsx")))
    assert "Ore in place" in workbook["help"]["D3"].value
    workbook["rooms"].append(["A", 100, 5, 1])
    workbook["targets"].append(["Q1", 50])
    for cell in ("C2", "D2", "C3", "D3"):
        workbook["metals"][cell] = 90
    workbook.save(tmp_path / "mine.xlsx")
    mine = load_mine(tmp_path / "mine.xlsx")
    assert (mine.units.grades.tolist(), mine.warnings) == ([[5, 1]], ())

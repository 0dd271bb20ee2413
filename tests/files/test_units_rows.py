import pytest

from planner_core import InputError, ReadOptions, load_mine
from tests.files.messy import xlsx

METALS = [
    ["metal", "grade unit", "recovery (%)", "price", "price per"],
    ["Cu", "%", 90, 9000, "t"],
    ["Au", "g/t", 80, 70, "g"],
]


def workbook(folder, size_header, **sheets):
    stopes = [
        ["Stope ID", size_header, "CU_PCT", "AU_GPT"],
        [None, "t", "%", "g/t"],
        ["S1", 900, 1.4, 2],
    ]
    path = folder / "mine.xlsx"
    path.write_bytes(xlsx({"Stopes": stopes, "targets": [["period"], ["Q1"]], **sheets}))
    return path


def test_a_unit_may_stand_in_the_header_and_below_it(tmp_path):
    mine = load_mine(workbook(tmp_path, "Mined Tonnes", metals=METALS))
    assert mine.table("rooms").iloc[0].tolist() == ["S1", 900, 1.4, 2]


def test_without_metals_only_they_are_asked_for(tmp_path):
    with pytest.raises(InputError) as caught:
        load_mine(workbook(tmp_path, "Rock"), ReadOptions(columns={"Rock (t)": "reserve (t)"}))
    [problem] = caught.value.problems
    assert "grade unit, recovery (%), price, price per" in problem.remedy

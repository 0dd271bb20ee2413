"""Rows that add up others are left out or flagged, and ordinary rows are left alone."""

import numpy as np
import pytest

from planner_core.files.reader.columns.sums import sum_rows
from tests.files.messy import CLEAN, notes, read, reading, refusal

HEADER = CLEAN["rooms"].partition("\n")[0]


def flagged(**tables):
    findings = reading(**tables).findings
    assert findings.is_clear, str(findings.error())
    return [doubt.subject for doubt in findings.doubts]


def rooms(rows):
    """Rooms of one grade, from `A 100, B 200`."""
    lines = ("{},{},5,0.2".format(*row.rsplit(" ", 1)) for row in rows.split(", "))
    return "\n".join([HEADER, *lines])


@pytest.mark.parametrize(
    "label",
    [
        *("Subtotal(L1)", "Subtotal_L2", "Subtotal-L3", "Sub-Total 4", "SubtotalLevel1", "Total2"),
        *("Total/Average", "TOTAL_STOPES", "L2 Total (2 stopes)", "L1 Average", "Weighted avg"),
        *("小计（一中段）", "合 计", "Gesamtergebnis", "L1 Ergebnis", "Mittelwert"),
    ],
)
def test_a_total_is_left_out_however_it_is_punctuated(label):
    text = f"{CLEAN['rooms']}{label},26943,2.2,0.49"
    assert read(rooms=text) == read()
    assert f"row 4 ({label}): totals" in notes(rooms=text)


@pytest.mark.parametrize("name", ["Summit 3", "Totality", "Mean Creek", "Avoca 1", "设计1"])
def test_a_name_that_only_resembles_a_total_is_a_unit(name):
    assert read(rooms=f"{CLEAN['rooms']}{name},7,1,1").units.names[-1] == name


@pytest.mark.parametrize("names", ["ABC", "123"])
@pytest.mark.parametrize("word", ["Average", "Total", "Total extraction"])
def test_a_word_in_an_unrelated_first_column_drops_no_unit(word, names):
    rows = (f"{w},{name},100,5,0.2" for w, name in zip(("Good", word, word), names, strict=True))
    text = "\n".join([f"Ground,{HEADER}", *rows])
    assert read(rooms=text).units.names == tuple(names)
    assert not flagged(rooms=text)


@pytest.mark.parametrize("start", ["Subtotal,L2", "Total,Stopes", "Average,2", "L2 Total,2 stopes"])
def test_a_total_in_the_first_column_may_have_a_group_or_a_count_for_a_name(start):
    text = f"Level,{HEADER}\nL2,A,100,5,0.2\nL2,B,200,5,0.2\n{start},300,5,0.2"
    assert read(rooms=text).units.names == ("A", "B")


@pytest.mark.parametrize(
    ("rows", "sums"),
    [
        ("All stopes 300, A 100, B 200", ["All stopes"]),
        ("Level 1 300, A 100, B 200, Level 2 150, C 100, D 50", ["Level 1", "Level 2"]),
        ("Level 1 300, A 100, B 200, Level 2 70, C 70", ["Level 1", "Level 2"]),
        ("N1 100, N2 201, East 301, S1 7, S2 9, West 16, Both 317", ["East", "West", "Both"]),
        ("R1 1089, R2 25854, R3 57, R4 27000", []),
        ("R1 1089, R2 25854, R3 58, R4 27001", ["R4"]),
        ("R1 100, R2 100, R3 100, R4 300", []),
        ("A 100, B 200, C 300, D 500", []),
        ("N1 1000, N2 1000, S1 2000, S2 2000", []),
    ],
)
def test_a_sum_of_its_neighbours_is_flagged_unless_it_may_well_be_chance(rows, sums):
    assert flagged(rooms=rooms(rows)) == sums


def test_the_grades_tell_a_sum_from_a_unit_of_the_same_size():
    start = f"{HEADER}\nA,100,8,0.2\nB,300,4,0.2\n"
    assert flagged(rooms=start + "East,400,5,0.2") == ["East"]
    assert flagged(rooms=start + "East,400,9,0.2") == []


@pytest.mark.parametrize(
    ("rows", "sums"),
    [
        ("Q1,5 Q2,5 H1,10 Q3,5 Q4,5 H2,10 FY2026,20", ["H1", "H2", "FY2026"]),
        ("Q1,5 Q2,5 Year,10", ["Year"]),
        ("Jan,5 Feb,5 Mar,5 Q1,15 Apr,5", ["Q1"]),
        ("Q1,5 Q2,5 Q3,10 Q4,20", []),
    ],
)
def test_periods_that_add_up_others_are_flagged(rows, sums):
    assert flagged(targets="\n".join(["period,hoist capacity (kt)", *rows.split()])) == sums


@pytest.mark.parametrize("step", [1, 500, 5000])
def test_a_long_table_of_ordinary_rows_has_only_the_sum_that_was_put_in(step):
    random, count = np.random.default_rng(step), 5000
    sizes = random.integers(1, 30_000 // step, count) * float(step)
    grades = random.uniform(1, 9, (count, 2)).round(2)
    names = [f"{'NSEW'[row // 20 % 4]}{row}" for row in range(count)]
    assert sum_rows(names, sizes, grades) == []
    names[110], sizes[110] = "Upper lode", sizes[100:110].sum()
    grades[110] = np.average(grades[100:110], axis=0, weights=sizes[100:110]).round(1)
    assert sum_rows(names, sizes, grades) == [(110, 100, 109)]


def test_round_sizes_of_one_grade_in_several_series_raise_no_alarm():
    sizes = np.random.default_rng(0).integers(1, 6, 3000) * 1000.0
    names = [f"{'NSEW'[row // 20 % 4]}{row}" for row in range(len(sizes))]
    assert sum_rows(names, sizes, np.full((len(sizes), 1), 5.0)) == []


@pytest.mark.parametrize("kind", ["Stope Backfill", "Stope Drilling", "Stope mucking", "采场充填"])
@pytest.mark.parametrize("file", ["export.csv", "rooms.csv"])
def test_other_work_on_a_stope_is_asked_about(kind, file):
    files = {file: f"Type,{HEADER}\nLonghole stope (primary),A,100,5,0.2\n{kind},AF,90,0,0"}
    assert f'--table "{kind}=ignore"' in refusal(files, rooms=None)
    assert read(files, rooms=None, options={"tables": {kind: "ignore"}}).units.names == ("A",)

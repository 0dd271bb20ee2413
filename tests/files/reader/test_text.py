"""Encodings, separators and numbers in text files."""

import pytest

from planner_core.files.options import ReadOptions
from planner_core.mine.problems import InputError
from tests.files.messy import CLEAN, notes, read, refusal

ROOMS = CLEAN["rooms"]
HEADER = ROOMS.partition("\n")[0]


def semicolons(*rows):
    return "\n".join([HEADER.replace(",", ";"), *rows])


@pytest.mark.parametrize(
    "rooms",
    [
        ROOMS.encode("utf-8-sig"),
        ROOMS.encode("utf-16"),
        ROOMS.encode("utf-16-le"),
        ROOMS.encode("utf-32"),
        ROOMS.replace(",", "\t").encode("utf-16"),
        ROOMS.replace("\n", "\r"),
        ROOMS.replace("\n", ",\r\n") + ",,,,\r\n\x1a",
        ROOMS.replace(",", ", "),
        "sep=;\n" + ROOMS.replace(",", ";"),
        f"```csv\n{ROOMS}```",
        ROOMS.replace(",", ";").replace(".", ","),
        "Mine, 2026\nLevel 3, east\n" + ROOMS.replace(",", ";").replace(".", ","),
        semicolons("A;1.089;7,1;0,21", "B;25.854,0;2;0,5"),
        semicolons("A;1\xa0089;7,1;0,21", "B;25'854;2;0,5"),
        f'{HEADER}\nA,"1,089",7.1,0.21\nB,"25,854",2,.5',
        f"{HEADER}\nA,1089 t,7.1 g/t,0.21%\nB,25.854 kt,2 ppm,0.5 %",
        f"{HEADER}\nA,１０８９,7.1E0,+0.21\nB,2.5854e+4,2.,0.50",
        f'{HEADER}\n"A" ,1089,7.1,0.21\n="B",25854,2,0.5',
        f"|{HEADER}|\n|---,---,---,---|\n|A,1089,7.1,0.21|\n|B,25854,2,0.5|".replace(",", "|"),
    ],
    ids=range(19),
)
def test_an_ordinary_text_file_gives_the_clean_mine(rooms):
    assert read(rooms=rooms) == read()


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Süd", "cp1252"),
        ("Chambre à côté", "cp1252"),
        ("东区一号采场", "gbk"),
        ("北", "gbk"),
        ("Северный блок", "cp1251"),
        ("北部ストープ", "cp932"),
    ],
)
def test_a_code_page_that_alone_gives_sensible_words_is_taken_and_reported(name, encoding):
    rooms = ROOMS.replace("\nA,", f"\n{name},").encode(encoding)
    assert read(rooms=rooms).units.names == (name, "B")
    assert f"as in '{name}'" in notes(rooms=rooms)


@pytest.mark.parametrize(("name", "encoding"), [("Łódź", "cp1250"), ("북부 광구", "cp949")])
def test_an_unclear_code_page_is_asked_for(name, encoding):
    rooms = ROOMS.replace("\nA,", f"\n{name},").encode(encoding)
    assert f"--encoding {encoding}" in refusal(rooms=rooms)
    assert read(rooms=rooms, options={"encoding": encoding}).units.names[0] == name


def test_the_encoding_option_leaves_unicode_files_alone():
    rooms = ROOMS.replace("\nA,", "\nSüd,")
    assert read(rooms=rooms, options={"encoding": "gbk"}).units.names[0] == "Süd"


def test_a_stray_byte_in_utf8_is_placed():
    rooms = f"{HEADER}\nÉté süß größer,1,1,1\n".encode() + b"S\xfcd,1,1,1\n"
    assert "rooms.csv, row 3: This file is UTF-8, but" in refusal(rooms=rooms)


@pytest.mark.parametrize("option", [{"encoding": "x"}, {"encoding": "hex"}, {"decimal": ","}])
def test_a_bad_option_is_refused(option):
    with pytest.raises(InputError):
        ReadOptions(**option)


def test_three_decimals_in_a_comma_separated_file_raise_no_question():
    rooms = f"{HEADER}\nA,1.234,2.345,1"
    assert read(rooms=rooms).units.reserve.tolist() == [1.234]
    assert read(rooms=rooms, options={"decimal": "comma"}).units.reserve.tolist() == [1.234]
    assert notes(rooms=rooms) == ""


@pytest.mark.parametrize(
    ("rooms", "point", "comma"),
    [
        (semicolons("A;1.234;2;1"), 1.234, 1234),
        (semicolons("A;1,234;2;1"), 1234, 1.234),
        (f'{HEADER}\nA,"1,234",2,1', 1234, 1.234),
        (semicolons("A;1,234;2,5;1.5"), 1234, 1.234),
        (semicolons("3.1;1.234;2;1"), 1.234, 1234),
    ],
)
def test_a_mark_that_nothing_settles_is_asked_for(rooms, point, comma):
    message = refusal(rooms=rooms)
    assert "row 2" in message and "--decimal point" in message and "--decimal comma" in message
    assert "blank" not in message
    assert read(rooms=rooms, options={"decimal": "point"}).units.reserve[0] == point
    assert read(rooms=rooms, options={"decimal": "comma"}).units.reserve[0] == comma


def test_only_files_of_the_same_dialect_settle_each_other():
    rooms = semicolons("A;1.234;2;1")
    with_points = CLEAN["metals"].replace(",90,", ",89.7,")
    assert "--decimal" in refusal(rooms=rooms, metals=with_points)
    with_commas = with_points.replace(",", ";").replace(".", ",")
    assert read(rooms=rooms, metals=with_commas).units.reserve[0] == 1234
    assert "'1.234' is read as 1234" in notes(rooms=rooms, metals=with_commas)


def test_mixed_decimal_marks_are_flagged():
    assert "Both decimal marks" in notes(rooms=semicolons("A;10;2,5;1.5"))


@pytest.mark.parametrize("last", ["", "checked"])
def test_an_unquoted_thousands_comma_does_not_shift_the_row(last):
    rooms = f"{HEADER},note\nA,1089,7.1,0.21,\nB,25,854,2,0.5,{last}"
    assert "row 3: This row has 6 cells, but the header has 5" in refusal(rooms=rooms)


def test_an_open_quotation_mark_does_not_swallow_rows():
    rooms = f'{HEADER},note\nA,1089,7.1,0.21,"deep\nB,25854,2,0.5,wet\n'
    assert "row 2: A quotation mark" in refusal(rooms=rooms)


def test_a_row_that_is_cut_short_is_reported():
    assert "missing in row 4" in notes(targets=CLEAN["targets"] + "Q3,2000")


@pytest.mark.parametrize(
    "cell",
    [
        "",
        "-99",
        "n/a",
        "#DIV/0!",
        "-",
        "NaN",
        "inf",
        "1e999",
        ">10",
        "1-2",
        "1.2.3",
        "2²",
        "5 m",
        "$5",
    ],
)
def test_a_grade_that_is_no_number_is_one_error_and_never_zero(cell):
    message = refusal(rooms=f"{HEADER}\n\nA,10,{cell},1")
    assert message.startswith("rooms.csv, row 3 (A), column 'Au (g/t)': ")
    assert "\n" not in message


@pytest.mark.parametrize("cell", ["n/a", "-", "-99", "#REF!", "<5", "35k", "5 m"])
def test_a_limit_that_is_no_number_never_becomes_no_limit(cell):
    message = refusal(targets=f"period,hoist capacity (t)\nQ1,{cell}")
    assert "row 2 (Q1), column 'hoist capacity (t)'" in message


def test_a_grade_below_detection_is_half_the_limit():
    rooms = f"{HEADER}\nA,0,<0.01,< 0.2"
    assert read(rooms=rooms).units.grades.tolist() == [[0.005, 0.1]]
    assert "half that limit" in notes(rooms=rooms)


def test_names_stay_as_typed():
    names = ("0012", "12520", "1314-1", "1E3", "NA", "null", "1.10", "TRUE", "#1", "Totalis")
    assert read(rooms="\n".join([HEADER, *(f"{n},1,1,1" for n in names)])).units.names == names


@pytest.mark.parametrize("name", ["12-Jan", "Jan-14", "1/12/2026", "#REF!"])
def test_a_name_that_a_spreadsheet_has_spoilt_is_flagged(name):
    assert f"row 2 ({name}), column 'name': This name is" in notes(rooms=f"{HEADER}\n{name},1,1,1")

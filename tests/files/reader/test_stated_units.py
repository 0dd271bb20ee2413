"""Units of measure that stand in a title, in a number format, or oddly in a header."""

import io

import odf.number
import odf.opendocument
import odf.style
import odf.table
import pytest

from planner_core.files.load import ReadOptions, load_plan
from planner_core.mine.problems import InputError
from tests.files.messy import HEADER, WORKBOOKS, read, reading, refusal
from tests.mines import small_mine

BARE = "Stope,Tonnes,Au,WO3\nA,2,3,4\n"


def first_answers(**tables):
    """The headers that are asked about, and the mine if each gets the first of its choices."""
    questions = reading(**tables).findings.questions
    answers = {question.key: next(iter(question.choices)) for question in questions}
    return [q.about.column for q in questions], read(options={"columns": answers}, **tables)


@pytest.mark.parametrize(
    ("text", "asked", "values"),
    [
        ("Reserves - Au grades in oz/t\n" + BARE, ["Au"], [2, 102.857, 4]),
        ("Legend:\nAu,gold grade in oz/t\nWO3,tungsten\n\n" + BARE, ["Au"], [2, 102.857, 4]),
        ("All grades in ppm\n" + BARE, ["WO3"], [2, 3, 0.0004]),
        ("Au in g/t and WO3 in ppm\n" + BARE, ["WO3"], [2, 3, 0.0004]),
        ("Reserves ('000 tonnes)\n" + BARE, ["Tonnes"], [2000, 3, 4]),
        ("Tonnages in thousands\n" + BARE, ["Tonnes"], [2000, 3, 4]),
        ("储量表 单位万吨\n" + BARE, ["Tonnes"], [20_000, 3, 4]),
        (BARE + "\nNote: reserves in kt", ["Tonnes"], [2000, 3, 4]),
        ("Au in g/t and WO3 in %\n" + BARE, [], [2, 3, 4]),
        ("Mt Isa 2026: 5% dilution; cut-off 2 g/t; 25 000 t a month\n" + BARE, [], [2, 3, 4]),
        ("In kt and oz/t\nStope,Tonnes (t),Au (g/t),WO3 (%)\nA,2,3,4", [], [2, 3, 4]),
    ],
)
def test_a_header_without_a_unit_is_asked_about_if_a_remark_states_another(text, asked, values):
    headers, mine = first_answers(rooms=text)
    assert headers == asked
    assert [*mine.units.reserve, *mine.units.grades[0]] == pytest.approx(values, rel=1e-5)


def test_a_title_of_targets_tells_ore_from_metal():
    asked, mine = first_answers(targets="Tonnages in kt\nQuarter,Ore,Au target\nQ1,5,8")
    assert asked == ["Ore"]
    assert (mine.periods.ore_target[0], mine.periods.metal_minimum[0, 0]) == (5000, 8)


@pytest.mark.parametrize(
    ("table", "header", "answer"),
    [
        ("Stope,Q1\nA,0.5", "Q1", "Q1 (kt)"),
        ("period,name,quantity\nQ1,A,0.5", "quantity", "tonnes (kt)"),
    ],
)
def test_a_title_of_a_plan_is_asked_about(table, header, answer, tmp_path):
    path = tmp_path / "plan.csv"
    path.write_text(f"Plan (kt)\n{table}")
    with pytest.raises(InputError) as caught:
        load_plan(path, small_mine())
    assert f'"plan:{header}={answer}"' in str(caught.value)
    plan = load_plan(path, small_mine(), ReadOptions(columns={header: answer}))
    assert plan.quantities[0, 0] == 500


@pytest.mark.parametrize(
    ("header", "tonnes"),
    [
        ("Stope,Tonnes ('000),Au,WO3", 2000),
        ("Stope,Reserve (000s),Au,WO3", 2000),
        ("Stope,Ore (t x 1000),Au,WO3", 2000),
        ("Stope,Tonnes (millions),Au,WO3", 2e6),
        ("Stope,Tonnes,Au,WO3\n,(000s),g/t,%", 2000),
        ("采场编号,矿石量/万t,Au品位/(g/t),WO3品位/%", 20_000),
        ("采场编号,矿石量/t,Au品位/(g·t-1),WO3/%", 2),
        ("Name,Tonnen,Au [g/t],WO3 [%]", 2),
    ],
)
def test_scales_strokes_and_other_languages_in_headers_are_understood(header, tonnes):
    units = read(rooms=f"{header}\nA,2,3,4").units
    assert [*units.reserve, *units.grades[0]] == [tonnes, 3, 4]


@pytest.mark.parametrize("header", ["Tonnes ('00)", "Reserve (skips)", "Reserve skips"])
def test_no_flag_with_the_clean_unit_is_put_forward_for_a_unit_that_is_not_understood(header):
    message = refusal(rooms=f"Stope,{header},Au,WO3\nA,2,3,4")
    assert "=reserve (UNIT)" in message
    assert "=reserve (t)" not in message


def test_a_metal_in_thousands_of_no_unit_is_asked_about():
    assert "--column" in refusal(targets="period,ore,WO3 minimum ('000)\nQ1,5,8")


def formatted(form, header, value, code):
    rows = [["name", header, *HEADER[2:]], ["A", (value, code), 3, 4]]
    return {f"rooms.{form}": WORKBOOKS[form]({"rooms": rows})}


@pytest.mark.parametrize("form", ["xlsx", "xls"])
@pytest.mark.parametrize(
    ("header", "value", "code"),
    [
        ("reserve (kt)", 25_800, "#,##0.0,"),
        ("reserve (Mt)", 25_800, "0.00,,;(0.00,,)"),
        ("reserve (t)", 25_800, '0,"k"'),
        ("reserve (t)", 25_800, '0.0,,"m"'),
        ("reserve (t)", 25_800, '0.0," kt"'),
        ("reserve (t)", 25_800, '#,##0" t"'),
        ("reserve (kt)", 25.8, "#,##0.0_);[Red](#,##0.0)"),
        ("reserve", 25.8, '0.0 "kt"'),
        ("reserve", 25.8, r"0.0\ \k\t"),
        ("Tonnes", 25_800, '0.0,"kt"'),
    ],
)
def test_a_number_format_that_scales_or_shows_a_unit_is_heeded(form, header, value, code):
    assert read(formatted(form, header, value, code), rooms=None).units.reserve[0] == 25_800


def test_a_number_format_that_contradicts_its_header_is_refused():
    files = formatted("xlsx", "reserve (t)", 25.8, '0.0 "kt"')
    assert "format shows kt, but the header says t" in refusal(files, rooms=None)


def test_an_open_document_format_that_scales_is_heeded():
    document = odf.opendocument.load(
        io.BytesIO(formatted("ods", "Ore (kt)", 25_800, "")["rooms.ods"])
    )
    thousands = odf.number.NumberStyle(name="N1")
    thousands.addElement(odf.number.Number(minintegerdigits=1, displayfactor=1000))
    style = odf.style.Style(name="ce1", family="table-cell", datastylename="N1")
    document.automaticstyles.addElement(thousands)
    document.automaticstyles.addElement(style)
    document.getElementsByType(odf.table.TableCell)[5].setAttribute("stylename", "ce1")
    saved = io.BytesIO()
    document.save(saved)
    assert read({"rooms.ods": saved.getvalue()}, rooms=None).units.reserve[0] == 25_800

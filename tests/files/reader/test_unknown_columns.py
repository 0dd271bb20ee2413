"""Columns and sheets that the clean form lacks: read, asked about, warned of, or harmless."""

import pytest
from pytest import approx

from planner_core import InputError, load_plan
from tests.files.messy import notes, read, reading, refusal

METALS = "metal,grade unit,recovery (%),price,price per\nAu,g/t,90,80,g"


def stopes(headers, first, second):
    rooms = f"name,tonnes,Au,{headers}\nA,1000,3,{first}\nB,2000,4,{second}"
    return {"rooms": rooms, "metals": METALS}


@pytest.mark.parametrize(
    ("table", "answer", "field", "values"),
    [
        (("Cost ($/t),Capex ($k)", "80,10", "80,"), "other total cost", "cost", [90, 80]),
        (("Cost ($/t),Slot cost", "1,5000", "1,5000"), "other total cost", "cost", [6, 3.5]),
        (("Cable bolts ($/t)", "4", "6"), "other cost (per t)", "cost", [4, 6]),
        (("Bogging (t/day)", "400", "500"), "max rate (t/d)", "daily_max", [400, 500]),
        (("after,Standing (days)", ",5", "A,6"), "cure (days)", "cure", [5, 6]),
        (("Access ready", "Q1", "Q2"), "earliest period", "earliest", [0, 1]),
        (("Constraint", "", "after A"), "after", "after", [(), (0,)]),
        (
            ("Loss (%),Dilution (t)", "50,125", "0,500"),
            "dilution tonnes (t)",
            "mineable",
            [625, 2500],
        ),
    ],
)
def test_what_could_change_the_plan_is_asked_about_and_then_counts(table, answer, field, values):
    (question,) = reading(**stopes(*table)).findings.questions
    assert answer in question.choices
    units = read(options={"columns": {question.key: answer}}, **stopes(*table)).units
    assert list(getattr(units, field)) == values


@pytest.mark.parametrize(
    "table",
    [
        ("Mining cost ($/t),Mining cost ($),Cost code", "80,80000,41", "90,180100,42"),
        ("NSR ($/t),Margin ($/t),Revenue ($),AISC ($/oz)", "200,90,2e5,900", "250,99,5e5,800"),
        ("Strike (m),Dip (deg),RMR,Stand-up (days),Cement (t)", "20,70,60,9,5", "25,75,55,8,6"),
        ("Mined,Done", "0,0", "0,0"),
        ("Reserve (oz),Designed", "96,2026-01-05", "257,2026-02-09"),
    ],
)
def test_what_describes_a_unit_or_repeats_its_cost_raises_nothing(table):
    result = reading(**stopes(*table))
    assert result.mine.units.reserve.tolist() == [1000, 2000]
    assert not result.findings.doubts


@pytest.mark.parametrize(
    "header", ["Mining sequence", "Met recovery (%)", "MCF", "Dilution grade (g/t)", "Waste (t)"]
)
def test_what_bears_on_the_plan_but_has_no_column_gets_a_warning(header):
    assert f"'{header}': The plan takes no account" in notes(**stopes(header, "1", "2"))


@pytest.mark.parametrize(
    "tables",
    [
        stopes("Cost ($/oz)", "900", "950"),
        stopes("Cost (per t)", "$900/oz", "80"),
        stopes("Max rate (oz/d)", "90", "95"),
        {"rooms": "name,Reserves (koz),Au\nA,1.2,3", "metals": METALS},
        {"rooms": "name,Reserves (Mlb),Au\nA,1.2,3", "metals": METALS},
        {"targets": "period,Production target (koz)\nQ1,5"},
        {"settings": "setting,value\nProcessing cost ($/lb),0.4"},
    ],
)
def test_ounces_and_pounds_are_never_of_ore(tables):
    assert "is in " in refusal(**tables)


@pytest.mark.parametrize("header", ["Sterilised", "Is cancelled", "Summary"])
def test_a_tick_that_rules_a_row_out_is_a_status(header):
    tables = stopes(header, "Yes", "No")
    assert f"{header}:Yes=ignore" in refusal(**tables)
    assert read(options={"choices": {f"{header}:Yes": "ignore"}}, **tables).units.names == ("B",)


def test_a_status_in_free_text_is_still_asked_about():
    rows = "".join(f"S{row},9,3,design rev {row}\n" for row in range(20))
    rooms = f"name,tonnes,Au,Status\n{rows}T,9,3,mined in May"
    (question,) = reading(rooms=rooms, metals=METALS).findings.questions
    assert question.key == "Status:mined in May"


def test_a_share_that_is_mined_is_taken_off():
    assert read(**stopes("% mined", "25", "0")).units.reserve.tolist() == [750, 2000]
    assert "Progress" in refusal(**stopes("Progress", "0.25", "0"))


def test_wet_metric_tonnes_lose_their_moisture():
    tables = {"rooms": "name,Ore (wmt),H2O (%),Au\nA,1000,5,3", "metals": METALS}
    (question,) = reading(**tables).findings.questions
    options = {"columns": {question.key: next(iter(question.choices))}}
    assert read(options=options, **tables).units.reserve == approx([950])


def test_a_matrix_of_links_is_not_left_out_quietly():
    assert "both down and across" in refusal({"Precedence.csv": ",A,B\nA,,x\nB,,"})


def test_a_second_column_of_settings_is_named():
    assert "'High': This is left out" in notes(settings="Item,Value,High\nDiscount rate (%),8,10")


def test_usual_ways_to_write_a_cost():
    settings = "Item,Value\nProcessing cost ($/t milled),25\nFixed cost ($M p.a.),1.2"
    own = read(settings=settings).settings
    assert (own.processing_cost, own.monthly_fixed_cost) == (25, approx(100_000))


@pytest.mark.parametrize(
    ("tables", "warning"),
    [
        ({"rooms": "name,t,Au,WO3\nA,9000,1,1\nB,9,1,1\nC,8000,1,1"}, "9 t is 1/889 of"),
        ({"rooms": "name,t,Au,WO3\nA,9,1,1\nB,8,1,1"}, "together hold 17 t"),
        ({"targets": "period,Ore (t)\nQ1,8000\nQ2,8\nQ3,8000"}, "8 t is 1/1,000 of"),
        ({"targets": "period,Ore (t),Mill capacity\nQ1,9000,100"}, "'plant capacity (t/d)'"),
    ],
)
def test_tonnes_that_are_out_of_scale_get_a_warning(tables, warning):
    assert warning in "\n".join(map(str, read(**tables).warnings))


def test_kilograms_are_ore_only_where_nothing_else_is():
    assert read(rooms="name,reserve (kg),Au\nA,5000,3", metals=METALS).units.reserve == 5
    assert read(**stopes("Reserve (kg)", "3", "8")).units.reserve.tolist() == [1000, 2000]


def test_a_column_of_other_rows_ids_may_hold_links():
    tables = stopes("Activity ID,WBS,Feeds", "A1010,A1010,A1020", "A1020,A1020,")
    (question,) = reading(**tables).findings.questions
    assert read(options={"columns": {question.key: "successors"}}, **tables).units.after[1] == (0,)


def test_a_plan_in_ounces_is_refused_and_one_with_cancelled_rows_is_doubted(tmp_path):
    mine, path = read(), tmp_path / "plan.csv"
    path.write_text("name,unit,Q1\nA,oz,500")
    with pytest.raises(InputError, match="This is in oz, but it should be in t"):
        load_plan(path, mine)
    path.write_text("period,name,quantity,Status\nQ1,A,500,Cancelled")
    assert "marked as called off" in str(load_plan(path, mine).mine.warnings)

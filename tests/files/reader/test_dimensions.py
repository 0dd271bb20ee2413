"""Every sign in a header counts, and no answer changes a dimension."""

import pytest
from pytest import approx

from planner_core.files.reader.meaning.dimensions import fits
from planner_core.files.reader.meaning.headers import stated_measure
from tests.files.messy import CLEAN, read, reading, refusal

HEADER = CLEAN["rooms"].partition("\n")[0]
COPPER = {"rooms": "name,tonnes,Cu (%)\nA,10,1"}


@pytest.mark.parametrize(
    ("headers", "cells", "price", "per"),
    [
        ("Price (¢/lb)", "420", 4.2, "lb"),
        ("Price (USc/lb)", "420", 4.2, "lb"),
        ("Price (US cents/lb)", "420", 4.2, "lb"),
        ("Price,Unit", "420,c/lb", 4.2, "lb"),
        ("Price (USD),Price unit", "420,¢/lb", 4.2, "lb"),
        ("Price (¢),price per", "420,lb", 4.2, "lb"),
        ("Price,price per", "420¢,lb", 4.2, "lb"),
        ("Price", "$4.20/lb", 4.2, "lb"),
        ("Price (万元/吨)", "7", 70_000, "t"),
        ("Price (k$/t)", "9", 9000, "t"),
        ("Price ($/short ton)", "907.18474", 1000, "t"),
    ],
)
def test_a_price_is_converted_and_the_grade_unit_taken_from_the_grades(headers, cells, price, per):
    (metal,) = read(metals=f"Metal,Recovery %,{headers}\nCu,85,{cells}", **COPPER).metals
    assert (metal.price, metal.price_unit, metal.grade_unit) == (approx(price), per, "%")


def test_a_periods_price_and_a_refining_charge_in_cents():
    metals = "Metal,Recovery %,Price (¢/lb),RC (¢/lb)\nCu,85,420,8"
    mine = read(metals=metals, targets="period,Cu price (¢/lb)\nQ1,400", **COPPER)
    assert (mine.periods.price[0, 0], mine.metals[0].refining_charge) == (4, 0.08)
    assert "own price is in ¢/lb" in refusal(
        metals=metals, targets="period,Cu price\nQ1,400", **COPPER
    )


@pytest.mark.parametrize(
    ("unit", "factor"),
    [("$M", 1e6), ("M$", 1e6), ("A$m", 1e6), ("MUSD", 1e6), ("USD million", 1e6), ("$'000", 1e3),
     ("'000", 1e3), ("kEUR", 1e3), ("万元", 1e4), ("×10³ $", 1e3), ("$", 1)],
)  # fmt: skip
def test_a_scale_of_money_is_applied(unit, factor):
    assert (
        read(targets=f"period,Revenue target ({unit})\nQ1,2").periods.revenue_target == 2 * factor
    )


@pytest.mark.parametrize(
    "header",
    [
        "Revenue target (M)",
        "Revenue target (₩)",
        "Ore target (t²)",
        "Ore target ≥",
        "Mill capacity (t/skip)",
    ],
)
def test_a_sign_that_is_not_understood_is_asked_about(header):
    assert f"targets:{header}=ignore" in refusal(targets=f"period,{header}\nQ1,2")


def test_a_title_that_states_a_scale_or_a_time_base_is_asked_about():
    assert "revenue target ($m)" in refusal(targets="Figures in $M\nperiod,Revenue target\nQ1,2")
    rooms = f"Rates in t/d\n{HEADER},Max rate\nA,10,1,1,5"
    assert (
        read(rooms=rooms, options={"columns": {"Max rate": "max rate (t/d)"}}).units.daily_max == 5
    )
    assert "max rate (t/d)" in refusal(rooms=rooms)


@pytest.mark.parametrize(
    ("table", "header"),
    [
        *(("targets", own) for own in ("Jumbo metres", "Trucks (t)", "Void (m3)", "Budget ($M)")),
        *(("targets", own) for own in ("Haulage (t/d)", "Availability (%)", "Loader hours")),
        *(("settings", own) for own in ("Swell (%)", "Power ($/t)", "Camp ($/year)", "Sump (m3)")),
    ],
)
def test_only_columns_of_the_same_dimension_are_offered(table, header):
    text = f"period,{header}\nQ1,5" if table == "targets" else f"setting,value\n{header},5"
    result = reading(**{table: text})
    (question,) = result.findings.questions
    for answer in question.choices.keys() - {"ignore"}:
        part = next(
            p
            for p in reading(options={"columns": {header: answer}}, **{table: text}).parts
            if p.table == table
        )
        column = part.matches[len(part.headers) - 1].column
        assert fits(stated_measure(header), column), answer
        assert column.of not in ("Au", "WO3") and column.unit != "%", answer


@pytest.mark.parametrize(
    ("tables", "header", "answer"),
    [
        ({"targets": "period,Jumbo metres\nQ1,5"}, "Jumbo metres", "WO3 minimum (t)"),
        ({"targets": "period,Mill (t/skip)\nQ1,5"}, "Mill (t/skip)", "plant capacity (t)"),
        ({"rooms": f"{HEADER},Depth (m)\nA,9,1,1,5"}, "Depth (m)", "max rate (t)"),
        ({"settings": "setting,value\nPlant loss (%),5"}, "Plant loss (%)", "mining recovery (%)"),
    ],
)
def test_an_answer_of_another_dimension_or_sense_is_refused(tables, header, answer):
    assert f"so it cannot be '{answer}'" in refusal(options={"columns": {header: answer}}, **tables)


def test_a_volume_or_wet_tonnes_need_what_converts_them():
    assert "only beside a column 'density (t/m3)'" in refusal(
        rooms="name,Volume (m3),Au,WO3\nA,9,1,1"
    )
    assert "only beside a column 'moisture (%)'" in refusal(rooms="name,Wet tonnes,Au,WO3\nA,9,1,1")


@pytest.mark.parametrize(
    ("headers", "cells", "answers", "tonnes"),
    [
        ("Volume (m³),SG", "100,2.5", {}, 250),
        ("Volume (ft3),Density (kg/m3)", "1000,2000", {}, 56.633693),
        ("Wet tonnes,Moisture (%)", "100,4", {}, 96),
        ("Tonnes,Moisture (%)", "100,4", {"choices": {"rooms:Tonnes": "wet"}}, 96),
        ("Dry tonnes,Moisture (%)", "100,4", {}, 100),
        (
            "Tonnes,Dilution factor",
            "100,1.15",
            {"columns": {"Dilution factor": "dilution (multiplier)"}},
            115,
        ),
        ("Diluted tonnes,Dilution (%)", "120,20", {"choices": {"rooms:figures": "tonnes"}}, 120),
        ("In situ tonnes,Diluted tonnes,Dilution (%)", "100,120,20", {}, 120),
        ("Tonnes,Diluted tonnes", "100,120", {"columns": {"Diluted tonnes": "reserve (t)"}}, 120),
        (
            "Design tonnes,Mined tonnes",
            "100,30",
            {"columns": {"Mined tonnes": "already mined (t)"}},
            70,
        ),
        ("Tonnes,Broken stock (t)", "100,30", {"columns": {"Broken stock (t)": "ignore"}}, 100),
        ("Tonnes,Mined to date (t)", "100,30", {}, 70),
        ("Tonnes,% Complete", "100,25", {}, 75),
        ("Mined tonnes,Remaining tonnes", "30,70", {}, 70),
        ("Tonnes,Waste tonnes,Cu tonnes", "100,30,2", {}, 100),
        ("Tonnage,Tonnage unit", "2,kt", {}, 2000),
    ],
)
def test_tonnes_are_converted_or_asked_about(headers, cells, answers, tonnes):
    rooms = f"name,Au,WO3,{headers}\nA,1,1,{cells}"
    assert len(reading(rooms=rooms).findings.questions) == len(answers)
    assert read(rooms=rooms, options=answers).units.mineable == approx([tonnes])


def test_figures_that_say_they_are_diluted_are_not_diluted_again():
    rooms = "name,Diluted tonnes,Diluted Au (g/t),Diluted WO3 (%)\nA,120,5,1"
    units = read(rooms=rooms, settings="setting,value\ndilution (%),20").units
    assert (units.mineable[0], units.mined_grades[0, 0]) == approx((120, 5))


def test_a_column_may_give_the_unit_of_the_grades():
    rooms = "name,tonnes,Au,Au unit,WO3\nA,9,500,ppb,1\nB,9,2,g/t,1"
    assert read(rooms=rooms).units.grades[:, 0].tolist() == [0.5, 2]
    assert "'carats' in column 'Au unit' is not known" in refusal(
        rooms=rooms.replace("ppb", "carats")
    )


def test_further_and_total_costs_count():
    rooms = f"{HEADER},Mining cost ($/t),Haulage ($/t)\nA,10,1,1,40,6"
    assert read(rooms=rooms).units.cost == 46
    assert read(rooms=f"{HEADER},dilution (%),Total cost ($k)\nA,100,1,1,25,5").units.cost == 40
    settings = "Item,Value,Unit\nProcessing,28,$/t\nG&A,7,$/t\nOverheads,1.2,$M/year"
    own = read(settings=settings).settings
    assert (own.processing_cost, own.monthly_fixed_cost) == approx((35, 100_000))


def test_a_net_smelter_return_is_a_grade_in_money():
    mine = read(metals="metal\nNSR", rooms="name,tonnes,NSR ($/t)\nA,10,95")
    assert (mine.metals[0].is_value, mine.units.grades[0, 0]) == (True, 95)


def test_head_grades_that_vary_are_asked_about():
    targets = "period,Ore (t),Au head grade (g/t)\nQ1,100,2\nQ2,300,6"
    assert "aim for its mean, 5 g/t" in refusal(targets=targets)
    mine = read(
        targets=targets, options={"columns": {"Au head grade (g/t)": "Au grade minimum (g/t)"}}
    )
    assert mine.periods.grade_minimum[:, 0].tolist() == [2, 6]


@pytest.mark.parametrize(
    ("headers", "waste", "ore", "expected"),
    [
        ("Tonnes", "700", "600", ([0, 60], [70, 0])),
        ("Ore tonnes,Waste tonnes", "0,700", "400,200", ([0, 40], [70, 20])),
        ("Tonnes,Ore tonnes", "700,0", "600,400", ([0, 40], [70, 20])),
        ("Width,Height,SG,Rock type", "5,5,2.8,Waste", "4,5,3,Ore", ([0, 60], [70, 0])),
        ("Material", "W", "O", ([0, 33], [0, 0])),
        ("Type", "Waste drive", "Ore drive", ([0, 33], [0, 0])),
    ],
)
def test_each_heading_gives_its_own_ore_and_waste(headers, waste, ore, expected):
    blocks = f"Heading,Metres,Au,WO3,{headers}\nW,10,,,{waste}\nO,10,2,1,{ore}"
    units = read(blocks=blocks, settings="setting,value\ndevelopment ore (t/m),33").units
    assert (units.ore[2:].tolist(), units.waste[2:].tolist()) == expected


def test_headings_without_grades_in_a_mine_with_development_ore_are_asked_about():
    tables = {
        "blocks": "Heading,Metres\nD,10",
        "settings": "setting,value\ndevelopment ore (t/m),33",
    }
    assert refusal(**tables).count("\n") == 0
    assert read(options={"choices": {"blocks:no grades": "waste"}}, **tables).units.ore[2] == 0


def test_a_type_of_fill_counts_if_the_capacity_is_for_it():
    rooms = f"{HEADER},SG,Backfill\nA,300,1,1,3,Paste\nB,600,1,1,3,CRF\nC,9,1,1,3,Open"
    assert not read(rooms=rooms).units.fill.any()
    assert read(rooms=rooms, targets="period,Paste capacity (m3)\nQ1,9").units.fill[
        :3
    ].tolist() == [100, 0, 0]
    general = {"rooms": rooms, "targets": "period,fill capacity (m3)\nQ1,9"}
    assert len(reading(**general).findings.questions) == 2
    choices = {"Backfill:Paste": "fill", "Backfill:CRF": "fill"}
    assert read(options={"choices": choices}, **general).units.fill[:3].tolist() == [100, 200, 0]


@pytest.mark.parametrize(
    ("header", "offered"),
    [
        ("Au produced (koz)", ["Au minimum (kg)"]),
        ("Waste (t)", ["waste capacity (t)"]),
        ("Opex ($M)", ["fixed cost"]),
        ("Backfill (t)", ["fill capacity (m3)"]),
    ],
)
def test_only_columns_about_the_same_matter_are_offered(header, offered):
    (question,) = reading(targets=f"period,{header}\nQ1,5").findings.questions
    assert list(question.choices) == [*offered, "ignore"]


def test_a_density_or_a_royalty_may_hold_for_the_whole_mine():
    settings = "Parameter,Value\nSG,2.5\nRoyalty (%),3"
    mine = read(rooms="name,Volume (m3),Au,WO3\nA,100,1,1", settings=settings)
    assert (mine.units.reserve[0], [metal.royalty for metal in mine.metals]) == (250, [3, 3])


def test_planned_and_unplanned_dilution_add_up():
    rooms = f"{HEADER},Planned dilution %,Overbreak %\nA,100,1,1,5,7"
    columns = {"Planned dilution %": "dilution (%)", "Overbreak %": "other dilution (%)"}
    assert read(rooms=rooms, options={"columns": columns}).units.dilution == 12


@pytest.mark.parametrize(
    ("headers", "cells", "words"),
    [
        ("Tonnes,Au,Volume,SG", "2.8,1,1000,2.8", "0.001 times the volume × density"),
        ("Tonnes,Au,Au oz", "1000,0.1,110", "34 times the tonnes × grade"),
        ("Tonnes,Au,Au oz,Volume,SG", "1000,3.11,92,400,2.8", None),
        ("Tonnes,Au,Au oz,Volume,SG", "1000,3.11,9?,400,2?", None),
    ],
)
def test_columns_that_say_one_thing_twice_are_compared(headers, cells, words):
    result = reading(rooms=f"name,WO3,{headers}\nA,1,{cells}")
    assert result.mine
    assert [words in own.message for own in result.findings.doubts] == ([True] if words else [])

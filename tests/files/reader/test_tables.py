"""Layouts, headers, units of measure, and the tables of a mine."""

import numpy as np
import pandas as pd
import pytest

from planner_core.files.reader.meaning.matchers import plan_matcher, table_matcher
from planner_core.files.reader.tables.mines import Base
from planner_core.files.reader.tables.totals import unit_totals
from planner_core.mine.schema import TABLES
from tests.files.messy import CLEAN, notes, read, reading, refusal
from tests.mines import sample, small_mine

HEADER, _, ROWS = CLEAN["rooms"].partition("\n")
NO_TABLES = dict.fromkeys(CLEAN)


@pytest.mark.parametrize(
    "header",
    [
        "Stope ID,Tonnes(t),Au g/t,WO₃ %",
        "STOPE,TONNES,AU_PPM,WO3_pct",
        "ID,Ore tonnes,AUPPM,% WO3",
        "StopeName,Tonnage [t],Gold grade (gpt),wo3",
        "Unit,Reserve in tonnes,Au (g/tonne),WO3（%）",
        "采场编号,矿石量(吨),金品位(克/吨),WO3品位(%)",
        "Stopes 2026\nName: the stope,Zone: its level\n\n" + HEADER,
        "Name,Reserve,Au,WO3\n,t,g/t,%",
        "Name,Reserve,Au,WO3\nUnits,(t),[ppm],%",
        "Name,Reserve,Grade,\n,t,Au g/t,WO3 %",
        "Name,Reserve,Grade,\n,,Au,WO3\n,t,g/t,%",
        ",,Grade,\nName,Tonnes,Au,WO3",
        '"Stope\nname","Reserve\n(t)",Au (g/t),WO3 (%)',
    ],
)
def test_common_headers_give_the_clean_mine(header):
    assert read(rooms=f"{header}\n{ROWS}") == read()


@pytest.mark.parametrize("table", [*TABLES, "actuals"])
def test_every_alias_leads_to_its_own_column(table):
    metals = sample("hunan").metals
    matcher = plan_matcher(metals) if table == "actuals" else table_matcher(table, metals, ["East"])
    for column in matcher.columns:
        for alias in column.aliases:
            header = f"{alias.replace('{}', column.of)} ({column.unit})"
            assert matcher.match(header).column == column, header


def test_totals_repeats_and_footnotes_are_left_out_and_reported():
    rooms = (
        f"Level,{HEADER},Q\n3,A,1089,7.1,0.21,5\n3 Total,,1089,7.1,0.21,\n,,,,,\n"
        f"Level,{HEADER},Q\n4,B,25854,2,0.5,6\n4,Sub-total,25854,2,0.5,\n"
        ",Level 4 Total,25854,2,0.5,\nGrand Total,2,26943,2.2,0.49,\n\nSource: the 2026 model"
    )
    assert read(rooms=rooms).units.names == ("A", "B")
    said = notes(rooms=rooms)
    assert "rows 3 (3 Total), 7 (4), 8 (Level 4 Total) and 9 (Grand Total): totals" in said
    assert "row 5 (Level): the header again" in said
    assert "row 11 (Source: the 2026 model): footnotes" in said
    assert "Left out the column 'Q'" in said


def test_a_total_under_an_unknown_label_is_flagged():
    rooms = CLEAN["rooms"] + "C,57,1,1\nWhole mine,27000,2.2,0.49"
    assert "row 5 (Whole mine), column 'reserve (t)': This is the sum" in notes(rooms=rooms)


def test_a_period_without_limits_is_no_footnote():
    targets = CLEAN["targets"] + "Rest of the year,,\nTotal,4000,7000\n\nFigures are in tonnes,,"
    assert read(targets=targets).periods.names == ("Q1", "Q2", "Rest of the year")


def test_a_unit_without_figures_is_an_error_and_no_footnote():
    assert "row 4 (C), column 'reserve (t)'" in refusal(rooms=CLEAN["rooms"] + "C,,,")


def test_data_without_a_header_is_refused():
    assert "No header was found" in refusal(rooms=ROWS)


@pytest.mark.parametrize(
    ("header", "cell", "tonnes"),
    [
        ("Reserve (kt)", "1.089", 1089),
        ("kt", "1.089", 1089),
        ("Tonnes ('000 t)", "2", 2000),
        ("Reserve (Mt)", "0.5", 500_000),
        ("储量(万吨)", "1.5", 15_000),
        ("Reserve (short tons)", "1000", 907.18474),
    ],
)
def test_tonnages_are_converted(header, cell, tonnes):
    rooms = f"name,{header},Au,WO3\nA,{cell},1,1"
    assert read(rooms=rooms).units.reserve[0] == tonnes
    assert "Converted from" in notes(rooms=rooms)


def test_a_units_row_and_a_units_column_are_applied():
    assert read(rooms="name,reserve,Au,WO3\n,kt,ppb,ppm\nA,2,500,2100").table("rooms").iloc[
        0
    ].tolist() == ["A", 2000, 0.5, 0.21]
    assert read(rooms="name,reserve,unit,Au,WO3\nA,2,kt,1,1").units.reserve[0] == 2000


@pytest.mark.parametrize(
    "header", ["Reserve (bcm)", "Ore MT", "Tonage", "Tonnes ('00)", "reserve (t)\n,kt,,"]
)
def test_a_tonnage_in_doubt_is_asked_about(header):
    first, _, second = header.partition("\n")
    assert "--column" in refusal(rooms=f"name,{first},Au,WO3\n{second}\nA,2,1,1")


def test_feet_and_ounces_are_converted_with_the_ton_stated():
    blocks = "Heading,Length (ft),Au (oz/t),WO3\nD,100,1,1"
    mine = read(blocks=blocks)
    assert mine.units.reserve[-1] == 30.48
    assert mine.units.grades[-1, 0] == pytest.approx(34.285714)
    assert "short ton of 2,000 lb" in notes(blocks=blocks)
    assert read(blocks=blocks, options={"ton": "metric"}).units.grades[-1, 0] == 31.1034768


def test_tons_are_asked_about():
    rooms = "name,Tons,Au,WO3\nA,1000,1,1"
    assert "--ton metric (1,000 kg) or --ton short (2,000 lb)" in refusal(rooms=rooms)
    assert read(rooms=rooms, options={"ton": "short"}).units.reserve[0] == 907.18474
    assert read(rooms=rooms, options={"ton": "metric"}).units.reserve[0] == 1000


def test_contained_metal_stands_in_for_a_grade():
    rooms = "name,tonnes,Au (oz),Contained WO3 (t)\nA,1000,100,2.1\nB,0,0,0"
    assert read(rooms=rooms).units.grades.tolist() == [[3.11034768, 0.21], [0, 0]]
    blocks = "name,metres,tonnes,Au kg,WO3\nD,10,500,1,1"
    assert read(blocks=blocks).units.grades[-1, 0] == 2
    assert "beside the tonnes" in refusal(blocks="name,metres,Au kg,WO3\nD,10,1,1")


@pytest.mark.parametrize(
    "header", [",,Contained metal,\nStope,Tonnes,Au,WO3", "Stope,Tonnes,Contained,\n,,Au,WO3"]
)
def test_metal_under_a_heading_for_contained_is_never_a_grade(header):
    assert '"rooms:Au contained=Au contained (kg)"' in refusal(rooms=f"{header}\nA,1000,5,2")
    assert read(rooms=f"{header}\n,t,kg,t\nA,1000,5,2").units.grades.tolist() == [[5, 0.2]]


def test_a_unit_that_only_the_title_gives_is_asked_about():
    rooms = "All tonnages in kt\nStope,Reserve,Au,WO3\nA,2,1,1"
    assert '"rooms:Reserve=reserve (kt)"' in refusal(rooms=rooms)
    assert read(rooms=rooms, options={"columns": {"Reserve": "reserve (kt)"}}).units.reserve == 2000


def test_mining_recovery_gives_the_ore_loss():
    assert read(rooms=f"{HEADER},Mining recovery\nA,10,1,1,92.3%").units.ore_loss == 7.7


def test_metals_on_their_side_are_refused_in_a_sentence():
    message = refusal(metals="Item,Au,WO3\nrecovery (%),90,70\nprice,3,4")
    assert message.endswith("a row for each metal. Copy it, and paste it with Transpose.")


def test_an_unknown_limit_with_an_unknown_unit_is_asked_about():
    assert "--column" in refusal(targets="period,Hoisting\nQ1,35000 t/q")


def test_a_grade_wins_over_contained_metal():
    assert read(rooms="name,Ounces,tonnes,Au oz,Au g/t,WO3\nA,9,10,99,2,1").units.grades[0, 0] == 2


COMBINED = """ID,Type,Tonnes,Metres,Au,WO3,max rate
A,Stope,1089,,7.1,0.21,500
P,Crown pillar,300,,5,0.1,
D,Development,420,100,1,0.1,30
"""


def test_one_table_with_a_type_column_gives_all_three():
    units = read({"export.csv": COMBINED}, rooms=None).units
    assert units.kinds == ("room", "pillar", "block")
    assert units.reserve.tolist() == [1089, 300, 100]
    np.testing.assert_equal(units.max_rate, [500, np.nan, 30])


def test_an_unknown_type_is_asked_about():
    rooms = COMBINED + "S,Slot,50,,1,1,"
    assert "row 5, column 'Type': The type 'Slot' is not known" in refusal(rooms=rooms)
    assert read(rooms=rooms, options={"tables": {"Slot": "rooms"}}).units.names[:2] == ("A", "S")


def test_a_type_column_of_mining_methods_is_just_a_column():
    assert read(rooms=f"{HEADER},Type\nA,1089,7.1,0.21,Longhole\nB,25854,2,0.5,Stope") == read()


@pytest.mark.parametrize(
    "header",
    [
        "hoist capcity (t)",
        "Shaft",
        "Cu minimum (t)",
        "Au min",
        "Nort capacity (t)",
    ],
)
def test_an_unknown_column_of_numbers_in_targets_never_becomes_no_limit(header):
    targets = f"period,{header}\nQ1,3500"
    assert f'--column "targets:{header}=ignore"' in refusal(targets=targets)
    mapped = read(targets=targets, options={"columns": {f"targets:{header}": "hoist capacity (t)"}})
    assert mapped.periods.hoist_capacity.tolist() == [3500]
    assert header in notes(targets=targets, options={"columns": {header: "ignore"}})


@pytest.mark.parametrize(
    ("header", "meant"),
    [
        ("max rte (t)", "max rate (t)"),
        ("Mining rate", "max rate (t)"),
        ("max rate (loads)", "max rate (UNIT)"),
        ("dillution (%)", "dilution (%)"),
        ("earlist period", "earliest period"),
        ("Cost", "cost (per t)"),
        ("Cost ($)", "total cost"),
    ],
)
def test_a_near_miss_in_a_table_of_units_is_asked_about(header, meant):
    assert f'"rooms:{header}={meant}"' in refusal(rooms=f"{HEADER},{header}\nA,10,1,1,5")


def test_columns_that_limit_nothing_are_left_out_without_a_question():
    extras = "X,Y,Density,Volume (m3),Min width,Start,Geologist,Pb (%),NSR ($/t)"
    assert "'Density'" in notes(rooms=f"{HEADER},{extras}\nA,10,1,1{',5' * 9}")
    assert "'No' and 'Who'" in notes(targets="period,No,Who\nQ1,91,Ann")


def test_a_mapped_header_keeps_its_own_unit():
    rooms = "name,Rock (kt),Au,WO3\nA,2,1,1"
    assert 'map another column to it with --column "HEADER=reserve (t)"' in refusal(rooms=rooms)
    assert (
        read(rooms=rooms, options={"columns": {"Rock (kt)": "reserve (t)"}}).units.reserve == 2000
    )
    assert "Did you mean 'reserve (t)'" in refusal(
        rooms=rooms, options={"columns": {"Rock (kt)": "resrve (t)"}}
    )


def test_two_headers_for_one_column_are_asked_about():
    rooms = f"{HEADER},Au (g/t)\nA,10,1,1,2"
    assert "Both this and 'Au (g/t)'" in refusal(rooms=rooms)
    for answer, grade in (("ignore", 1), ("Au (g/t)", 2)):
        mine = read(rooms=rooms, options={"columns": {"rooms:Au (g/t) #2": answer}})
        assert mine.units.grades[0, 0] == grade


def test_a_share_without_a_unit_that_could_be_a_fraction_is_asked_about():
    rooms = f"{HEADER},Dilution\nA,10,1,1,0.15"
    assert "0.15 could be a percentage or a fraction" in refusal(rooms=rooms)
    for answer, share in (("dilution (fraction)", 15), ("dilution (%)", 0.15)):
        assert read(rooms=rooms, options={"columns": {"Dilution": answer}}).units.dilution == share


def test_metals_and_targets_are_read_in_a_planners_words():
    metals = (
        "Element;Unit;Recovery;Price;Price unit;Target grade\n"
        "Au;gpt;90%;$2 000;USD/oz;3750 ppb\nWO3;pct;70%;150000;Tonne;"
    )
    targets = (
        "Quarter,Ore (kt),Gold min (kg),Au min (g/t),Au price ($/g),Mill capacity\n"
        "Q1,2,31.1034768,3,100,no limit"
    )
    mine = read(metals=metals, targets=targets)
    gold = mine.metals[0]
    assert (gold.grade_unit, gold.recovery, gold.price, gold.price_unit) == ("g/t", 90, 2000, "oz")
    assert gold.target_grade == 3.75
    periods = mine.periods
    assert (periods.ore_target[0], periods.metal_minimum[0, 0]) == (2000, 1000)
    assert (periods.grade_minimum[0, 0], periods.price[0, 0]) == (3, 3110.34768)
    assert np.isnan(periods.plant_capacity[0])


@pytest.mark.parametrize(
    "settings",
    [
        "Parameter;Value\nMine name;Deep\nOre loss;5%\nDevelopment ore;4,2\n"
        "Continuity basis;Cumulative\nAuthor;Ann",
        "Mine name,Deep\nore loss (%),5\ndevelopment ore (t/m),4.2\ncontinuity basis,cumulative",
        "Setting,Unit,Value\nname,,Deep\nore loss,fraction,0.05\ndevelopment ore,kg/m,4200\n"
        "continuity basis,-,cumulative",
    ],
)
def test_settings_are_read_in_a_planners_words(settings):
    own = read(settings=settings).settings
    assert (own.name, own.ore_loss, own.development_ore) == ("Deep", 5, 4.2)
    assert own.continuity_basis == "cumulative"


def test_a_misspelt_setting_is_asked_about():
    message = refusal(settings="setting,value\nname,Deep\nprepard ore (t/m),150")
    assert "settings.csv, row 3" in message and "Is it 'prepared ore (t/m)'?" in message


def test_all_problems_come_together_in_the_files_own_terms():
    stopes = "Title\n\nStope,TONNES,AU_PPM,WO3_pct\nA,-5,n/a,1\nA,5,1,101"
    message = refusal(
        {"Stopes.csv": stopes},
        rooms=None,
        targets="period,Shaft\nQ1,1",
        settings="setting,value\nore loss (%),120",
    )
    assert [line.partition(": ")[0] for line in message.splitlines()] == [
        "targets.csv, column 'Shaft'",
        "Stopes.csv, row 5 (A), column 'Stope'",
        "Stopes.csv, row 4 (A), column 'AU_PPM'",
        "Stopes.csv, row 4 (A), column 'TONNES'",
        "Stopes.csv, row 5 (A), column 'WO3_pct'",
        "settings.csv, row 2 (ore loss (%)), column 'value'",
    ]


def test_a_table_that_cannot_be_read_is_one_problem():
    assert refusal(metals="").count("\n") == 0


def test_a_window_finds_its_period_in_any_case():
    assert read(rooms=f"{HEADER},earliest period\nA,10,1,1,q2").units.earliest == 1


def test_one_table_replaces_its_counterpart():
    base = small_mine(rooms={"name": ["Total", "B"]})
    pasted = {"pasted text": "Pillar\tTonnes\tAu\nP9\t700\t4"}
    mine = read(pasted, Base(base.tables()), **NO_TABLES)
    assert mine.units.names == ("Total", "B", "P9", "D")
    assert mine.table("targets").equals(base.table("targets"))


def test_kept_tables_follow_a_new_unit_of_measure():
    metals = "metal,grade unit,recovery (%),price,price per\nAu,%,90,100,kg"
    mine = read(base=Base(small_mine().tables()), **NO_TABLES | {"metals": metals})
    assert mine.units.grades[0, 0] == 0.0008
    assert mine.periods.metal_minimum[0, 0] == 3.6


def test_metals_found_in_a_table_are_added_with_the_figures_given():
    tables = small_mine().tables()
    given = NO_TABLES | {"rooms": "name,tonnes,Au,Zn_pct,AG,W\nA,100,1,5,60,3\nB,300,3,1,20,3"}
    assert reading(base=Base(tables), **given).other_metals == {"Zn": "%", "Ag": None}
    zinc = pd.DataFrame(
        [
            {
                "metal": "Zn",
                "grade unit": "%",
                "recovery (%)": "88,5",
                "price": "2700",
                "price per": "t",
            }
        ]
    )
    result = reading(base=Base(tables, zinc), **given)
    assert result.mine is None and result.ungraded(kept=True) == ["Zn"]
    assert unit_totals(result).iloc[0].tolist() == ["rooms", 2, 400, 2.5, 2]
    mine = read(base=Base(tables, zinc, zero_grades=True), **given)
    assert mine.metals[1].recovery == 88.5
    assert mine.units.grades[:, 1].tolist() == [5, 1, 0, 0]

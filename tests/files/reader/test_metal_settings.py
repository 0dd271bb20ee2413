"""Prices and recoveries among the settings."""

import pytest
from pytest import approx

from planner_core.files.reader.tables.mines import Base
from tests.files.messy import read, reading, refusal

ROOMS = "name,tonnes,Au (g/t),Cu (%)\nA,1000,3,1"


@pytest.mark.parametrize(
    "text",
    [
        "Item,Value\nGold price (US$/oz),2600\nAu recovery (%),92\nCu price (¢/lb),420\n"
        "Recovery Cu,85%\nRoyalty (%),3",
        "Parameter,Value,Unit\nAu price,2600,USD/oz\nGold recovery,92,%\nCopper price,4.2,$/lb\n"
        "Copper plant recovery,85,%\nRoyalty,3,%",
        "Gold price,$2600/oz\nGold recovery,92%\nCopper price,$4.20/lb\nCopper recovery,85%\n"
        "Royalty,3%",
    ],
)
def test_settings_may_stand_in_for_the_table_of_metals(text):
    mine = read({"Assumptions.csv": text}, rooms=ROOMS, metals=None)
    assert [(m.name, m.grade_unit, m.price, m.price_unit, m.recovery) for m in mine.metals] == [
        ("Au", "g/t", 2600, "oz", 92),
        ("Cu", "%", approx(4.2), "lb", 85),
    ]
    assert [metal.royalty for metal in mine.metals] == [3, 3]


def test_a_missing_recovery_is_named():
    settings = "setting,value\nGold price ($/oz),2600"
    assert "recovery" in refusal(rooms=ROOMS, metals=None, settings=settings)


def test_they_fill_the_gaps_of_that_table_and_a_clash_is_a_question():
    assert read(settings="setting,value\nGold payable (%),99").metals[0].payable == 99
    assert read(settings="setting,value\nGold price ($/g),235").metals[0].price == 235_000
    settings = "setting,value\nGold price ($/g),250"
    (question,) = reading(settings=settings).findings.questions
    assert "This gives 250,000, but metals.csv has 235,000" in question.about.message
    prices = [
        read(settings=settings, options={"columns": {question.key: answer}}).metals[0].price
        for answer in question.choices
    ]
    assert prices == [250_000, 235_000]


def test_they_update_the_open_mine():
    files = {"settings.csv": "setting,value\nGold price ($/g),250"}
    mine = read(files, Base(read().tables()), rooms=None, metals=None, targets=None)
    assert [metal.price for metal in mine.metals] == [250_000, 150_000]


def test_an_only_metal_need_not_be_named_but_a_bare_recovery_is_asked_about():
    tables = {"rooms": "name,tonnes,Au (g/t)\nA,10,3", "metals": "metal,price ($/oz)\nAu,2600"}
    assert read(settings="Item,Value\nMill recovery,91%", **tables).metals[0].recovery == 91
    (question,) = reading(settings="Item,Value\nRecovery (%),91", **tables).findings.questions
    assert {"Au recovery (%)", "mining recovery (%)"} <= question.choices.keys()

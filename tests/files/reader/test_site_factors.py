"""Conversions that take a figure of the site's: shifts, hours, exchange rates, fill density."""

import pytest
from pytest import approx

from tests.files.messy import CLEAN, notes, read, reading, refusal

HEADER = CLEAN["rooms"].partition("\n")[0]
COPPER = "Metal,Recovery %,Price (USD/t)\nCu,85,9000"


def room(headers, cells):
    return f"{HEADER},{headers}\nA,1000,1,1,{cells}"


def told(**choices):
    return {"choices": {key.replace("_", " "): answer for key, answer in choices.items()}}


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("Max rate (t/shift)", "200"),
        ("Rate", "200 t/shift"),
        ("Rate,Rate unit", "0.2,kt per shift"),
    ],
)
def test_a_rate_by_the_shift_takes_the_shifts_of_a_day(headers, cells):
    rooms = room(headers, cells)
    assert '--choice "shifts a day=NUMBER"' in refusal(rooms=rooms)
    assert read(rooms=rooms, options=told(shifts_a_day="3")).units.daily_max == approx([600])
    stated = read(rooms=rooms, settings="setting,value\nShifts per day,2")
    assert stated.units.daily_max == approx([400])


def test_each_hourly_column_has_its_own_hours():
    tables = {
        "rooms": room("Max rate (t/h)", "50"),
        "targets": "period,Mill capacity (tph)\nJan-27,10\nFeb-27,10",
    }
    mill, rate = (question.key for question in reading(**tables).findings.questions)
    mine = read(options={"choices": {mill: "22,5", rate: "14"}}, **tables)
    assert mine.periods.plant_capacity == approx([10 * 22.5 * 31, 10 * 22.5 * 28])
    assert mine.units.daily_max == approx([700])


@pytest.mark.parametrize("answer", ["0", "-2", "two", "7", "2 t", "nan", "1e400"])
def test_an_answer_that_is_no_sensible_number_is_asked_for_again(answer):
    message = refusal(rooms=room("Max rate (t/shift)", "200"), options=told(shifts_a_day=answer))
    assert f"'{answer}' is no plain number above 0 and up to 6" in message


@pytest.mark.parametrize(
    ("header", "cell"),
    [("Cost (A$/t)", "80"), ("Cost (per t)", "A$80"), ("Total cost (kAUD)", "0.8")],
)
def test_a_second_currency_is_converted_to_the_first(header, cell):
    tables = {"metals": COPPER, "rooms": f"name,tonnes,Cu (%),{header}\nA,10,1,{cell}"}
    assert "How many USD is 1 AUD?" in refusal(**tables)
    mine = read(options=told(USD_per_AUD="0.65"), **tables)
    assert (mine.units.cost[0], mine.metals[0].price) == (approx(52), 9000)
    assert mine.settings.currency == "USD"


@pytest.mark.parametrize("label", ["Exchange rate (AUD/USD)", "AUD:USD", "FX"])
def test_the_settings_choose_the_currency_and_offer_their_rate_either_way_up(label):
    tables = {
        "metals": COPPER,
        "rooms": "name,tonnes,Cu (%),Cost ($/t)\nA,10,1,80",
        "settings": f"setting,value\ncurrency,A$\n{label},0.8",
    }
    (question,) = reading(**tables).findings.questions
    assert list(question.choices.values()) == ["1 USD is 0.8 AUD", "1 USD is 1.25 AUD"]
    mine = read(options=told(AUD_per_USD="1.25"), **tables)
    assert (mine.units.cost[0], mine.metals[0].price) == (80, 11_250)


def test_an_exchange_rate_that_converts_nothing_gets_a_warning():
    assert "exchange rate was not used" in notes(settings="setting,value\nExchange rate,18")


def test_fill_by_weight_takes_its_density_if_anything_limits_fill():
    rooms = room("Fill (t),Fill rate (t/d)", "600,100")
    targets = "period,Paste capacity (kt)\nQ1,5"
    assert "fill density=NUMBER" in refusal(rooms=rooms, targets=targets)
    for way in ({"options": told(fill_density="2")}, {"settings": "Item,Value\nFill density,2"}):
        mine = read(rooms=rooms, targets=targets, **way)
        assert (mine.units.fill[0], mine.units.daily_max[1]) == (300, 50)
        assert mine.periods.fill_capacity == approx([2500])
    assert not read(rooms=room("Fill (t)", "600")).units.fill.any()
    both = read(
        rooms=room("Fill (t),Backfill (m3)", "600,310"), targets="period,fill capacity\nQ1,9"
    )
    assert both.units.fill[0] == 310


@pytest.mark.parametrize(
    ("headers", "cells"),
    [("Price,price per", "4,lb"), ("Price ($/lb),Note", "4,"), ("Price,Price unit", "400,c/lb")],
)
def test_a_column_may_name_the_currency(headers, cells):
    mine = read(
        metals=f"Metal,Recovery %,{headers},Currency\nCu,85,{cells},USD",
        rooms="name,tonnes,Cu (%)\nA,10,1",
        settings="setting,value\ncurrency,AUD",
        options=told(AUD_per_USD="1.5"),
    )
    assert (mine.metals[0].price, mine.metals[0].price_unit) == (approx(6), "lb")

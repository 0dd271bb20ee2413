"""A site's own workbook, unedited."""

import json

import numpy as np
import pytest
from pytest import approx
from typer.testing import CliRunner

from planner_core import InputError, ReadOptions, load_mine
from planner_core.cli.main import app
from planner_core.files.load import load_actuals
from tests.files.messy import SITE_WORKBOOK

ANSWERS = {
    "targets:Jumbo Metres": "development capacity (m)",
    "targets:Paste Fill (m3)": "fill capacity (m3)",
}


@pytest.fixture(scope="module")
def mine():
    return load_mine(SITE_WORKBOOK, ReadOptions(columns=ANSWERS))


def test_two_questions_are_all_that_stands_in_the_way():
    with pytest.raises(InputError) as caught:
        load_mine(SITE_WORKBOOK)
    jumbo, paste = caught.value.problems
    assert (jumbo.column, paste.column) == ("Jumbo Metres", "Paste Fill (m3)")
    assert "Pb" not in jumbo.remedy and "(t)" not in jumbo.remedy + paste.remedy


def test_its_stopes(mine):
    units, at = mine.units, mine.units.positions
    first, second = at["room", "1040-S01"], at["room", "1040-S02"]
    assert (units.is_stope.sum(), units.reserve[units.is_stope].sum()) == (52, 828_750)
    assert units.mineable[first] == approx(13_590 * 0.95 * 1.12)
    assert units.daily_max[first] == approx(12_000 * 12 / 365)
    assert (units.fill[first], units.cure[first]) == (approx(13_590 / 3.3), 28)
    assert (units.fill[second], np.count_nonzero(units.fill)) == (0, 28)
    assert units.after[second] == (first, at["room", "1040-S03"])


def test_its_headings(mine):
    units, at = mine.units, mine.units.positions
    decline, drive = at["block", "DEC-1020"], at["block", "1020-ODN"]
    assert (units.ore[decline], units.waste[decline] * 40) == (0, approx(3573))
    assert (units.ore[drive] * 140, units.waste[drive]) == (approx(9356), 0)
    assert (units.cost[decline], units.daily_max[decline]) == (6200, approx(90 * 12 / 365))


def test_its_budget_and_terms(mine):
    periods, (zinc, _, silver) = mine.periods, mine.metals
    assert periods.names[:2] == ("Jan-27", "Feb-27")
    for own, value in (
        ("development_capacity", 240),
        ("fill_capacity", 11_000),
        ("fixed_cost", 9e5),
    ):
        assert getattr(periods, own).tolist() == [value] * 12
    assert [metal.target_grade for metal in mine.metals] == [6.8, 2.6, 60]
    assert (zinc.grade_unit, zinc.price_unit, zinc.treatment_charge, zinc.concentrate_grade) == (
        "%",
        "t",
        165,
        52,
    )
    assert (silver.grade_unit, silver.price_unit, silver.refining_charge, silver.royalty) == (
        "g/t",
        "oz",
        1,
        3,
    )
    settings = mine.settings
    assert (settings.discount_rate, settings.processing_cost, settings.currency) == (8, 28, "USD")


def test_its_rom_pad(mine):
    piles = mine.stockpiles
    assert (piles.names, piles.grades.tolist()) == (("ROM pad",), [[6.1, 2.3, 52]])
    assert (piles.opening[0], piles.capacity[0], piles.cost[0]) == (18_000, 40_000, 1.5)


def test_its_actuals(mine):
    plan, closed = load_actuals(SITE_WORKBOOK.with_name("actuals.csv"), mine)
    assert (closed, plan.quantities[0, mine.units.is_stope].sum()) == (2, 31_500)
    assert plan.reclaimed[:2, 0].tolist() == [16_000, 0]
    assert "The rows for ROM pad were read as tonnes reclaimed" in str(plan.mine.warnings)


def test_the_command_line_asks_once(tmp_path, mine):
    def run(*arguments):
        return CliRunner().invoke(app, ["convert", str(SITE_WORKBOOK), *map(str, arguments)])

    saved = tmp_path / "answers.json"
    flags = [word for key, answer in ANSWERS.items() for word in ("--column", f"{key}={answer}")]
    assert run(tmp_path / "one", *flags, "--save-answers", saved).exit_code == 0
    assert json.loads(saved.read_text()) == {"columns": ANSWERS}
    assert run(tmp_path / "two", "--answers", saved).exit_code == 0
    assert load_mine(tmp_path / "two") == mine
    run(tmp_path / "three", "--answers", saved, "--column", "targets:jumbo metres=ignore")
    assert np.isnan(load_mine(tmp_path / "three").periods.development_capacity).all()
    for text in ("{", "[]", '{"columns": 3}', '{"colour": "red"}', '{"ton": "long"}'):
        saved.write_text(text)
        assert "answers.json" in str(run(tmp_path / "four", "--answers", saved).exception)

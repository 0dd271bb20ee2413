import pytest
from pytest import approx

from planner_core import InputError, Plan, audit
from planner_core.mine import restructure
from planner_core.mine.build import build_mine
from planner_core.mine.edits import Edit, edited
from planner_core.mine.measures import number
from planner_core.mine.mine import Metal
from planner_core.mine.tables import from_plain, to_plain
from tests.generate import FEATURES, generate
from tests.mines import sample, small_mine, small_tables


def problems(**changes):
    with pytest.raises(InputError) as caught:
        small_mine(**changes)
    return caught.value.problems


@pytest.mark.parametrize(
    ("table", "columns", "row", "words"),
    [
        ("rooms", {"reserve (t)": [1, -5]}, 2, "-5 t is negative"),
        ("rooms", {"reserve (t)": ["1,5", 5]}, 1, "not a number"),
        ("rooms", {"reserve (t)": ["nan", 5]}, 1, "not a number"),
        ("rooms", {"reserve (t)": [float("inf"), 5]}, 1, "too large"),
        ("rooms", {"Au (g/t)": [8, None]}, 2, "blank"),
        ("rooms", {"Au (g/t)": [2e6, 1]}, 1, "too large"),
        ("rooms", {"name": ["A", "A"]}, 2, "also the name in row 1"),
        ("rooms", {"lag (periods)": [0.5, None]}, 1, "whole number"),
        ("rooms", {"after": [None, "PP"]}, 2, "Did you mean 'P'?"),
        ("rooms", {"earliest period": ["Q 2", None]}, 1, "Did you mean 'Q2'?"),
        ("rooms", {"min rate (t)": [9, 9], "max rate (t)": [9, 8]}, 2, "8 t in column 'max rate"),
        ("pillars", {"earliest period": ["Q2"], "latest period": ["Q1"]}, 1, "'latest period'"),
        ("metals", {"recovery (%)": [120]}, 1, "100 % or less"),
        ("metals", {"grade unit": ["carat"]}, 1, "Use g/t"),
        ("targets", {"hoist capacty (t)": [1, 1]}, None, "Did you mean 'hoist capacity (t)'?"),
        (
            "targets",
            {"Au grade minimum (g/t)": [5, 5], "Au grade maximum (g/t)": [4, 6]},
            1,
            "4 g/t in column 'Au grade maximum (g/t)'",
        ),
    ],
)
def test_a_bad_cell_is_named_by_table_row_and_column(table, columns, row, words):
    [problem] = problems(**{table: columns})
    assert (problem.table, problem.row, problem.column) == (table, row, next(iter(columns)))
    assert words in str(problem) and problem.remedy


def test_all_problems_are_reported_together():
    found = problems(rooms={"reserve (t)": [-1, "x"]}, settings={"ore los (%)": 5})
    assert [(problem.table, problem.row) for problem in found] == [
        ("settings", 3),
        ("rooms", 1),
        ("rooms", 2),
    ]


def test_a_cycle_is_spelled_out():
    [problem] = problems(rooms={"after": ["P", "A"]}, pillars={"after": ["B"]})
    assert "room A after pillar P after room B after room A" in problem.message


def test_a_name_shared_by_two_kinds_needs_its_kind():
    [problem] = problems(blocks={"name": ["A"]}, pillars={"after": ["A"]})
    assert problem.remedy == "Write 'room:A' or 'block:A'."
    mine = small_mine(blocks={"name": ["A"]}, pillars={"after": ["block:A; B"]})
    assert mine.units.after[2] == (3, 1)


def test_blank_optional_columns_change_nothing():
    blanks = {column: [None, None] for column in ("zone", "dilution (%)", "max rate (t)", "after")}
    assert small_mine(rooms=blanks, targets={"max active": [None, None]}) == small_mine()


def test_a_slipped_decimal_mark_is_a_warning():
    [warning] = edited(sample("hunan"), [Edit("rooms", "508-1", "Au (g/t)", 697)]).warnings
    assert (warning.table, warning.subject, warning.column) == ("rooms", "508-1", "Au (g/t)")


def test_a_mine_cannot_be_changed_in_place():
    mine = small_mine()
    rooms = mine.tables()["rooms"]
    rooms.iloc[0, 1] = 5
    with pytest.raises(ValueError, match="read-only"):
        mine.units.reserve[0] = 5
    assert mine.table("rooms").iloc[0, 1] == 1000


@pytest.mark.parametrize("seed", range(5))
def test_tables_survive_plain_data(seed):
    mine = generate(seed, features=FEATURES).mine
    assert build_mine(from_plain(to_plain(mine.tables()))) == mine


def test_adding_then_removing_a_metal_restores_the_mine():
    mine = small_mine()
    added = restructure.add_metal(mine.tables(), Metal("Cu", "%", 80, 9000, "t"), 0.5)
    assert build_mine(added).units.grades[:, 1].tolist() == [0.5] * 4
    assert build_mine(restructure.remove_metal(added, "Cu")) == mine
    with pytest.raises(InputError, match="already a metal"):
        restructure.add_metal(added, Metal("cu", "%", 80, 1, "t"), 0)


def test_converting_a_metals_units_keeps_every_figure():
    plan = generate(3, features=FEATURES)
    gold = Metal("Gold", "%", 0, 0, "oz")
    mine = build_mine(restructure.redefine_metal(plan.mine.tables(), "Au", gold, convert=True))
    before, after = audit(plan), audit(Plan(mine, plan.quantities))
    assert (after.npv, after.score) == approx((before.npv, before.score))
    assert after.feasible and after.metal[0] == approx(before.metal[0] / 31.1034768)


def test_a_new_period_copies_the_last_and_a_year_is_spread():
    tables = restructure.add_period(build_mine(small_tables()).tables())
    mine = build_mine(restructure.spread(tables, "ore target (t)", 900))
    assert mine.periods.names == ("Q1", "Q2", "Q3")
    assert mine.periods.hoist_capacity.tolist() == [1500] * 3
    assert mine.periods.ore_target.tolist() == [300] * 3
    shaped = small_mine(targets={"ore target (t)": [1, 3]}).tables()
    spread = restructure.spread(shaped, "ore target (t)", 100, keep_shape=True)
    assert spread["targets"]["ore target (t)"].tolist() == [25, 75]


@pytest.mark.parametrize(
    ("value", "text"),
    [(22_488_750, "22,488,750"), (118.86, "118.9"), (0.17857, "0.1786"), (40, "40")],
)
def test_numbers_are_written_for_planners(value, text):
    assert number(value) == text


def test_blocks_with_grades_that_yield_no_ore_are_a_warning():
    [warning] = small_mine({"development ore (t/m)": 0}).warnings
    assert "yield no ore" in warning.message
    assert not small_mine({"development ore (t/m)": 0}, blocks={"Au (g/t)": [0]}).warnings

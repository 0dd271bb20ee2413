import numpy as np
import pytest
from pytest import approx

from planner_core import InputError, Plan, audit
from planner_core.mine.edits import Edit, edited
from planner_core.model.model import model_of
from planner_core.model.rows import FlowRule
from tests.generate import FEATURES, generate
from tests.mines import plan_of, published_plan, sample, small_mine

TABLE_5 = [
    # Revenue, ore, Au kg, Au g/t, Sb t, Sb %, WO3 t, WO3 %, score.
    (30_498_831.0, 23_028.9, 108.3, 5.244, 43.5, 0.195, 25.0, 0.155, 1.1839),
    (30_168_711.6, 21_836.0, 107.4, 5.482, 39.8, 0.188, 25.0, 0.164, 1.2045),
    (30_382_181.5, 21_315.3, 108.4, 5.668, 38.9, 0.188, 25.1, 0.168, 1.2737),
    (36_643_023.2, 22_608.1, 134.3, 6.623, 44.6, 0.204, 25.0, 0.158, 1.8746),
]


@pytest.mark.parametrize("quarter", range(4))
def test_the_published_plan_gives_table_5(quarter):
    figures, row = audit(published_plan()).periods, TABLE_5[quarter]
    assert figures.revenue[quarter] == approx(row[0], rel=1e-5)
    assert figures.ore[quarter] == approx(row[1], abs=0.5)
    assert figures.metal[quarter] == approx(row[2:8:2], abs=0.05)
    assert figures.grade[quarter] == approx(row[3:8:2], abs=0.0006)
    assert figures.score[quarter] == approx(row[8], abs=6e-5)


def test_the_published_plan_gives_the_papers_year():
    audited = audit(published_plan())
    assert (audited.score, audited.grade_deviation) == approx((1.3842, 0.8548), abs=5e-5)
    assert audited.development == approx(560.1)
    assert audited.development_ore == approx(2352.3, abs=0.2)
    assert audited.grade == approx([5.755, 0.194, 0.161], abs=5e-4)
    assert model_of(sample("hunan")).revenue_target == approx([22_488_750] * 4)


def test_the_published_plan_overdraws_exactly_two_units():
    found = [(b.rule, b.kind, b.name, b.size) for b in audit(published_plan()).breaches]
    assert found == [
        ("Reserve", "room", "12514-1", approx(66.4)),
        ("Reserve", "pillar", "708-1", approx(494)),
    ]


def test_on_the_period_basis_it_also_breaks_continuity_in_q4():
    mine = edited(sample("hunan"), [Edit("settings", "continuity basis", "value", "period")])
    *reserves, continuity = audit(published_plan(mine)).breaches
    assert len(reserves) == 2
    assert (continuity.rule, continuity.period) == ("Continuity", "Q4")
    assert (continuity.value, continuity.limit) == approx((22_305, 12_019), abs=0.6)


def test_figures_match_hand_arithmetic():
    mine = small_mine()
    taken = {("Q1", "room", "A"): 500, ("Q1", "room", "B"): 450, ("Q1", "block", "D"): 10}
    audited = audit(plan_of(mine, taken))
    # 500 × 8 + 450 × 2 + 50 × 1 = 4,950 g in 1,000 t; 90 % of it at 100 a gram.
    assert audited.periods.ore.tolist() == [1000, 0]
    assert audited.periods.revenue == approx([445_500, 0])
    # Q1 misses 360,000 by 23.75 % and 4 g/t by 23.75 %. Empty Q2 misses all three wholly.
    assert audited.periods.score == approx([0.475, 3])
    assert audited.remaining[-1].tolist() == [500, 1550, 500, 30]


def test_money_matches_hand_arithmetic():
    mine = small_mine(
        {"discount rate (%)": 21, "periods per year": 2, "processing cost (per t)": 10},
        rooms={"cost (per t)": [40, 50], "dilution (%)": [25, None], "ore loss (%)": [20, None]},
        blocks={"cost (per m)": [1000]},
        metals={"payable (%)": [50]},
        targets={"Au price": [None, 200]},
    )
    taken = {(p, "room", "A"): 500 for p in ("Q1", "Q2")} | {("Q2", "block", "D"): 2}
    audited = audit(plan_of(mine, taken))
    # A is 1,000 × 0.8 × 1.25 = 1,000 t as mined, at 6.4 g/t. Half a year at 21 % is 10 %.
    assert audited.remaining[-1, 0] == approx(0)
    assert audited.periods.revenue == approx([3200 * 0.45 * 100, 3210 * 0.45 * 200])
    assert audited.periods.cost == approx([25_000, 25_000 + 2_000 + 100])
    assert audited.npv == approx(119_000 + (288_900 - 27_100) / 1.1)


@pytest.mark.parametrize(
    ("grade_unit", "grade", "price_unit", "recovered"),
    [
        ("g/t", 8, "kg", 7.2),
        ("ppm", 8, "oz", 231.4854),
        ("%", 2, "t", 18),
        ("%", 2, "lb", 39_683.21),
        ("oz/t", 0.5, "g", 15_428.57),
    ],
)
def test_units_of_measure(grade_unit, grade, price_unit, recovered):
    rooms = {"Au (g/t)": [None, None], f"Au ({grade_unit})": [grade, grade]}
    metals = {"grade unit": [grade_unit], "price per": [price_unit]}
    targets = {"Au minimum (g)": [None, None]}
    mine = small_mine(rooms=rooms, metals=metals, targets=targets, pillars=None, blocks=None)
    assert audit(plan_of(mine, {("Q1", "room", "A"): 1000})).metal == approx([recovered], rel=1e-6)


def test_a_blank_target_drops_its_term():
    targets = {"ore target (t)": [None, None], "Au minimum (g)": [None, None]}
    taken = {("Q1", "room", "A"): 10, ("Q2", "room", "B"): 10}
    assert audit(plan_of(small_mine(targets=targets), taken)).periods.score == approx([1, 0.5])


def test_a_measured_grade_replaces_the_estimate():
    plan = plan_of(small_mine(), {("Q1", "room", "A"): 100, ("Q1", "room", "B"): 100})
    measured = Plan(plan.mine, plan.quantities, {(0, 0, 0): 6.0})
    assert audit(measured).periods.grade[0] == approx([4])


GOOD = {
    **{(period, "room", "A"): 500 for period in ("Q1", "Q2")},
    **{(period, "pillar", "P"): 100 for period in ("Q1", "Q2")},
    **{(period, "block", "D"): 20 for period in ("Q1", "Q2")},
}  # Each period: 700 t with 4,600 g, and 2,000 t prepared. A and D end exhausted in Q2.


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, []),
        ({"targets": {"Au minimum (g)": [4140, 4200]}}, [("Au minimum", "Q2", None, 60)]),
        ({"rooms": {"reserve (t)": [990, 0]}}, [("Reserve", None, "A", 10)]),
        ({"settings": {"ore loss (%)": 5}}, [("Reserve", None, "A", 50)]),
        ({"targets": {"room capacity (t)": [400, 500]}}, [("Room capacity", "Q1", None, 100)]),
        ({"targets": {"pillar capacity (t)": [0, None]}}, [("Pillar capacity", "Q1", None, 100)]),
        (
            {"targets": {"development capacity (m)": [20, 18]}},
            [("Development capacity", "Q2", None, 2)],
        ),
        ({"targets": {"hoist capacity (t)": [650, 700]}}, [("Hoist capacity", "Q1", None, 50)]),
        ({"targets": {"plant capacity (t)": [700, 690]}}, [("Plant capacity", "Q2", None, 10)]),
        ({"targets": {"ore minimum (t)": [700, 800]}}, [("Ore minimum", "Q2", None, 100)]),
        (
            {"settings": {"continuity factor": 4}},
            [("Continuity", "Q1", None, 400), ("Continuity", "Q2", None, 400)],
        ),
        (
            {
                "settings": {
                    "continuity factor": 4,
                    "continuity basis": "cumulative",
                    "opening prepared ore (t)": 500,
                }
            },
            [("Continuity", "Q2", None, 300)],
        ),
        (
            {"targets": {"Au grade minimum (g/t)": [7, 6], "Au grade maximum (g/t)": [8, 6]}},
            [("Au grade minimum", "Q1", None, 3 / 7), ("Au grade maximum", "Q2", None, 4 / 7)],
        ),
        (
            {
                "rooms": {"zone": ["N", "S"]},
                "blocks": {"zone": ["N"]},
                "targets": {"N capacity (t)": [550, 600]},
            },
            [("N capacity", "Q1", None, 50)],
        ),
        (
            {"blocks": {"max rate (m)": [19]}},
            [("Maximum rate", "Q1", "D", 1), ("Maximum rate", "Q2", "D", 1)],
        ),
        # Q2's 500 t is A's last remnant, and B is not worked at all.
        ({"rooms": {"min rate (t)": [600, 600]}}, [("Minimum rate", "Q1", "A", 100)]),
        ({"pillars": {"earliest period": ["Q2"]}}, [("Earliest period", "Q1", "P", 100)]),
        ({"pillars": {"latest period": ["Q1"]}}, [("Latest period", "Q2", "P", 100)]),
        ({"pillars": {"after": ["A"]}}, [("Sequence", "Q1", "P", 100)]),
        (
            {"pillars": {"after": ["A"], "lag (periods)": [1]}},
            [("Sequence", "Q1", "P", 100), ("Sequence", "Q2", "P", 100)],
        ),
        (
            {
                "pillars": {"after": ["B"], "lag (periods)": [3]},
                "rooms": {"reserve (t)": [1000, 0]},
            },
            [],
        ),
        ({"targets": {"max active": [1, 2]}}, [("Most units active", "Q1", None, 1)]),
    ],
)
def test_each_rule_reports_its_breach_and_size(changes, expected):
    breaches = audit(plan_of(small_mine(**changes), GOOD)).breaches
    assert [(b.rule, b.period, b.name, approx(b.size)) for b in breaches] == expected


def test_without_blocks_there_is_no_continuity_rule():
    taken = {(period, "room", "A"): 500 for period in ("Q1", "Q2")}
    assert audit(plan_of(small_mine(blocks=None), taken)).feasible
    assert not audit(plan_of(small_mine(), taken)).feasible


@pytest.mark.parametrize("quantity", [-1, np.nan, np.inf])
def test_a_plan_refuses_a_quantity_that_cannot_be(quantity):
    with pytest.raises(InputError, match="room B in Q2"):
        plan_of(small_mine(), {("Q2", "room", "B"): quantity})


@pytest.mark.parametrize("seed", range(15))
def test_the_solvers_rows_and_the_audit_agree(seed):
    witness = generate(seed, features=FEATURES)
    assert audit(witness).feasible
    noise = np.random.default_rng(seed).uniform(0.3, 1.7, witness.mine.shape)
    plan, model = Plan(witness.mine, witness.quantities * noise), model_of(witness.mine)
    broken = {(breach.rule, breach.period) for breach in audit(plan).breaches}
    flows = model.flows.of(plan.quantities)
    for rule in model.shaped(FlowRule):
        coefficients, bound = rule.linear()
        left = (coefficients * (flows.cumsum(axis=0) if rule.cumulative else flows)).sum(axis=1)
        assert (left > bound).tolist() == [
            (rule.name, p) in broken for p in plan.mine.periods.names
        ]

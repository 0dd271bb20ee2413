"""Studies and remedies on sequenced mines that are too large to solve to the end."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from planner_core import Monitor, Options, Plan, Result, audit, solve
from planner_core.charts.sensitivity import sweep_curve
from planner_core.mine.edits import Edit, edited
from planner_core.model.model import model_of
from planner_core.solvers.clock import Clock
from planner_core.solvers.exact.diagnosis.diagnose import without_proof
from planner_core.solvers.exact.sequence.quick import is_searched, quick_plan
from planner_core.store.scenarios import Content
from planner_core.store.store import Store
from planner_core.store.studies import inputs_text
from planner_core.studies.bottlenecks import find_bottlenecks
from planner_core.studies.cases import INFEASIBLE, NARROW, NOT_FOUND, WIDE, outcome_of
from planner_core.studies.confidence import plan_for_confidence
from planner_core.studies.forecast.actuals import Actuals
from planner_core.studies.forecast.replan import replan
from planner_core.studies.inputs import CHANGE
from planner_core.studies.risk import Uncertainty, simulate
from planner_core.studies.sweep import Axis, sweep, tornado
from planner_core.studies.tradeoffs import find_tradeoffs
from planner_core.studies.what_if import WhatIf
from planner_core.studies.workers import Workers
from tests.generate_sites import generate_site
from tests.mines import small_mine
from tests.model.sites import site, stope

# Studies take plans whose values differ by a billionth as equal.
ROUNDING = 1e-8
NPV = Options(method="exact", objective="npv", time_limit=1.0)


@cache
def hurried(seed):
    """A poor base plan, which any further search would improve."""
    mine = generate_site(seed, 40, 8)
    assert is_searched(model_of(mine))
    return solve(mine, replace(NPV, objective="ore", time_limit=0.2))


def chains(targets):
    """12 chains of 3 stopes, each 1,000 t and 10 days' work, at 1, 2 and then 3 g/t."""
    rooms = [
        stope(f"{chain}-{at}", 1000, 100, f"{chain}-{at - 1}" if at else None, {"Au (g/t)": at + 1})
        for chain in "ABCDEFGHIJKL"
        for at in range(3)
    ]
    return site(*rooms, periods=6, targets={"hoist capacity (t)": 3000} | targets)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("lever", "by"), [("Zn price", -1), ("Zn price", 1), ("development capacity", -5)]
)
def test_a_what_if_never_has_an_impossible_sign(seed, lever, by):
    run = hurried(seed)
    question = WhatIf.of(run.plan.mine, NPV, {lever: by}, [])
    effect = question.solve(Result(run.audit, NPV, "finished", 0), Monitor())
    difference = effect.result.value - effect.base.value
    assert difference * by >= -1e-6 * effect.base.value
    assert effect.won_back >= -1e-6 and effect.direct + effect.won_back == approx(difference)
    assert effect.found == approx(effect.base.value - run.audit.npv)


def test_a_what_if_tells_the_change_from_what_planning_again_wins_back():
    rooms = stope("A", more={"cost (per t)": 80}), stope("B", more={"cost (per t)": 10})
    question = WhatIf.of(site(*rooms), replace(NPV, time_limit=None), {"Au price": -50}, [])
    base = solve(question.mine, question.options)
    effect = question.solve(base, Monitor())
    assert question.at_once(base.plan).npv == approx(10_000)
    assert (effect.direct, effect.won_back, effect.within_gaps) == (
        approx(-1e5),
        approx(3e4),
        False,
    )


def test_easing_a_limit_or_raising_a_price_never_earns_less():
    mine = hurried(0).plan.mine
    axes = [Axis("development capacity" + CHANGE, (2, -2, 0)), Axis("Zn price" + CHANGE, (0, 0.1))]
    table = sweep(mine, axes, replace(NPV, time_limit=0.3), workers=Workers(1))
    grid = table.pivot(index=axes[0].name, columns=axes[1].name, values="npv").to_numpy()
    assert (np.diff(grid, axis=0) >= -ROUNDING * grid.max()).all() and (
        np.diff(grid, axis=1) > 0
    ).all()


@pytest.mark.slow
def test_a_sweep_is_the_same_for_any_workers_and_proves_what_is_impossible():
    mine, axis = chains({}), Axis("Au minimum (g)", (0, 2000, 3000, 3500))
    options = replace(NPV, objective="revenue", time_limit=6)
    one, two = (sweep(mine, [axis], options, workers=Workers(count)) for count in (1, 2))
    pd.testing.assert_frame_equal(one, two)
    assert one["outcome"].tolist()[3] == INFEASIBLE
    assert one["revenue"][:3].tolist() == approx([3.6e6] * 3)


def test_unproven_cases_look_different_from_proven_ones():
    mine = chains({"Au minimum (g)": 1})
    idle, some = (audit(Plan(mine, np.eye(1, 36) * np.full((6, 1), own))) for own in (0, 100))
    results = [
        Result(idle, NPV, "infeasible", 0),
        Result(idle, NPV, "time limit", 0),
        Result(some, NPV, "finished", 0, bound=1.5 * some.npv),
        Result(some, NPV, "finished", 0, bound=1.01 * some.npv),
    ]
    rows = [own.figures() | {"x": at, "outcome": outcome_of(own)} for at, own in enumerate(results)]
    assert [row["outcome"] for row in rows] == [INFEASIBLE, NOT_FOUND, WIDE, NARROW]
    marks = sweep_curve(pd.DataFrame(rows), "x", "npv", "NPV").data[1:]
    assert {own.name: list(own.x) for own in marks} == {
        "Proven infeasible": [0],
        "No plan found": [1],
        "Gap above 5 %": [2],
    }
    assert len({own.marker.symbol for own in marks}) == 3


@pytest.mark.slow
def test_a_tornado_has_only_possible_signs():
    mine = generate_site(1, 26, 6, fill=False, smelter=False)
    assert is_searched(model_of(mine))
    ranking = tornado(mine, 1, replace(NPV, time_limit=0.15), workers=Workers(1))
    base = ranking.base["npv"]
    for swing in ranking.ranked("npv"):
        sign = -1 if "cost" in swing.name else 1
        if swing.name.endswith(("price", "cost", "capacity", "recovery")):
            assert (
                sign * swing.lowered <= sign * base + ROUNDING * base
                and sign * base <= sign * swing.raised + ROUNDING * base
            )


def test_a_limit_is_valued_on_the_plans_schedule():
    mine = chains({"hoist capacity (t)": 2500})
    plan = solve(mine, replace(NPV, objective="ore")).plan
    [worth] = find_bottlenecks(plan, "ore").worth
    assert 0 <= worth.overall <= 6 + 1e-6 and worth.sentence.endswith("on this schedule.")


def test_safety_never_pays():
    mine = chains({"Au minimum (g)": 2400})
    found = plan_for_confidence(
        mine, Uncertainty((10,), (0,), (0,)), 0.9, replace(NPV, time_limit=3)
    )
    assert found.safe.feasible and found.safe.value <= found.base.value


def test_one_impossible_minimum_is_mended_in_its_own_cell():
    # P2 can hoist three second stopes, of 2 g/t, behind the three first ones of P1.
    mine = chains({"Au minimum (g)": [None, 6100, *[None] * 4], "ore minimum (t)": 2500})
    result = solve(mine, replace(NPV, time_limit=30))
    assert "P2 asks for" in " ".join(result.diagnosis.conflicts)
    assert "6,000 g at most" in " ".join(result.diagnosis.conflicts)
    assert Edit("targets", "P2", "Au minimum (g)", 6000) in [
        own.edits[0] for own in result.diagnosis.remedies
    ]
    assert len(result.diagnosis.remedies[0].edits) == 1
    assert [(own.period, own.value) for own in result.audit.breaches] == [("P2", approx(6000))]
    assert result.audit.ore == approx(18_000)
    for remedy in result.diagnosis.remedies:
        mended = model_of(edited(mine, remedy.edits))
        start = result.plan.bare(mended.mine)
        assert quick_plan(mended, "npv", Clock.start(60), start, 0.3).feasible


def test_a_search_without_plan_or_proof_offers_remedies_and_claims_nothing():
    mine = chains({"Au minimum (g)": [None, 6100, *[None] * 4]})
    idle = Plan(mine, np.zeros(mine.shape))
    closest, diagnosis = without_proof(model_of(mine), "npv", Clock.start(30), idle)
    assert not diagnosis.proven and diagnosis.conflicts == (closest.breaches[0].message,)
    assert diagnosis.remedies[0].edits == (Edit("targets", "P2", "Au minimum (g)", 6000),)


@pytest.mark.slow
def test_every_study_is_stored_and_read_again(tmp_path):
    mine, options = small_mine(), Options(method="exact", objective="revenue")
    best, doubt = solve(mine, options), Uncertainty((10,), (0,), (5,), {1: 20})
    question = WhatIf.of(mine, options, {"Au price": 5}, [])
    answers = {
        "sweep": sweep(mine, [Axis("hoist capacity (t)", (1, 1500))], options),
        "tornado": tornado(mine, 5, options),
        "trade-offs": find_tradeoffs(mine, points=3),
        "limits": find_bottlenecks(best.plan, "revenue"),
        "risk": (
            plan_for_confidence(mine, doubt, 0.6, options),
            simulate(best.plan, doubt, draws=9),
        ),
        "what-if": question.solve(best, Monitor()),
        "replan": replan(
            Actuals(Plan(mine, best.plan.quantities * [[1], [0]]), 1), options, approved=best.plan
        ),
    }
    scenario = Store(tmp_path).scenarios.create("Small", Content(mine), "")
    for kind, answer in answers.items():
        Store(tmp_path).studies.keep(scenario, kind, (question, doubt), answer)
    studies = Store(tmp_path).studies
    for kind, answer in answers.items():
        assert inputs_text(studies.answer(scenario, kind)) == inputs_text(answer)
    assert studies.answer(scenario, "what-if").direct == approx(0.05 * best.value)
    assert studies.answer(scenario, "sweep")["outcome"].tolist() == [INFEASIBLE, "optimal"]
    assert studies.asked(scenario, "risk")[0] == inputs_text((question, doubt))
    assert studies.inputs(scenario, "risk")[1] == doubt
    with Store(tmp_path).database.transaction(write=True) as connection:
        connection.execute("UPDATE studies SET answer = x'00'")
    assert studies.answer(scenario, "sweep") is None

import numpy as np
import pytest
from pytest import approx

from planner_core import Options, Plan, audit, solve
from planner_core.mine.build import build_mine
from planner_core.model.schedule import schedule_of
from tests.generate_sites import any_shape, site_tables
from tests.reference.big_m import best_plan
from tests.reference.simulation import carry_out, dispatched
from tests.reference.site import Site


def both(seed, units, periods):
    tables = site_tables(seed, units, periods, **any_shape(seed))
    mine, site = build_mine(tables), Site(tables)
    assert list(mine.units.positions) == [(job.kind, job.name) for job in site.jobs]
    return mine, site


def perturbed(plan, rng):
    """Some of one piece of work moves to the period before or after, or is dropped."""
    plan = plan.copy()
    period, job = rng.choice(np.argwhere(plan > 0))
    moved = plan[period, job] * rng.choice([0.03, 0.4, 1])
    plan[period, job] -= moved
    if 0 <= (other := period + rng.choice([-1, -1, 1])) < len(plan):
        plan[other, job] += moved
    return plan


def compare_with_simulation(seed):
    """The rules that each of some plans breaks."""
    (mine, site), rng = both(seed, 8 + 3 * (seed % 10), 5 + seed % 7), np.random.default_rng(seed)
    first = dispatched(site, rng)
    for quantities in (first, *(perturbed(first, rng) for _ in range(7))):
        plan, (run, broken) = Plan(mine, quantities), carry_out(site, quantities)
        audited = audit(plan)
        found = {breach.rule for breach in audited.breaches}
        # Work above its rate also runs out of time, which the audit does not say twice.
        same = {"Sequence"} if "Maximum rate" in broken else set()
        assert found | same == broken | same
        assert audited.npv == approx(site.npv(quantities), rel=1e-9)
        yield broken
        if "Sequence" in broken:
            continue
        timeline = schedule_of(plan).timeline
        for job, own, start, finish in zip(
            site.jobs, quantities.T, timeline.start, timeline.finish, strict=True
        ):
            if not ((own > 0) & (own < job.token)).any():
                assert start == approx(run.start.get(job, [np.inf])[0], abs=1e-3)
                assert finish == approx(run.finish.get(job, [np.inf])[0], abs=1e-3)


def test_a_day_by_day_simulation_gives_the_audits_verdicts_dates_and_npv():
    verdicts = [broken for seed in range(20) for broken in compare_with_simulation(seed)]
    assert verdicts.count(set()) > 15 and verdicts.count({"Sequence"}) > 15
    assert {"Continuous work", "Fill capacity", "Minimum rate"} <= set().union(*verdicts)


def compare_with_milp(seed):
    """The ore of the best plan."""
    mine, site = both(seed, 6 + seed % 5, 4 + seed % 2)
    best = audit(Plan(mine, best_plan(site)))
    result = solve(mine, Options(method="exact", objective="npv", time_limit=120))
    assert best.feasible and result.feasible
    assert not carry_out(site, result.plan.quantities)[1]
    slack = 2e-5 * best.revenue + 0.01  # The crumbs that the audit lets an exhausted unit keep.
    assert result.value - slack <= best.npv <= result.bound + slack
    assert result.value == approx(best.npv, abs=10 * slack)
    return best.ore


@pytest.mark.slow
def test_a_big_m_milp_finds_the_exact_methods_npv():
    assert sum(compare_with_milp(seed) > 0 for seed in range(12)) >= 10

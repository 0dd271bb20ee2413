"""Eq. 10 to 25, against hand arithmetic."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from planner_core.solvers.swarm.settings import PRESETS
from planner_core.solvers.swarm.steps import formulas
from planner_core.solvers.swarm.steps.schedules import schedules

PAPER = replace(PRESETS["paper"], iterations=10)


def test_eq_10_adds_inertia_and_both_pulls():
    # 0.5 × 2 + 1.5 × 0.2 × (14 − 10) + 2 × 0.25 × (4 − 10)
    velocity = formulas.next_velocity(2.0, 10.0, 14.0, 4.0, (0.5, 1.5, 2.0), (0.2, 0.25))
    assert velocity == approx(-0.8)


def test_eq_11_moves_by_the_new_velocity():
    assert formulas.next_position(10.0, -0.75) == 9.25


def test_eq_12_falls_in_a_straight_line():
    inertia = schedules(replace(PAPER, nonlinear_inertia=False)).inertia
    assert inertia[[0, 2, 10]] == approx([0.9, 0.8, 0.4])


def test_eq_13_as_printed_starts_halfway():
    assert schedules(PAPER).inertia[[0, 1, 10]] == approx([0.65, 0.534471, 0.400023], abs=1e-6)


def test_eq_14_lowers_c1_by_ln_2():
    assert schedules(PAPER).personal[[0, 5, 10]] == approx([1, 0.653426, 0.306853], abs=1e-6)


def test_eq_15_raises_c2_by_ln_2():
    assert schedules(PAPER).social[[0, 5, 10]] == approx([1, 1.346574, 1.693147], abs=1e-6)


def test_c1_never_repels_a_particle_from_its_own_best():
    assert schedules(replace(PAPER, learning_shift=2.0)).personal[[4, 10]] == approx([0.2, 0])


def test_the_baseline_has_linear_inertia_and_constant_factors():
    curves = schedules(PAPER.as_baseline())
    assert curves.inertia == approx(np.linspace(0.9, 0.4, 11))
    assert set(curves.personal) == set(curves.social) == {2.0}


@pytest.mark.parametrize(
    ("fitness", "expected"), [([1, 2, 6], (2 + 1 + 3) / 5 / 3), ([0, 1], 0.5), ([7, 7, 7], 0)]
)
def test_eq_16_is_the_mean_distance_from_the_mean_over_the_range(fitness, expected):
    assert formulas.aggregation(np.array(fitness, dtype=float)) == approx(expected)


def test_eq_17_makes_mutation_rarer_as_the_run_goes_on():
    assert formulas.mutation_probability(0.4, 2.0, 0.0) == approx(0.0541341, abs=1e-7)
    assert formulas.mutation_probability(0.4, 2.0, 0.5) == approx(0.0199148, abs=1e-7)


def test_eq_18_scales_by_half_a_normal_number():
    assert formulas.gaussian_mutant(100.0, -0.6) == approx(70)


def test_normal_draws_are_standard_normal():
    draws = [formulas.normal_draw(*pair) for pair in np.random.default_rng(0).random((5000, 2))]
    assert stats.kstest(draws, "norm").pvalue > 0.01


def test_eq_19_is_the_inverse_of_the_cauchy_distribution():
    shares = [0.05, 0.5, 0.75]
    assert [formulas.cauchy_draw(share) for share in shares] == approx(stats.cauchy.ppf(shares))


def test_eq_20_scales_by_half_a_cauchy_number():
    assert formulas.cauchy_mutant(100.0, 3.0) == approx(250)


def test_eq_21_moves_toward_the_bound_on_the_side_of_sigma():
    assert formulas.wavelet_mutant(30.0, 0.5, 10.0, 100.0) == approx(65)
    assert formulas.wavelet_mutant(30.0, -0.5, 10.0, 100.0) == approx(20)


def test_eq_22_and_24_dilate_the_wavelet():
    assert formulas.wavelet_sigma(0.0, 25.0) == approx(0.2)
    assert formulas.wavelet_sigma(4.0, 4.0) == approx(0.172050 / 2, abs=1e-6)


def test_eq_23_is_morlets_wavelet():
    values = [formulas.morlet(x) for x in (0.0, math.pi / 10, 1.0, -1.0)]
    assert values == approx([1, 0, 0.172050, 0.172050], abs=1e-6)


def test_eq_25_grows_with_each_iteration():
    assert formulas.wavelet_scale(PAPER.wavelet_k, 3, PAPER.wavelet_a0) == 35

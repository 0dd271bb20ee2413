"""The SIMD type, against NumPy."""

import numba
import numpy as np
from scipy import stats

from planner_core.solvers.swarm.simd import lanes
from planner_core.solvers.swarm.simd.lanes import WIDTH, load, packed, store, where


def test_lanes_compute_what_numpy_does():
    @numba.njit
    def compute(given, single, out):
        a, b = load(given, 0), load(given, 1)
        store(out, 0, (2 - a) * b / (1.5 + abs(a)) + -b)
        store(out, 1, where((a > 0) & ~(b >= 0.2) | (a == b), min(a, 0.3), max(b, a)))
        store(out, 2, lanes.floor(3 * a) + lanes.sqrt(abs(b)))
        store(single, 0, a)
        store(out, 3, lanes.load_single(single, 0) * 2 + 1)
        return lanes.some(a > 99), lanes.some(a == given[0, WIDTH - 1])

    given, out = packed(2), packed(4)
    given[:] = a, b = np.random.default_rng(0).normal(size=(2, WIDTH))
    assert compute(given, packed(1, dtype=np.float32), out) == (False, True)
    expected = [
        (2 - a) * b / (1.5 + abs(a)) - b,
        np.where((a > 0) & (b < 0.2), np.minimum(a, 0.3), np.maximum(a, b)),
        np.floor(3 * a) + np.sqrt(abs(b)),
        a.astype(np.float32) * 2 + 1,
    ]
    np.testing.assert_allclose(out, expected, atol=1e-12)


def test_draws_are_uniform_and_unrelated():
    @numba.njit
    def fill(streams, out):
        for row in range(out.shape[1]):
            first, second = lanes.draw_pair(streams, 0)
            store(out[0], row, first)
            store(out[1], row, second)
            store(out[2], row, lanes.draw(streams, 0))

    streams, out = packed(1, dtype=np.uint64), packed(3, 2000)
    streams[:] = np.random.default_rng(0).integers(1, 2**64, WIDTH, dtype=np.uint64)
    fill(streams, out)
    assert 0 <= out.min() < out.max() < 1
    assert all(stats.kstest(own.ravel(), "uniform").pvalue > 0.001 for own in out)
    related = np.corrcoef(out.transpose(0, 2, 1).reshape(-1, 2000)) - np.eye(3 * WIDTH)
    assert np.abs(related).max() < 0.11

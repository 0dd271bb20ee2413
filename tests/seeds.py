"""Seeds for property tests whose cases take seconds each."""

import pytest


def seeds(count, quick=2):
    """The first few run every time, and the rest with the `slow` tests."""
    slow = pytest.mark.slow
    return [seed if seed < quick else pytest.param(seed, marks=slow) for seed in range(count)]

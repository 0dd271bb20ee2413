import numpy as np
import pytest

from planner_core import Plan, audit
from tests.generate_sites import EVERYTHING, any_shape, generate_site


@pytest.mark.parametrize("seed", range(12))
def test_a_site_has_the_size_asked_for_and_may_stand_idle(seed):
    units = 6 + seed**2
    mine = generate_site(seed, units, 3 + seed, **any_shape(seed))
    assert (mine.units.filled < 0).sum() == units and len(mine.periods) == 3 + seed
    assert audit(Plan(mine, np.zeros(mine.shape))).feasible


def test_a_seed_gives_one_site():
    assert generate_site(1, **EVERYTHING) == generate_site(1, **EVERYTHING)
    assert generate_site(1).table("rooms").ne(generate_site(2).table("rooms")).any(axis=None)

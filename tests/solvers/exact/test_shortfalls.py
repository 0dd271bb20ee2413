"""An explanation gives as attainable only what its remedy attains."""

import numpy as np
import pytest

from planner_core import audit
from planner_core.mine.edits import Edit
from planner_core.model.model import model_of
from planner_core.model.rows import FlowRule
from planner_core.solvers.clock import Clock
from planner_core.solvers.exact.diagnosis.remedies import with_closest
from planner_core.solvers.exact.diagnosis.searched import bend_of
from planner_core.solvers.exact.diagnosis.shortfalls import Shortfall
from planner_core.solvers.result import Remedy
from tests.model.sites import site, stope, worked
from tests.solvers.exact.helpers import exact

MINE = site(stope("A", 9000), periods=2, targets={"Au minimum (g)": [None, 9000]})


def lowering_to(*values):
    return {
        Remedy(f"To {own}", (Edit("targets", "P2", "Au minimum (g)", own),)): bend_of(
            audit(worked(MINE, A=[0, own]))
        )
        for own in values
    }


@pytest.mark.parametrize(
    ("values", "ending"),
    [
        ((6741,), " and the mine can recover 6,741 g at most, held back by Hoist capacity."),
        (
            (6501, 6741),
            ", and a plan was found for 6,501 g. There is a proven upper bound of 6,742 g, set by "
            "Hoist capacity, but it may be out of reach.",
        ),
        ((), ", beyond a proven upper bound of 6,742 g, set by Hoist capacity."),
    ],
)
def test_a_bound_is_called_a_bound_unless_the_first_remedy_reaches_it(values, ending):
    model = model_of(MINE)
    [rule] = model.shaped(FlowRule)
    shortfall = Shortfall(rule, np.array([False, True]), "P2 asks", 6741.4, "Hoist capacity")
    said = shortfall.sentence(model, lowering_to(*values))
    assert said == f"Au minimum: P2 asks for 9,000 g{ending}"


def test_ore_that_a_later_minimum_needs_is_not_called_attainable():
    targets = {"Au minimum (g)": [1500, None], "ore minimum (t)": [None, 300]}
    diagnosis = exact(site(stope("A", 1000), periods=2, targets=targets), "ore").diagnosis
    assert diagnosis.remedies[0].edits == (Edit("targets", "P1", "Au minimum (g)", 700),)
    [sentence] = diagnosis.conflicts
    assert "a plan was found for 700 g" in sentence and "upper bound of 1,000 g" in sentence


@pytest.mark.parametrize(("closest", "value"), [(6600, 6600), (6400, 6501)])
def test_a_remedy_is_no_worse_than_the_closest_plan(closest, value):
    plan = audit(worked(MINE, A=[0, closest]))
    [remedy] = with_closest(model_of(MINE), lowering_to(6501), plan, Clock.start(60))
    assert remedy.edits[0].value == value

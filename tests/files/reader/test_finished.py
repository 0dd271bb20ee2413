import pandas as pd
import pytest

from planner_core import InputError, audit
from planner_core.files.load import actuals_from_table
from planner_core.files.plan_tables import long_table
from tests.model.sites import site, stope

MINE = site(stope("A", 1000, 100), stope("B", 1000, 100, "A"))


def read(*rows, header="finished"):
    table = pd.DataFrame(rows, columns=["period", "name", "quantity", header])
    return actuals_from_table(table, MINE)[0]


@pytest.mark.parametrize("header", ["finished", "Complete"])
def test_a_finished_unit_holds_nothing_more_and_frees_what_waits_for_it(header):
    plan = read(("P1", "A", 900, "Y"), ("P2", "B", 500, "no"), header=header)
    assert plan.finished == {0: 0} and audit(plan).feasible
    assert audit(plan).remaining[-1].tolist() == [0, 500]
    assert not audit(read(("P1", "A", 900, None), ("P2", "B", 500, None))).feasible


def test_a_mark_without_a_quantity_is_written_and_read_again():
    plan = read(("P1", "A", 900, None), ("P2", "A", 0, "yes"))
    assert actuals_from_table(long_table(plan), MINE)[0].finished == {0: 1}


@pytest.mark.parametrize(("mark", "said"), [("yes", "yet it is worked in P2"), ("soon", "yes, no")])
def test_a_mark_that_cannot_be_is_refused(mark, said):
    with pytest.raises(InputError, match=f"column 'finished'.*{said}"):
        read(("P1", "A", 900, mark), ("P2", "A", 50, None))

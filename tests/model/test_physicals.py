import numpy as np
import pytest
from pytest import approx

from planner_core import audit
from planner_core.model.physicals import physicals, physicals_table
from planner_core.model.roll_ups import roll_ups
from tests.mines import published_plan
from tests.model.sites import site, worked
from tests.piles import graded, pile, routed
from tests.worked_site import worked_plan

MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()  # noqa: SIM905


def figures(plan, step="period"):
    table = physicals_table(audit(plan), step)
    return {row[1]: list(row[3:]) for row in table.itertuples(index=False)}


def test_a_worked_sites_physicals():
    """January mills 1,000 t at 10 % from the stope, and 10 m × 50 t at 4 % from the drive."""
    lines = figures(worked_plan())
    assert lines["Ore mined"] == lines["Ore milled"] == [2500, 1500, 600, 400]
    assert lines["Development ore"] == [500, 500, 0, 0]
    assert lines["Zn grade"] == approx([6.8, 8, 5, 5])
    assert lines["Zn recovered"] == approx([136, 96, 24, 16])
    assert [lines[f"{own} development"][0] for own in ("Capital", "Operating")] == [20, 10]
    assert (lines["Waste"][0], lines["Fill"][0]) == (1200, 400)
    assert lines["Revenue"][0] == approx(136 * 0.85 * 2000)
    assert lines["Revenue"][0] - lines["Cost"][0] == approx(62_003.6)
    assert lines["NPV so far"][0] == lines["NPV so far"][-1] == approx(61_930, abs=0.5)


def test_quarters_weigh_grades_by_tonnes_and_tell_mined_from_milled():
    """January mines 300 t at 6 g/t and stockpiles a third of it, which April mills."""
    months = [f"{month}-27" for month in MONTHS[:6]]
    mine = site(graded("A", 300, 6), graded("B", 900, 2), periods=months, stockpiles=[pile()])
    plan = routed(mine, {"A": [1 / 3]}, [0, 0, 0, 100], A=[300], B=[0, 600, 0, 0, 300])
    lines = figures(plan, "quarter")
    assert lines["Ore mined"] == approx([1200, 900, 300])
    assert lines["Au grade mined"] == approx([3, 3000 / 900, 2])
    assert lines["Ore milled"] == approx([1200, 800, 400])
    assert lines["Au grade"] == approx([3, 2400 / 800, 1200 / 400])
    assert lines["In stock at the end"] == approx([0, 100, 0])
    assert np.isnan(figures(plan)["Au grade"][3])  # March mills nothing, so it has no grade.


@pytest.mark.parametrize(
    ("periods", "expected"),
    [
        (
            ["Nov-26", "Dec-26", "Jan-27", "Feb-27", "Mar-27", "2027-Q2", "2027-H2", "2028"],
            {
                "quarter": {"Nov-26 to Dec-26": 2, "2027-Q1": 3, "2027-Q2": 1}
                | {"2027-H2": 1, "2028": 1},
                "year": {"Nov-26 to Dec-26": 2, "2027": 5, "2028": 1},
            },
        ),
        (MONTHS[3:9], {"quarter": {"Apr to Jun": 3, "Jul to Sep": 3}}),
        (
            ["FY27 Q3", "FY27 Q4", "FY28 Q1", "FY28 Q2", "FY28 Q3", "FY28 Q4"],
            {"year": {"FY27 Q3 to FY27 Q4": 2, "FY28": 4}},
        ),
        (
            ["2027-03-15", "2027-03-22", "2027-03-30", "2027-04-05"],
            {"quarter": {"2027-03-15 to 2027-03-22": 2, "2027-03-30 to 2027-04-05": 2}},
        ),
        (["Q1", "Q2", "Q3", "Q4"], {}),
    ],
)
def test_periods_are_gathered_whole_and_called_what_they_are(periods, expected):
    found = roll_ups(site(graded("A", 100, 1), periods=periods).calendar)
    assert list(found.pop("period")) == periods
    counts = {
        step: {name: span.stop - span.start for name, span in spans.items()}
        for step, spans in found.items()
    }
    assert counts == expected


def test_the_papers_mine_has_no_lines_for_what_it_lacks():
    assert not {"Fill", "Waste", "Cost", "NPV so far"} & set(figures(published_plan()))


def test_periods_may_be_called_as_the_tables_own_columns():
    mine = site(graded("A", 100, 1), periods=["Figure", "Whole plan", "Unit"])
    table = physicals_table(audit(worked(mine, A=[10, 20, 30])))
    assert table.columns.is_unique and table.iloc[0, 3:].tolist() == [60, 10, 20, 30]


def test_a_line_is_written_with_the_same_decimals_throughout():
    lines = {line.label: line for own in physicals(audit(worked_plan())).values() for line in own}
    spans = slice(None), slice(0, 1), slice(1, 2)
    assert list(map(lines["Zn grade"].written, spans)) == ["6.80", "8.00", "5.00"]
    assert list(map(lines["Waste"].written, spans)) == ["1,200", "1,200", "–"]

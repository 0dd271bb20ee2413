"""Zones that a capacity would miss, and targets with the periods across the top."""

import pytest

from planner_core.files.load import load_mine
from planner_core.files.mine_writing import mine_bytes
from planner_core.mine.build import build_mine
from tests.files.messy import CLEAN, notes, read, reading, refusal

CAPPED = "period,North capacity (t)\nQ1,100"


def zoned(*zones):
    rows = (f"R{row},100,5,0.2,{zone}" for row, zone in enumerate(zones))
    return {
        "rooms": "\n".join(["name,reserve (t),Au (g/t),WO3 (%),zone", *rows]),
        "targets": CAPPED,
    }


def typed(*zones):
    tables = read(**zoned(*["North"] * len(zones))).tables()
    tables["rooms"]["zone"] = zones
    return build_mine(tables)


def test_spellings_of_a_zone_are_read_as_one_and_reported():
    tables = zoned("NORTH", "North", "north", "-100", "100")
    mine = read(**tables)
    assert mine.units.zones == ("NORTH", "NORTH", "NORTH", "-100", "100")
    assert list(mine.periods.zone_capacity) == ["NORTH"]
    assert "'North' as 'NORTH' and 'north' as 'NORTH'" in notes(**tables)
    assert not mine.warnings


def test_typed_spellings_of_a_zone_with_a_capacity_get_a_warning():
    (warning,) = typed("North", "NORTH", "NORTH", "South").warnings
    assert warning.message == "The capacity of 'North' does not cover the units in 'NORTH'."


@pytest.mark.parametrize("form", ["zip", "xlsx", "parquet"])
def test_zones_that_were_typed_apart_read_back_apart(form, tmp_path):
    mine, path = typed("North", "NORTH", "'north", "=a", "=A", "'East", ""), tmp_path / "mine"
    path.write_bytes(mine_bytes(mine, form))
    assert load_mine(path) == mine


def test_a_zone_only_in_the_first_row_of_its_group_gets_a_warning():
    (warning,) = read(**zoned("North", "", "South", "")).warnings
    assert (warning.row, warning.column) == (3, "zone")
    assert not read(**zoned("North", "North", "", "South")).warnings


@pytest.mark.parametrize(
    "text",
    [
        "Item,Q1,Q2\nore target (t),2000,2000\nhoist capacity (t),3500,3500",
        "period,Q1,Q2\nore target (t),2000,2000\nhoist capacity (t),3500,3500",
        "Budget\n\n,Q1,Q2,Total\nOre (kt),2,2,4\nLimits\nHoist capacity,3500,3500,7000\nBy: JS",
        ",Item,Unit,Q1,Q2\n,Ore,kt,2,2\n,Hoist capacity,t,3500,3500",
        ",2026,\n,Q1,Q2\nNo,1,2\nOre,2000,2000\nHoist capacity,3500,3500",
    ],
)
@pytest.mark.parametrize("name", ["targets.csv", "Sheet1.csv"])
def test_targets_with_the_periods_across_the_top_are_read_transposed(text, name):
    assert read({name: text}, targets=None) == read()
    assert "read transposed" in notes({name: text}, targets=None)


def test_transposed_targets_are_checked_like_any_others():
    assert "row 3 (Q2), column 'Ore'" in refusal(targets=",Q1,Q2\nOre,1,x")
    assert "speaks of kt" in refusal(targets="All in kt\n,Q1,Q2\nOre,1,2")
    assert "targets:Trucks=" in refusal(targets=",Q1,Q2\nTrucks,4,4\nOre,1,2")
    assert "Nothing names the periods" in refusal(targets="Ore,1,2\nHoist capacity,3,4")
    assert "row 2: This row has 4 cells" in refusal(
        targets=",Q1,Q2\nOre,2,000,900\nHoist limit,1,2"
    )


def test_years_may_head_transposed_targets():
    assert read(targets=",2026,2027\nOre,1,2").periods.names == ("2026", "2027")


def test_a_transposed_sheet_keeps_its_place_among_the_roles():
    result = reading(targets=",Q1,Q2\nOre,1,2")
    assert {result.roles[part.sheet] for part in result.parts} == set(CLEAN)

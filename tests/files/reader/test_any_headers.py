"""Any mix of a site's headers and cells gives a mine or a message, and every answer is taken."""

import random

import pytest

from planner_core import load_mine
from planner_core.files.mine_writing import mine_bytes
from tests.files.messy import reading
from tests.seeds import seeds

NUMBERS = ["1", "2.5", "40", "900", "0", ""]
ODD = ["-1", "x", "1e400", "85m/mo", "3 days", "12%", "$5", "2027-01-05", "A", "-", "1,5", "46400"]
LINKS = ["", "", "A", "1FS+3d", "A, T", "2: SS 4", "D FF", "B+1p", "-"]
OF_UNITS = {
    **dict.fromkeys(
        [
            "Volume (m3)",
            "SG",
            "Wet tonnes",
            "Moisture %",
            "Remaining tonnes",
            "Mined tonnes",
            "% Complete",
            "Dilution",
            "Mining recovery %",
            "Rate (t/d)",
            "Max rate",
            "Duration (days)",
            "Lag",
            "Lag (days)",
            "Total cost",
            "Au oz",
            "Haulage ($/t)",
            "Fill (m3)",
            "Cure",
            "Width",
            "Height",
            "Ore tonnes",
            "Waste tonnes",
            "uses rig (h)",
            "X",
            "cost (per m)",
            "Au head grade",
            "fill rate (m3/d)",
            "max rate (m/d)",
            "Overbreak %",
        ],
        NUMBERS,
    ),
    **dict.fromkeys(("Predecessors", "Successors", "Via", "Predecessor 2"), LINKS),
    "ID": ["1", "2", "3", "4", "5", "6"],
    "Status": ["Planned", "Mined", ""],
    "Type": ["Stope", "Backfill", "Decline", "Primary", "Task"],
    "Fill type": ["Paste", "CRF", ""],
    "Ore/Waste": ["Ore", "Waste", "LG", ""],
    "Rate unit": ["t/d", "m/month", "t", ""],
    "Earliest start": ["", "Jan-27", "01/02/2027", "Q9"],
}
OF_TARGETS = {
    **dict.fromkeys(
        [
            "Ore (kt)",
            "Mill capacity (t/d)",
            "Paste (m3)",
            "Fill capacity",
            "Au grade",
            "G&A ($k/month)",
            "Days",
            "rig available (h)",
            "Au price",
            "Jumbo metres",
        ],
        NUMBERS,
    ),
    "Year": ["2027", ""],
    "Start": ["2027-01-01", "01/02/2027", ""],
}
OF_LINKS = {
    "Lag": NUMBERS,
    "Lag unit": ["d", "periods", ""],
    "Type": ["FS", "SS", ""],
    "TO_ID": ["1", "2"],
}


def table(rng, fixed, optional):
    count = len(next(iter(fixed.values())))
    columns = dict(fixed)
    for header in rng.sample(list(optional), rng.randint(0, min(5, len(optional)))):
        columns[header] = [
            rng.choice(ODD if rng.random() < 0.02 else optional[header]) for _ in range(count)
        ]
    if rng.random() < 0.1:
        del columns[rng.choice(list(fixed))]
    return "\n".join("\t".join(row) for row in [columns, *zip(*columns.values(), strict=True)])


def some_files(rng):
    names = ["A", "B", rng.choice(["C", "C", "A", ""])]
    tables = {
        "rooms": table(rng, {"Stope": names, "Tonnes": ["900"] * 3, "Au": ["3"] * 3}, OF_UNITS),
        "metals": "Metal,Grade unit,Recovery %,Price ($/g)\nAu,g/t,90,80",
        "targets": table(rng, {"Month": ["Jan-27", "Feb-27"]}, OF_TARGETS),
    }
    others = {
        "blocks": table(
            rng, {"Heading": ["D", "E"], "Metres": ["50"] * 2, "Au": ["0", "2"]}, OF_UNITS
        ),
        "tasks": table(rng, {"Task": ["T"], "Quantity": ["5"]}, OF_UNITS),
        "links": table(rng, {"From": ["A", "1"], "To": ["B", "B"]}, OF_LINKS),
        "settings": "Item\tValue\n"
        + rng.choice(["SG\t3", "Dilution (%)\t10", "development ore\t9"]),
    }
    return tables | {name: text for name, text in others.items() if rng.random() < 0.4}


@pytest.mark.parametrize("seed", seeds(40, 8))
def test_answers_end_the_questions_and_the_mine_reads_back(seed, tmp_path):
    rng = random.Random(seed)
    tables, options = some_files(rng), {"tables": {}, "columns": {}, "choices": {}}
    while questions := (result := reading(options=options, **tables)).findings.questions:
        question = questions[0]
        answer = rng.choice(list(question.choices))
        if question.key:
            assert question.topic[1] not in options[question.option], question
            options[question.option][question.topic[1]] = answer
        else:
            assert question.option not in options, question
            options[question.option] = answer
    assert (result.mine is None) == bool(result.findings.problems)
    if result.mine:
        (tmp_path / "mine").write_bytes(mine_bytes(result.mine, "zip"))
        assert load_mine(tmp_path / "mine") == result.mine

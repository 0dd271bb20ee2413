"""A site small enough to work out by hand, with one of everything, and a plan for it.

In days from 1 January: the decline takes 0 to 4, the drive 4 to 6 and drilling 6 to 9. A day later
the primary is mined, 10 to 20, and filled, 20 to 24. It has cured on day 52, which is 22 February.
"""

import pandas as pd

from planner_core.mine.build import build_mine
from planner_core.mine.edits import Edit, edited
from tests.mines import plan_of

TAKEN = {
    ("Jan-27", "block", "decline"): 20,
    ("Jan-27", "block", "drive"): 10,
    ("Jan-27", "task", "drilling"): 300,
    ("Jan-27", "room", "primary"): 1000,
    ("Jan-27", "fill", "primary"): 400,
    ("Feb-27", "pillar", "secondary"): 600,
    ("Mar-27", "pillar", "secondary"): 400,
}


def worked_tables(settings=None):
    given = {
        "name": "Worked site",
        "currency": "USD",
        "discount rate (%)": 12,
        "processing cost (per t)": 10,
        "mining cost (per t)": 30,
        "fixed cost (per month)": 5000,
    } | (settings or {})
    stope = {"reserve (t)": [1000], "max rate (t/d)": [100], "uses loader (h)": [20]}
    fill = {"fill (m3)": 400, "fill rate (m3/d)": 100, "fill cost (per m3)": 10, "cure (days)": 28}
    tables = {
        "rooms": {"name": ["primary"], "Zn (%)": [10]} | stope | fill,
        "pillars": {"name": ["secondary"], "Zn (%)": [5], "after": ["primary"]} | stope,
        "blocks": {
            "name": ["decline", "drive"],
            "length (m)": [20, 10],
            "Zn (%)": [None, 4],
            "ore (t/m)": [0, 50],
            "waste (t/m)": [60, 0],
            "cost (per m)": [1000, 500],
            "capital": ["yes", None],
            "max rate (m/d)": [5, 5],
            "after": [None, "decline"],
        },
        "tasks": {
            "name": ["drilling"],
            "quantity": [300],
            "unit": ["drill m"],
            "max rate (per d)": [100],
            "cost (per unit)": [2],
            "after": ["drive"],
        },
        "links": {"from": ["drilling"], "to": ["primary"], "lag (days)": [1]},
        "metals": {
            "metal": ["Zn"],
            "grade unit": ["%"],
            "recovery (%)": [80],
            "price": [2000],
            "price per": ["t"],
            "payable (%)": [85],
            "concentrate grade (%)": [50],
            "treatment charge (per t)": [100],
            "refining charge": [20],
            "royalty (%)": [5],
        },
        "targets": {
            "period": ["Jan-27", "Feb-27", "Mar-27"],
            "ore target (t)": [1500, 600, 400],
            "fill capacity (m3)": [500, 500, 500],
            "loader available (h)": [50, 50, 50],
        },
        "settings": {"setting": list(given), "value": list(given.values())},
    }
    return {name: pd.DataFrame(columns, dtype=object) for name, columns in tables.items()}


def worked_plan(settings=None, changes=None):
    return plan_of(build_mine(worked_tables(settings)), TAKEN | (changes or {}))


def hurried_plan(basis="period"):
    """All goes into January, with no lag or curing, and the secondary at 40 t a day.

    That is within its rate, but it takes 25 days, and only 8 are left once the fill is in.
    """
    edits = [
        Edit("links", "drilling → primary", "lag (days)", None),
        Edit("rooms", "primary", "cure (days)", None),
        Edit("pillars", "secondary", "max rate (t/d)", 40),
    ]
    mine = edited(build_mine(worked_tables({"sequence basis": basis})), edits)
    taken = {place: quantity for place, quantity in TAKEN.items() if place[0] == "Jan-27"}
    return plan_of(mine, taken | {("Jan-27", "pillar", "secondary"): 1000})

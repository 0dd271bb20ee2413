"""A plan's stockpiles as the tables that planners read."""

import numpy as np
import pandas as pd

from planner_core.mine.arrays import ratio
from planner_core.mine.measures import amount, listed
from planner_core.mine.mine import PLANT
from planner_core.model.audit import Audit
from planner_core.model.rows import NOTHING


def stock_table(audit: Audit) -> pd.DataFrame:
    """Each pile's account, a row a period, with the grades of what it then holds."""
    mine, stock = audit.plan.mine, audit.stock
    periods, piles = mine.periods.names, mine.stockpiles.names
    tonnes = {"Opening": stock.opening, "Added": stock.sent, "Reclaimed": stock.reclaimed}
    tonnes |= {"Found by survey": stock.adjusted} if audit.plan.surveys else {}
    tonnes["Closing"] = stock.closing
    grades = np.where(stock.closing[:, :, None] > 1e-3, stock.grade, np.nan)
    return pd.DataFrame(
        {"Stockpile": [pile for pile in piles for _ in periods], "Period": periods * len(piles)}
        | {f"{title} (t)": own.T.ravel().round(6) + 0.0 for title, own in tonnes.items()}
        | {
            f"{metal.name} grade ({metal.grade_unit})": grades[:, :, at].T.ravel()
            for at, metal in enumerate(mine.metals)
        }
    )


def destinations(audit: Audit, period: int, units: list[int]) -> list[str]:
    """Where each of some units' ore goes in a period, as in `plant 60 %, ROM pad 40 %`."""
    plan, texts = audit.plan, []
    for unit in units:
        shares = 1 - plan.routing[period, unit].sum(), *plan.routing[period, unit]
        places = zip((PLANT, *plan.mine.stockpiles.names), shares, strict=True)
        used = {name: share for name, share in places if share > 1e-9 and plan.mine.units.ore[unit]}
        shown = (
            f"{name} {100 * own:.3g} %" if len(used) > 1 else name for name, own in used.items()
        )
        texts.append(", ".join(shown))
    return texts


def left_over(audit: Audit) -> str:
    """What the piles hold at the end, in a sentence; empty for a mine without any."""
    mine, stock = audit.plan.mine, audit.stock
    if not len(mine.stockpiles):
        return ""
    tonnes, metal = stock.closing[-1], stock.closing_metal[-1].sum(axis=0)
    if tonnes.sum() < max(NOTHING, 1e-6 * stock.opening.max()):
        return "No ore is left in stockpiles at the end."
    grades = zip(mine.metals, ratio(metal, np.array(tonnes.sum())), strict=True)
    blend = listed([f"{amount(grade, own.grade_unit, 3)} {own.name}" for own, grade in grades])
    return f"{amount(tonnes.sum(), 't')} at {blend} is left in stockpiles, and earns nothing."

"""What a mine holds and what each unit is worth, before any plan."""

import numpy as np
import pandas as pd

from planner_core.mine.arrays import Floats, ratio
from planner_core.mine.mine import KINDS, Mine
from planner_core.model.flows import COST
from planner_core.model.model import model_of
from planner_core.model.summary import titled


def mineable_ore(mine: Mine) -> Floats:
    """Tonnes of ore that each unit can give, as mined."""
    return mine.units.mineable * mine.ore_per_quantity


def totals_table(mine: Mine) -> pd.DataFrame:
    """Units, reserves and mineable ore at its weighted grades, by kind and in all."""
    units, ore = mine.units, mineable_ore(mine)
    groups = {f"{kind.capitalize()}s": units.of_kind(kind) for kind in KINDS}
    rows = []
    for label, chosen in (groups | {"All": np.ones(len(units), dtype=bool)}).items():
        if chosen.any():
            tonnes = units.reserve[chosen & ~units.is_block].sum() or np.nan
            metres = units.reserve[chosen & units.is_block].sum() or np.nan
            grades = ratio(ore[chosen] @ units.mined_grades[chosen], ore[chosen].sum(), np.nan)
            rows.append((label, int(chosen.sum()), tonnes, metres, ore[chosen].sum(), *grades))
    titles = ["Kind", "Units", "Reserve (t)", "Length (m)", "Mineable ore (t)"]
    titles += [titled(f"{metal.name} grade", metal.grade_unit) for metal in mine.metals]
    return pd.DataFrame(rows, columns=titles)


def grade_tonnage(mine: Mine, metal: int) -> tuple[Floats, Floats, Floats]:
    """Cut-off grades, rising, with the mineable ore at or above each and its mean grade."""
    ore = mineable_ore(mine)
    cutoffs, group = np.unique(mine.units.mined_grades[ore > 0, metal], return_inverse=True)
    tonnes = np.bincount(group, ore[ore > 0], len(cutoffs)).astype(float)
    above = tonnes[::-1].cumsum()[::-1]
    return cutoffs, above, ratio((tonnes * cutoffs)[::-1].cumsum()[::-1], above)


def unit_values_table(mine: Mine) -> pd.DataFrame:
    """Each unit's revenue, cost and margin per tonne of ore, at the periods' mean prices."""
    model, units, currency = model_of(mine), mine.units, mine.settings.currency
    revenue = model.revenue.mean(axis=0) @ model.flows.weights
    cost = model.flows.weights[COST]
    margin, per_tonne = revenue - cost, f"{currency or 'per'}{'/' if currency else ' '}t"
    verdict = np.where(units.is_block, "No: access only", "No")
    table = pd.DataFrame(
        {
            "Kind": units.kinds,
            "Name": units.names,
            "Pays": np.where(margin >= 0, "Yes", verdict),
            titled("Revenue", per_tonne): ratio(revenue, mine.ore_per_quantity, np.nan),
            titled("Cost", per_tonne): ratio(cost, mine.ore_per_quantity, np.nan),
            titled("Value", per_tonne): ratio(margin, mine.ore_per_quantity, np.nan),
            titled("Value of the whole unit", currency): margin * units.mineable,
        }
    )
    return table.sort_values(["Pays", titled("Value", per_tonne)], kind="stable")

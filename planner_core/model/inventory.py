"""What a mine holds and what each unit is worth, before any plan."""

import numpy as np
import pandas as pd

from planner_core.mine.arrays import Floats, ratio
from planner_core.mine.mine import Mine
from planner_core.mine.schema import UNIT_TABLES
from planner_core.model.flows import COST
from planner_core.model.model import model_of
from planner_core.model.money import has_smelter_terms
from planner_core.model.summary import titled


def mineable_ore(mine: Mine) -> Floats:
    """Tonnes of ore that each unit can give, as mined."""
    return mine.units.mineable * mine.ore_per_quantity


def totals_table(mine: Mine) -> pd.DataFrame:
    """Units, reserves and mineable ore at its weighted grades, by kind and in all."""
    units, ore = mine.units, mineable_ore(mine)
    groups = {
        units.wording(table.capitalize()): units.of_kind(kind)
        for table, kind in UNIT_TABLES.items()
    }
    handled = {"Waste (t)": units.waste * units.mineable, "Fill (m3)": units.fill}
    handled = {title: own for title, own in handled.items() if own.any()}
    rows = []
    for label, chosen in (groups | {"All": units.filled < 0}).items():
        if chosen.any():
            tonnes = units.reserve[chosen & units.is_stope].sum() or np.nan
            metres = units.reserve[chosen & units.is_block].sum() or np.nan
            grades = ratio(ore[chosen] @ units.mined_grades[chosen], ore[chosen].sum(), np.nan)
            sizes = (int(chosen.sum()), tonnes, metres, ore[chosen].sum())
            others = (own[chosen].sum() or np.nan for own in handled.values())
            rows.append((label, *sizes, *grades, *others))
    titles = ["Kind", "Units", "Reserve (t)", "Length (m)", "Mineable ore (t)"]
    titles += [titled(f"{metal.name} grade", metal.grade_unit) for metal in mine.metals]
    return pd.DataFrame(rows, columns=[*titles, *handled])


def after_links_table(mine: Mine) -> pd.DataFrame:
    """The links that stand in the units' `after` column, one a row."""
    links, label = mine.links, mine.units.label
    table = pd.DataFrame(
        {
            "from": [label(unit) for unit in links.earlier.tolist()],
            "to": [label(unit) for unit in links.later.tolist()],
            "type": np.where(links.from_start, "SS", "FS"),
            "lag (days)": links.days,
            "lag (periods)": links.periods,
        }
    )
    return table[~links.listed]


def grade_tonnage(mine: Mine, metal: int) -> tuple[Floats, Floats, Floats]:
    """Cut-off grades, rising, with the mineable ore at or above each and its mean grade."""
    ore = mineable_ore(mine)
    cutoffs, group = np.unique(mine.units.mined_grades[ore > 0, metal], return_inverse=True)
    tonnes = np.bincount(group, ore[ore > 0], len(cutoffs)).astype(float)
    above = tonnes[::-1].cumsum()[::-1]
    return cutoffs, above, ratio((tonnes * cutoffs)[::-1].cumsum()[::-1], above)


def unit_values_table(mine: Mine) -> pd.DataFrame:
    """What a tonne of each stope's and block's ore earns and costs, at the periods' mean prices.

    The net smelter return is revenue less treatment and refining. Fill is in its stope's cost.
    """
    model, units, currency = model_of(mine), mine.units, mine.settings.currency
    weights, smelted = model.flows.weights, has_smelter_terms(mine)
    earned = (model.revenue - model.charges).mean(axis=0) @ weights
    royalty, cost = model.royalty.mean(axis=0) @ weights, weights[COST]
    margin = earned - royalty - cost
    per_tonne = f"{currency}/t" if currency else "per t"
    lines = {"Net smelter return" if smelted else "Revenue": earned, "Cost": cost}
    lines |= ({"Royalty": royalty} if royalty.any() else {}) | {"Value": margin}
    verdict = np.where(units.is_block, "No: access only", "No")
    table = pd.DataFrame(
        {
            "Kind": units.kinds,
            "Name": units.names,
            "Pays": np.where(margin >= 0, "Yes", verdict),
            **{
                titled(name, per_tonne): ratio(own, units.ore, np.nan)
                for name, own in lines.items()
            },
            titled("Value of the whole unit", currency): margin * units.mineable,
        }
    )[units.is_stope | units.is_block]
    table = table.sort_values(["Pays", titled("Value", per_tonne)], kind="stable")
    if smelted:  # Stopes first: a site has headings by the hundred.
        return table.sort_values("Kind", key=lambda kinds: kinds == "block", kind="stable")
    return table

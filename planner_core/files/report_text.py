"""What the report, the workbook and the review page say about a plan, in words."""

from dataclasses import asdict

import numpy as np

from planner_core.mine.cells import cell_text
from planner_core.mine.measures import amount, counted, listed, number
from planner_core.mine.mine import KINDS, Mine
from planner_core.model.model import model_of
from planner_core.model.objectives import OBJECTIVES
from planner_core.model.summary import IMPLIED_REVENUE_TARGET, has_costs, has_implied_revenue_target
from planner_core.solvers.options import METHODS
from planner_core.solvers.result import Result, percent_up

_AIMS = {
    "balanced": "to stay as close as possible to the revenue, ore and grade targets",
    "revenue": "to earn the most revenue",
    "grade": "to keep grades as close as possible to their targets",
    "ore": "to mine the most ore",
    "npv": "for the highest net present value",
}


def quality(result: Result) -> str:
    """What the plan was made for and how good it is, without a solver's words."""
    if result.made_by:
        return f"{result.made_by}."
    if result.status == "infeasible":
        return "No plan can keep every rule with these targets. This is the closest one."
    aim = f"It was made {_AIMS[result.options.objective]}"
    if result.gap is None:
        return f"{aim}. A better plan may exist."
    if result.status == "optimal":
        return f"{aim}, and no plan does that better{result.proviso}."
    return (
        f"{aim}, and no plan does that more than {percent_up(result.gap)} better{result.proviso}."
    )


def assumptions(mine: Mine) -> list[str]:
    """What every figure rests on."""
    units, settings, currency = mine.units, mine.settings, mine.settings.currency
    kinds = [counted(count, kind) for kind in KINDS if (count := units.kinds.count(kind))]
    periods = mine.periods.names
    lines = [
        f"The mine has {listed(kinds)}, planned over {counted(len(periods), 'period')} "
        f"({periods[0]} to {periods[-1]}). Reserves, grades and prices are taken as certain."
    ]
    for metal, prices in zip(mine.metals, mine.periods.price.T, strict=True):
        if not prices.any():
            lines.append(f"{metal.name} earns nothing.")
            continue
        price = " to ".join(dict.fromkeys(number(end, 6) for end in (prices.min(), prices.max())))
        payable = f", {number(metal.payable)} % of it payable" if metal.payable < 100 else ""
        lines.append(
            f"{metal.name} sells at {f'{price} {currency}'.strip()} per {metal.price_unit}, with "
            f"{number(metal.recovery)} % recovered{payable}."
        )
    for what, shares in (("Ore loss", units.ore_loss), ("Dilution", units.dilution)):
        if (own := shares[~units.is_block]).any():
            ends = dict.fromkeys(number(end) for end in (np.min(own), np.max(own)))
            lines.append(f"{what} in rooms and pillars is {' to '.join(ends)} %.")
    if units.is_block.any():
        lines.append(
            f"A metre of development yields {amount(settings.development_ore, 't')} of ore."
        )
    if has_implied_revenue_target(mine):
        lines.append(IMPLIED_REVENUE_TARGET)
    if has_costs(mine):
        lines.append(
            f"Processing costs {amount(settings.processing_cost, currency)} a tonne. Cash is "
            f"discounted at {number(settings.discount_rate)} % a year, from the second period on."
        )
    else:
        lines.append("No costs are given, so revenue is not profit.")
    return lines + [rule.sentence for rule in model_of(mine).rules]


def run_settings(result: Result) -> list[tuple[str, str]]:
    """How the plan was made, as names and values, in enough detail to make it again."""
    if result.made_by:
        return [("made by", result.made_by)]
    options, objective = result.options, OBJECTIVES[result.options.objective]
    currency = result.plan.mine.settings.currency
    rows = [
        ("method", METHODS[options.method]),
        ("objective", objective.label),
        ("status", result.status),
        ("locked quantities", str(result.lock_count or "")),
        ("proven bound", "" if result.bound is None else objective.format(result.bound, currency)),
        ("proven gap", "" if result.gap is None else percent_up(result.gap)),
        ("search time (s)", number(result.solve_seconds, 3)),
        ("time limit (s)", cell_text(options.time_limit)),
    ]
    if options.method != "exact":
        rows += [("preset", options.preset), ("seed", str(options.seed))]
        for name, value in asdict(result.swarm_settings).items():
            text = ("on" if value else "off") if isinstance(value, bool) else cell_text(value)
            rows.append((name.replace("_", " "), text))
    return [(name, value) for name, value in rows if value]

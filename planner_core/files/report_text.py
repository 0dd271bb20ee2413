"""What the report, the workbook and the review page say about a plan, in words."""

from collections.abc import Iterator
from dataclasses import asdict
from datetime import date

from planner_core.mine.arrays import Floats
from planner_core.mine.cells import cell_text
from planner_core.mine.measures import amount, brief, counted, number
from planner_core.mine.mine import Metal, Mine
from planner_core.model.audit import Audit
from planner_core.model.basis import overruns
from planner_core.model.conflicts import aimless
from planner_core.model.model import model_of
from planner_core.model.objectives import OBJECTIVES
from planner_core.model.schedule import is_scheduled
from planner_core.model.summary import (
    IMPLIED_REVENUE_TARGET,
    WHOLE_PERIODS,
    has_costs,
    has_implied_revenue_target,
    performance,
    units_in_words,
)
from planner_core.solvers.options import METHODS
from planner_core.solvers.result import Result
from planner_core.solvers.verdict import doubts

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
    if aimless(result.plan.mine, result.options.objective):
        return f"{aim}."
    if result.gap is None:
        return f"{aim}, but how near it comes is not proven."
    # One pin locks several quantities, so their count would mislead a manager.
    fixed = ["what the planner fixed"] if result.lock_count else []
    fixed += ["what was mined"] if result.plan.closed else []
    given = f", given {' and '.join(fixed)}" if fixed else ""
    if result.status == "optimal":
        return f"{aim}, and no plan does that better{given}."
    return f"{aim}, and no plan does that more than {result.gap_text} better{given}."


def standing(result: Result) -> str:
    """Whether the plan keeps the rules, any reasons to doubt it, and how good it is."""
    doubted = (doubt.text for doubt in doubts(result))
    parts = result.audit.verdict, *doubted, time_note(result.audit), quality(result)
    return " ".join(filter(None, parts))


def headlines(audit: Audit) -> list[tuple[str, str, str, str]]:
    """Ore, revenue, any NPV and the metals that pay: a label, a value, a change and from what."""
    mine, shown = audit.plan.mine, performance(audit)
    paying = [
        series
        for series, metal, prices in zip(
            shown.metals, mine.metals, mine.periods.price.T, strict=True
        )
        if prices.any() and not metal.is_value
    ]
    rows = []
    for series in (shown.ore, shown.revenue, *paying):
        value, target = series.over()
        change = percent_change(value, target)
        against = f"vs {series.target_label.lower()}" if target > 0 else ""
        rows.append((series.label, brief(value, series.unit), change, against))
    if has_costs(mine):
        rows.insert(2, ("NPV", brief(audit.npv, mine.settings.currency), "", "after costs"))
    return rows


def percent_change(value: float, base: float) -> str:
    """Empty where there is no base to speak of."""
    return f"{100 * (value - base) / abs(base):+z.1f} %" if abs(base) > 1e-6 else ""


def day_text(day: date, *, year: bool = True) -> str:
    """As in `4 Feb 2027`."""
    return f"{day.day} {day:%b %Y}" if year else f"{day.day} {day:%b}"


def time_note(audit: Audit) -> str:
    """What must be said of a plan that keeps its sequence only because that takes no time."""
    late = {(breach.kind, breach.name) for breach in overruns(audit)}
    if not late:
        return ""
    return (
        "This plan does not fit its time. It was checked for the order of work alone: at the "
        f"units' rates, {counted(len(late), 'unit')} cannot do what is planned in the time left "
        "by the work before."
    )


def assumptions(mine: Mine) -> list[str]:
    """What every figure rests on."""
    periods, currency = mine.periods.names, mine.settings.currency
    lines = [
        f"The mine has {units_in_words(mine)}, planned over {counted(len(periods), 'period')} "
        f"({periods[0]} to {periods[-1]}). Reserves, grades and prices are taken as certain."
    ]
    for metal, prices in zip(mine.metals, mine.periods.price.T, strict=True):
        lines.append(" ".join(_terms(metal, prices, currency)))
    lines += _rock(mine)
    if has_implied_revenue_target(mine):
        lines.append(IMPLIED_REVENUE_TARGET)
    lines += _costs(mine)
    if is_scheduled(mine):
        lines.append(WHOLE_PERIODS)
    return lines + [rule.sentence for rule in model_of(mine).rules]


def _range(values: Floats, digits: int = 4) -> str:
    return " to ".join(dict.fromkeys(number(end, digits) for end in (values.min(), values.max())))


def _terms(metal: Metal, prices: Floats, currency: str) -> Iterator[str]:
    if not prices.any():
        yield f"{metal.name} earns nothing."
    elif metal.is_value:
        share = prices * metal.recovery * metal.payable / 100
        counts = "" if (share == 100).all() else f", of which {_range(share)} % is received"
        yield f"{metal.name} is a net smelter return for each tonne of ore{counts}."
    else:
        price = f"{_range(prices, 6)} {currency}".strip()
        payable = f", {number(metal.payable)} % of it payable" if metal.payable < 100 else ""
        yield (
            f"{metal.name} sells at {price} per {metal.price_unit}, with "
            f"{number(metal.recovery)} % recovered{payable}."
        )
    if metal.treatment_charge:
        yield (
            f"Treatment costs {amount(metal.treatment_charge, currency)} a tonne of concentrate "
            f"at {number(metal.concentrate_grade)} %."
        )
    if metal.refining_charge:
        charge = amount(metal.refining_charge, currency)
        yield f"Refining costs {charge} per payable {metal.price_unit}."
    if metal.royalty:
        yield f"The royalty is {number(metal.royalty)} % of its revenue less any charges."


def _rock(mine: Mine) -> Iterator[str]:
    units = mine.units
    for what, shares in (("Ore loss", units.ore_loss), ("Dilution", units.dilution)):
        if (own := shares[units.is_stope]).any():
            yield units.wording(f"{what} in rooms and pillars is {_range(own)} %.")
    ore = units.ore[units.is_block]
    if len(ore) and (ore.all() or not ore.any()):
        yield f"A metre of development yields {_range(ore)} t of ore."
    elif len(ore):
        yield units.wording(
            f"A metre of development in ore yields {_range(ore[ore > 0])} t of it. "
            f"{counted((ore == 0).sum(), 'block is', 'blocks are')} in waste, which is not milled."
        )
    if units.cure.any():
        yield f"What waits for a stope waits {_range(units.cure[units.cure > 0])} days for curing."


def _costs(mine: Mine) -> Iterator[str]:
    settings, currency = mine.settings, mine.settings.currency
    if not has_costs(mine):
        yield "No costs are given, so revenue is not profit."
        return
    yield (
        f"Processing costs {amount(settings.processing_cost, currency)} a tonne. Cash is "
        f"discounted at {number(settings.discount_rate)} % a year, from the second period on."
    )
    if (mine.units.fill * mine.units.fill_cost).any():
        yield "Fill is paid for as its stope is mined, so leaving a void saves nothing."
    if fixed := mine.periods.fixed_cost.sum():
        yield f"Fixed costs of {amount(fixed, currency)} in all are paid whatever is mined."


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
        ("proven gap", "" if result.gap is None else result.gap_text),
        ("search time (s)", number(result.solve_seconds, 3)),
        ("time limit (s)", cell_text(options.time_limit)),
    ]
    if options.method != "exact":
        rows += [("preset", options.preset), ("seed", str(options.seed))]
        for name, value in asdict(result.swarm_settings).items():
            text = ("on" if value else "off") if isinstance(value, bool) else cell_text(value)
            rows.append((name.replace("_", " "), text))
    return [(name, value) for name, value in rows if value]

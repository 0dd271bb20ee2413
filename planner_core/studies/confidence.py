"""A plan that meets each metal minimum in each period with a stated confidence.

Under `risk`'s normal errors, a period's metal has a mean μ and a standard deviation σ, and the
rule is μ − zσ ≥ minimum. Its left side is concave in the quantities, so each tangent plane is a
valid linear row. Rows are added where the last plan fell short, until that plan is safe, or the
mean of the last few is: a blend of plans spreads its risk over more units than any one of them.

Tangent planes can take many rounds. After some, and from the start where on/off rules make each
round slow, the rows simply ask for as much spare metal as the last plan's σ ÷ μ needs.
"""

from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from planner_core.mine.arrays import Floats, ratio
from planner_core.mine.measures import counted, listed
from planner_core.mine.mine import Mine
from planner_core.mine.problems import InputError
from planner_core.model.audit import Audit, audit
from planner_core.model.model import Model, model_of, model_with_flows
from planner_core.model.network import TOLERANCE
from planner_core.model.objectives import OBJECTIVES
from planner_core.model.plan import Plan
from planner_core.model.rows import FlowRule
from planner_core.solvers.clock import Clock
from planner_core.solvers.exact.optimise import unbeaten_plan
from planner_core.solvers.monitor import Monitor, Progress
from planner_core.solvers.options import Options
from planner_core.solvers.result import Result, percent_up
from planner_core.solvers.schedule.reach import has_on_off_rules
from planner_core.studies.risk import Uncertainty, recovered_by_source, recovered_per_quantity
from planner_core.studies.searching import beats, carried, lead, solve_case

_MARGIN_ROUNDS = 12
_SECONDS = 20.0
_PROVING_PLANS = 8
# Tangent planes close in on the rule from outside and never quite reach it, so they aim a little
# beyond z. The aim grows each round, which trades a little value for an end to the rounds.
_FIRST_AIM = 1.02
_AIM_GROWTH = 0.01


@dataclass(frozen=True, eq=False)
class SafePlan:
    """The best plan without regard to risk, and the safe one; or else why there is none.

    Unless that is `proven`, a safe plan may still exist.
    """

    confidence: float
    base: Result
    safe: Result | None
    reason: str = ""
    proven: bool = False

    @property
    def cost(self) -> str:
        """What the safety costs, in a sentence."""
        if self.safe is None:
            return ""
        goal = OBJECTIVES[self.base.options.objective]
        currency = self.base.plan.mine.settings.currency
        before, after = (goal.format(result.value, currency) for result in (self.base, self.safe))
        wanted = f"Meeting each minimum with {100 * self.confidence:g} % confidence"
        if before == after:
            return f"{wanted} costs nothing."
        said = f"{wanted} has a cost. {goal.figure_label} goes from {before} to {after}."
        bound, gap = self.base.bound, self.base.gap
        if bound is None or gap is None:
            return f"{said} Neither plan is proven best, so that is an estimate."
        if lead(goal.name, bound, self.base.value) > lead(
            goal.name, self.base.value, self.safe.value
        ):
            return f"{said} That lies within the gap of {percent_up(gap)}, so it is an estimate."
        return said


def _margins(
    model: Model, uncertainty: Uncertainty, quantities: Floats, z: float
) -> tuple[Floats, Floats]:
    """μ − zσ as periods × metals, and its gradient in each period's quantities."""
    recovered = recovered_per_quantity(model)
    own = uncertainty.of_units(model.mine).T ** 2
    shared = (np.array(uncertainty.mine_grade) / 100) ** 2
    metal = quantities[:, None, :] * recovered
    mean = metal.sum(axis=2)
    deviation = np.sqrt(shared * mean**2 + (own * metal**2).sum(axis=2))
    slope = ratio((shared * mean)[:, :, None] + own * metal, deviation[:, :, None])
    return mean - z * deviation, recovered * (1 - z * slope)


def _short(model: Model, uncertainty: Uncertainty, quantities: Floats, z: float) -> list[list[int]]:
    """The periods and metals whose minimums are not safe."""
    margin, _ = _margins(model, uncertainty, quantities, z)
    return list(np.argwhere(margin < model.mine.periods.metal_minimum * (1 - TOLERANCE)).tolist())


def _tangent_rounds(model: Model) -> int:
    """More where a round is quick: 40 for the smallest mines, 8 from 600 quantities up."""
    if has_on_off_rules(model):
        return 0
    periods, units = model.mine.shape
    return min(40, max(8, 4800 // (periods * units)))


def _with_planes(model: Model, planes: list[tuple[int, int, Floats]]) -> Model:
    """`model` with a further flow and row for each plane: a period, a metal and its weights."""
    mine, known = model.mine, len(model.flows)
    wider = model_with_flows(mine, np.array([plane for _, _, plane in planes]))
    periods = np.arange(len(mine.periods))
    rows = (
        FlowRule(
            name=f"{mine.metals[metal].name} minimum with confidence",
            sentence="The minimum must hold even if grades turn out low.",
            field="metal_minimum",
            of=mine.metals[metal].name,
            unit=mine.metals[metal].price_unit,
            used=wider.flows.only(known + at),
            limit=np.where(periods == period, mine.periods.metal_minimum[:, metal], np.nan),
            at_least=True,
        )
        for at, (period, metal, _) in enumerate(planes)
    )
    return wider.with_rules(*rows)


def _next_round(model: Model, last: Result, monitor: Monitor) -> Result:
    """A round's bound is never shown, and for a score it costs more than the plan."""
    found = None if has_on_off_rules(model) else unbeaten_plan(model, last.options, monitor, {})
    return found or solve_case(model, last.options, monitor, last.plan)


def _ruled_out(
    model: Model,
    uncertainty: Uncertainty,
    z: float,
    tried: list[Floats],
    options: Options,
    monitor: Monitor,
) -> bool:
    """Whether no safe plan exists. The rounds ask for more than the rule does, so their failure
    proves nothing; but every safe plan keeps the tangent planes at `z` itself."""
    planes = [
        (period, metal, _margins(model, uncertainty, quantities, z)[1][period, metal])
        for quantities in tried[-_PROVING_PLANS:]
        for period, metal in _short(model, uncertainty, quantities, z)
    ]
    if not planes:
        return False
    return solve_case(_with_planes(model, planes), options, monitor).ending == "infeasible"


def _spare_metal(model: Model, uncertainty: Uncertainty, plan: Plan, z: float) -> Floats:
    """μ − zσ as a share of μ, for metal that may have come through stockpiles."""
    metal = recovered_by_source(model, plan)
    mean, own = metal.sum(axis=2), uncertainty.of_sources(model.mine).T
    variance = (np.array(uncertainty.mine_grade) / 100 * mean) ** 2 + ((own * metal) ** 2).sum(2)
    return 1 - z * ratio(np.sqrt(variance), mean)


def _safe_with_piles(
    model: Model, uncertainty: Uncertainty, z: float, result: Result, monitor: Monitor
) -> tuple[Result, bool]:
    """Mixing has no tangent in the quantities alone, so each round asks for spare metal."""
    minimum = asked = model.mine.periods.metal_minimum
    for step in range(_MARGIN_ROUNDS):
        if not result.feasible or monitor.stopped:
            break
        safe = result.audit.periods.metal * _spare_metal(model, uncertainty, result.plan, z)
        if not (short := safe < minimum * (1 - TOLERANCE)).any():
            return result, True
        monitor.report(Progress(1 - 0.8**step, f"Round {step + 1}: asking for spare metal"))
        share = _spare_metal(model, uncertainty, result.plan, z * (_FIRST_AIM + _AIM_GROWTH * step))
        asked = np.where(short, np.maximum(asked, minimum / share.clip(1e-3)), asked)
        limits = dict(zip((metal.name for metal in model.mine.metals), asked.T, strict=True))
        raised = (
            replace(rule, limit=limits[rule.of])
            for rule in model.shaped(FlowRule)
            if rule.field == "metal_minimum"
        )
        result = solve_case(model.with_rules(*raised), result.options, monitor.quiet(), result.plan)
    return result, False


def plan_for_confidence(
    mine: Mine,
    uncertainty: Uncertainty,
    confidence: float,
    options: Options,
    *,
    start: Plan | None = None,
    monitor: Monitor | None = None,
) -> SafePlan:
    """Optimise so that each minimum, taken alone, is met with at least `confidence` (0 to 1).

    The safe plan is tried as the base too, so that safety never seems to pay.
    """
    if not 0.5 <= confidence <= 0.999:
        raise InputError(f"The confidence is {100 * confidence:g} %. Give 50 to 99.9 %.")
    monitor, options = monitor or Monitor(), replace(options, method="exact", swarm=None)
    model, z = model_of(mine), NormalDist().inv_cdf(confidence)
    wanted = f"{100 * confidence:g} % confidence"
    result = base = solve_case(model, options, monitor.quiet(), start)
    planes: list[tuple[int, int, Floats]] = []
    tried: list[Floats] = []
    tangent_rounds = _tangent_rounds(model)

    def safe_plan(audited: Audit, seconds: float) -> SafePlan:
        found = Result(audited, options, "finished", seconds, made_by=f"Planned for {wanted}")
        freed = carried(model, options.objective, found.plan, Clock.start(_SECONDS, monitor))
        is_better = beats(options.objective, freed, base.audit)
        return SafePlan(confidence, replace(base, audit=freed) if is_better else base, found)

    if len(mine.stockpiles):
        result, is_safe = _safe_with_piles(model, uncertainty, z, base, monitor)
        if is_safe:
            return safe_plan(audit(result.plan), result.solve_seconds)
    for step in range(0 if len(mine.stockpiles) else tangent_rounds + _MARGIN_ROUNDS):
        if not result.feasible or monitor.stopped:
            break
        tried.append(result.plan.quantities)
        for count in range(1, len(tried) + 1):
            blend = np.mean(tried[-count:], axis=0)
            safe = not _short(model, uncertainty, blend, z)
            if safe and (audited := audit(Plan(mine, blend))).feasible:
                return safe_plan(audited, result.solve_seconds)
        short = _short(model, uncertainty, tried[-1], z)
        message = f"Round {step + 1}: {counted(len(short), 'minimum')} still to make safe"
        monitor.report(Progress(1 - 0.8**step, message))
        aim = z * (_FIRST_AIM + _AIM_GROWTH * step)
        margin, weights = _margins(model, uncertainty, tried[-1], aim)
        if step >= tangent_rounds:
            recovered = recovered_per_quantity(model)
            weights = ratio(margin, tried[-1] @ recovered.T)[:, :, None] * recovered
        planes += [(period, metal, weights[period, metal]) for period, metal in short]
        result = _next_round(_with_planes(model, planes), result, monitor.quiet())
    if monitor.stopped:
        return SafePlan(confidence, base, None, "Stopped before a safe plan was found.")
    if not base.feasible:
        proven = base.ending == "infeasible"
        reason = f"No feasible plan {'exists' if proven else 'was found'} even without risk."
        return SafePlan(confidence, base, None, reason, proven)
    monitor.report(Progress(0.95, "Checking whether a safe plan can exist"))
    proven = _ruled_out(model, uncertainty, z, tried, options, monitor.quiet())
    reason = f"No plan was found that meets every minimum with {wanted}, though one may exist."
    if proven:
        reason = f"No plan can meet every minimum with {wanted}."
    if tried and (short := _short(model, uncertainty, tried[-1], z)):
        names = [f"{mine.metals[metal].name} in {mine.periods.names[at]}" for at, metal in short]
        reason += f" The last plan tried falls short for {listed(names, 4)}."
    reason += " Ask for less confidence, lower a minimum, or narrow the uncertainty by sampling."
    return SafePlan(confidence, base, None, reason, proven)

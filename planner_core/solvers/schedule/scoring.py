"""What a decoded plan costs, and how far it breaks the rules that the decoder cannot keep."""

from planner_core.mine.arrays import Ints
from planner_core.solvers.compiling import compiled
from planner_core.solvers.schedule.site import ACCESS, FREE, GAIN, SIZE, Site
from planner_core.solvers.schedule.state import Desk

# A tenth of the audit's tolerance.
_HAIR = 1e-7
# What any breach counts for beside its size, so that the search does not settle for a small one.
_BREACH = 0.003


@compiled
def gain_of(site: Site, desk: Desk, units: Ints, start: int, stop: int) -> float:
    """The gain of `units[start:stop]`, walking back and leaving out access that leads nowhere.

    Access that needs neither time nor capacity is valued in the period that first needs it.
    """
    needs, periods, gain = site.needs, len(site.begin), 0.0
    for position in range(stop - 1, start - 1, -1):
        unit = units[position]
        first, marks = desk.first[unit], site.marks[unit]
        if first == periods or (marks & ACCESS and desk.needed[unit] == periods):
            continue
        if marks & FREE:
            first = desk.needed[unit]
            gain += site.units[unit, SIZE] * site.cells[unit, first, GAIN]
        else:
            gain += desk.gain[unit]
        for wait in range(needs.first[unit], needs.first[unit + 1]):
            earlier = needs.event[wait] >> 1
            desk.needed[earlier] = min(desk.needed[earlier], max(first - needs.lag[wait], 0))
    return gain


@compiled
def misses_of(site: Site, desk: Desk) -> tuple[float, float]:
    """The sum of the score's terms, and of the rules' breaches."""
    demands, ledger = site.demands, desk.ledger
    score, breach = 0.0, ledger.broken[0]
    for flow in range(len(desk.totals)):
        desk.totals[flow] = 0.0
    for period in range(len(site.begin)):
        flows = ledger.flows[period]
        for flow in range(len(flows)):
            desk.totals[flow] += flows[flow]
        for row in range(len(demands.per_ore)):
            excess, own = (
                -demands.bound[period, row],
                desk.totals if demands.running[row] else flows,
            )
            for flow in range(len(flows)):
                excess += demands.coefficients[period, row, flow] * own[flow]
            if demands.per_ore[row] and flows[0] > 0:
                excess /= flows[0]
            elif demands.per_ore[row] and row >= demands.rules:
                excess = 1.0
            if row >= demands.rules:
                score += abs(excess)
            elif excess > _HAIR:
                breach += excess + _BREACH
        for row in site.capacities.at_risk:
            over = -ledger.left[period, row] / site.capacities.typical[row]
            if over > _HAIR:
                breach += over + _BREACH
    return score, breach

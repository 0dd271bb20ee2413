"""Whether a plan that was made on the period basis would fit its time."""

from dataclasses import replace

from planner_core.model.audit import Audit, work_of
from planner_core.model.model import model_of
from planner_core.model.rows import Breach, SequenceRule


def overruns(audit: Audit) -> list[Breach]:
    """The work that keeps its order, but has no time for what is planned once links take time."""
    mine = audit.plan.mine
    if mine.settings.sequence_basis == "time":
        return []
    model = model_of(replace(mine, settings=replace(mine.settings, sequence_basis="time")))
    work = work_of(model, audit.plan)
    known = {(each.rule, each.period, each.kind, each.name) for each in audit.breaches}
    found = (breach for rule in model.shaped(SequenceRule) for breach in rule.breaches(work))
    past = mine.periods.names[: audit.plan.closed]
    found = (each for each in found if each.period not in past)
    return [each for each in found if (each.rule, each.period, each.kind, each.name) not in known]

"""What a plan can be optimised for."""

from dataclasses import dataclass

from planner_core.mine.measures import amount


@dataclass(frozen=True)
class Objective:
    """`figure` is the attribute of `Audit` that holds the objective's value."""

    name: str
    label: str
    explanation: str
    figure: str
    figure_label: str
    maximise: bool

    def unit(self, currency: str) -> str:
        """The unit of its value; empty for a pure number."""
        return {"revenue": currency, "npv": currency, "ore": "t"}.get(self.name, "")

    def format(self, value: float, currency: str) -> str:
        """A value of this objective, for a planner."""
        return amount(value, self.unit(currency)) if self.maximise else f"{value:.4f}"


OBJECTIVES = {
    objective.name: objective
    for objective in (
        Objective(
            "balanced",
            "Balanced",
            "Stay closest to the revenue, ore and grade targets together (Eq. 26). Revenue above "
            "target counts against a plan too; choose Revenue to earn the most.",
            "score",
            "Score",
            maximise=False,
        ),
        Objective(
            "revenue",
            "Revenue",
            "Earn the most from recovered metal, whatever it costs (Eq. 1).",
            "revenue",
            "Revenue",
            maximise=True,
        ),
        Objective(
            "grade",
            "Grade",
            "Keep each period's blend closest to the target grades (Eq. 2).",
            "grade_deviation",
            "Grade deviation",
            maximise=False,
        ),
        Objective(
            "ore",
            "Ore",
            "Mine the most ore that the capacities and reserves allow (Eq. 3).",
            "ore",
            "Ore",
            maximise=True,
        ),
        Objective(
            "npv",
            "NPV",
            "Earn the most after all charges and costs, discounted.",
            "npv",
            "NPV",
            maximise=True,
        ),
    )
}

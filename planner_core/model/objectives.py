"""What a plan can be optimised for."""

from dataclasses import dataclass

from planner_core.mine.measures import amount

#: What the balanced objective's score is, for a help text.
SCORE = (
    "The score adds up how far revenue, ore and each grade lie from their targets, each as a share "
    "of its target, and averages that over the periods. 0 is exactly on target; 0.1 is, say, ore "
    "10 % short. It is Eq. 26 of the paper."
)


@dataclass(frozen=True)
class Objective:
    """`figure` is the attribute of `Audit` that holds its value, and `equation` is the paper's."""

    name: str
    label: str
    explanation: str
    figure: str
    figure_label: str
    maximise: bool
    equation: int | None = None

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
            "Stay closest to the revenue, ore and grade targets together. Revenue above target "
            "counts against a plan too; choose Revenue to earn the most.",
            "score",
            "Distance from targets",
            maximise=False,
            equation=26,
        ),
        Objective(
            "revenue",
            "Revenue",
            "Earn the most from recovered metal, whatever it costs.",
            "revenue",
            "Revenue",
            maximise=True,
            equation=1,
        ),
        Objective(
            "grade",
            "Grade",
            "Keep each period's blend closest to the target grades.",
            "grade_deviation",
            "Grade deviation",
            maximise=False,
            equation=2,
        ),
        Objective(
            "ore",
            "Ore",
            "Mine the most ore that the capacities and reserves allow.",
            "ore",
            "Ore",
            maximise=True,
            equation=3,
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

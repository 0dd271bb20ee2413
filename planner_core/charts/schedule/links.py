"""Arrows for the links of the unit that is chosen in a Gantt chart."""

from collections.abc import Iterator, Mapping

from planner_core.charts import style
from planner_core.charts.schedule.scale import GREY, Scale, Trace
from planner_core.model.holdups import Tie, ties_of
from planner_core.model.spans import is_timed, spans_of


def link_traces(scale: Scale, chosen: int, rows: Mapping[int, int]) -> Iterator[Trace]:
    """Each runs from the moment that is waited for to the start of the unit that waits."""
    spans = spans_of(scale.plan)
    drawn = [
        tie
        for tie in ties_of(scale.plan, chosen)
        if all(unit in rows and unit in spans for unit in (tie.earlier, tie.later))
    ]
    for name, colour, driving in (
        ("Link", GREY, False),
        ("Link that holds it up", style.BAD, True),
    ):
        if ties := [tie for tie in drawn if tie.driving == driving]:
            yield scale.points(
                [point for tie in ties for point in (*_elbow(scale, tie, rows), None)],
                name=name,
                mode="lines+markers",
                line={"color": colour, "width": 2 if driving else 1.3},
                marker={"symbol": "arrow-right", "size": [0, 0, 0, 9, 0] * len(ties)},
            )


def _elbow(scale: Scale, tie: Tie, rows: Mapping[int, int]) -> list[tuple[float, float]]:
    spans = spans_of(scale.plan)
    earlier, start = spans[tie.earlier], spans[tie.later][0].begin
    leaves = earlier[0].begin if tie.from_start else earlier[-1].end
    if earlier[-1].loose or not is_timed(scale.plan.mine):  # Its bar only bounds its work.
        leaves = min(leaves, max(start, earlier[0].begin))
    turns = min(leaves, start - scale.days(0.01))
    above, below = rows[tie.earlier], rows[tie.later]
    return [(above, leaves), (above, turns), (below, turns), (below, start)]

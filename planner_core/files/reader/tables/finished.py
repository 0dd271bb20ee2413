"""The units that actuals mark as finished."""

from planner_core.files.reader.tables.plan_rows import PlanRows
from planner_core.mine.arrays import Floats
from planner_core.mine.cells import BadCellError, checked_cell


def finished_units(rows: PlanRows, periods: list[int | None], quantities: Floats) -> dict[int, int]:
    """By unit, the first period in which it is marked. No work may follow that."""
    (at, texts), finished = rows.column("finished"), dict[int, int]()
    for row, (text, period, unit) in enumerate(zip(texts, periods, rows.units, strict=True)):
        if not text or period is None or unit is None:
            continue
        try:
            if checked_cell(text, rows.part.matches[at].column) == "no":
                continue
        except BadCellError as fault:
            rows.refuse(at, row, *fault.args)
            continue
        finished[unit] = min(period, finished.get(unit, period))
        if (last := quantities[:, unit].nonzero()[0].max(initial=0)) > period:
            message = f"This marks {rows.mine.units.label(unit)} as finished, yet it is worked in "
            remedy = "Mark its last row instead."
            rows.refuse(at, row, f"{message}{rows.mine.periods.names[last]}.", remedy)
    return finished

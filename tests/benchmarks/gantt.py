"""The CPU time and the payload of the Gantt chart and the views in space, on a large mine."""

import time
from dataclasses import replace

from planner_core.charts.gantt import gantt, gantt_pages, gantt_rows
from planner_core.charts.schedule.zones import zone_gantt
from planner_core.charts.space import long_section, view_3d
from planner_core.model.holdups import why_not_sooner
from planner_core.model.model import model_of
from planner_core.solvers.exact.sequence.quick import clock_for, quick_plan
from planner_core.solvers.monitor import Monitor
from planner_core.ui.plans.schedule import MOST_ROWS
from tests.benchmarks.row import Row
from tests.generate_sites import generate_site


def run(quick):
    units = 300 if quick else 2000
    model = model_of(generate_site(1, units, 24))
    solved = quick_plan(model, "npv", clock_for(model, 30, Monitor()), None, 0.2).plan
    rows = gantt_rows(solved)
    page = max(gantt_pages(solved, rows, MOST_ROWS), key=len)

    def chosen(plan):
        why_not_sooner(plan, page[-1])
        return gantt(plan, page, approved=solved, chosen=page[-1])

    for title, draw in (
        ("zones at a glance", lambda plan: zone_gantt(plan, gantt_rows(plan))),
        (f"{len(page)} rows, a shadow and a chosen unit", chosen),
        (f"all {len(rows):,} rows in one figure", gantt),
        ("long section, every period", long_section),
        ("3D, every period", view_3d),
    ):
        seconds = []
        for _ in range(3):
            began = time.process_time()
            payload = draw(replace(solved)).to_json()  # A new plan, of which nothing is cached.
            seconds.append(time.process_time() - began)
        measured = f"{min(seconds):.2f} s of CPU, {len(payload) / 1000:,.0f} kB"
        yield Row(f"{units:,} units × 24 months: {title}", measured)

import re

from planner_core import Options, Result
from planner_core.charts.gantt import gantt
from planner_core.files.plan_tables import long_table
from planner_core.files.printed.report import report_html
from planner_core.mine.edits import Edit, edited
from planner_core.mine.wording import SITE, Wording
from planner_core.model.audit import audit
from planner_core.model.inventory import totals_table
from planner_core.model.plan import Plan
from planner_core.model.summary import units_in_words
from tests.mines import plan_of, small_mine
from tests.worked_site import worked_plan


def test_only_whole_words_change():
    said = Wording(SITE)("Rooms, a room's blocks, a mushroom and a blockade")
    assert said == "Stopes, a stope's headings, a mushroom and a blockade"


def test_a_site_is_spoken_to_in_its_own_words_but_its_names_and_files_stay():
    mine = small_mine({"units are called": SITE}, blocks={"name": ["Block 7"]})
    plan = plan_of(mine, {("Q1", "block", "Block 7"): 50})
    [breach] = [own for own in audit(plan).breaches if own.rule == "Reserve"]
    assert units_in_words(mine) == "2 stopes, 1 pillar and 1 heading"
    assert breach.message.startswith("Reserve of heading Block 7")
    assert totals_table(mine)["Kind"].tolist() == ["Stopes", "Pillars", "Headings", "All"]
    assert breach.kind == "block"
    assert "block" in set(long_table(plan)["kind"])


def test_a_sites_report_and_schedule_have_neither_the_papers_words_nor_its_numbers():
    plan = worked_plan()
    plan = Plan(
        edited(plan.mine, [Edit("settings", "units are called", "value", SITE)]), plan.quantities
    )
    html = report_html(Result(audit(plan), Options(objective="npv"), "finished", 0.0))
    text = re.sub(r"<(script|style).*?</\1>|<.*?>", " ", html, flags=re.DOTALL)
    assert "1 of 1 stope" in text
    assert not re.findall(r"\b(?:room|block)s?\b|figure \d", text, re.IGNORECASE)
    assert "Stopes" in {trace.name for trace in gantt(plan, [0, 1]).data}

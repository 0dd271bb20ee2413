from planner_core.files.plan_tables import long_table
from planner_core.mine.wording import SITE, Wording
from planner_core.model.audit import audit
from planner_core.model.inventory import totals_table
from planner_core.model.summary import units_in_words
from tests.mines import plan_of, small_mine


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

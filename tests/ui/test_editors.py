from planner_core.ui.inputs.editors import BASICS, shown_columns
from tests.mines import sample, small_tables


def test_a_site_sees_only_the_targets_that_it_uses_until_it_asks_for_more():
    tables = sample("site").tables()
    own = set(tables["targets"].dropna(axis=1, how="all").columns)
    shown = shown_columns(tables, "targets", [])
    assert set(shown) == own
    more = shown_columns(tables, "targets", [BASICS])
    assert more[: len(shown)] == shown
    assert {"hoist capacity (t)", "Zn minimum (t)"} <= set(more) - own


def test_a_mine_like_the_papers_is_offered_all_the_papers_targets():
    assert "room capacity (t)" in shown_columns(small_tables(), "targets", [])

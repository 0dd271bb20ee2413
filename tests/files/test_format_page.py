"""The format page says what the schema says."""

from planner_core.mine import limits
from tests.files.format_page import PAGE, refreshed


def test_the_pages_tables_are_those_of_the_schema_and_the_limits():
    text = PAGE.read_text(encoding="utf-8")
    assert refreshed(text) == text, "Run: python -m tests.files.format_page"


def test_a_changed_limit_makes_the_page_stale(monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNITS", 7)
    assert "| Units | 7 |" in refreshed(PAGE.read_text(encoding="utf-8"))

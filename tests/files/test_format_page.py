"""The manual says what the schema says."""

from planner_core.mine import limits
from tests.files.format_page import PAGES, generated, refreshed


def test_the_pages_tables_are_those_of_the_schema_and_the_limits():
    texts = [page.read_text(encoding="utf-8") for page in PAGES]
    assert list(map(refreshed, texts)) == texts, "Run: python -m tests.files.format_page"
    assert all(table in "".join(texts) for table in generated().values())


def test_a_changed_limit_makes_the_page_stale(monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNITS", 7)
    assert "| Units | 7 |" in refreshed(PAGES[0].read_text(encoding="utf-8"))

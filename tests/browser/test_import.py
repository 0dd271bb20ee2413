"""Importing tables, plans and actuals in a real browser."""

from playwright.sync_api import expect

from tests.browser.driver import button, choose, open_tab, press, settle, visit
from tests.files.messy import as_bytes, xlsx
from tests.mines import sample

ACCEPT = "Use these tables"
STOPES = [
    ["Reserves at 1 January"],
    [],
    ["Stope ID", "Tonnes (kt)", "Zn_pct", "Pb", "Geologist"],
    ["0012", 1.5, 6, (0.02, "0.0%"), "Ann"],
    ["![a](b)", 0.5, 2, (0.04, "0.0%"), "Ben"],
    ["Total", 2, 5, (0.025, "0.0%")],
]


def open_import(page, server):
    visit(page, f"{server.url}/mine")
    open_tab(page, "Import")


def upload(page, files):
    given = [
        {"name": name, "mimeType": "application/octet-stream", "buffer": as_bytes(content)}
        for name, content in files.items()
    ]
    page.locator("input[type=file]").set_input_files(given)
    expect(button(page, "Discard")).to_be_visible()
    settle(page)


def fill(page, label, text):
    box = page.get_by_role("textbox", name=label, exact=True)
    box.fill(text)
    box.blur()  # Tab would open the tooltip of the next widget, over what is clicked next.
    settle(page)


def paste(page, text):
    fill(page, "Or paste a table with its header", text)


def answer(page, text):
    page.get_by_test_id("stRadio").get_by_text(text, exact=True).click()
    settle(page)


def totals(page):
    return [text.strip() for text in page.get_by_test_id("stTable").locator("td").all_inner_texts()]


def test_a_workbook_of_stopes_with_other_metals_becomes_a_mine(page, server):
    open_import(page, server)
    upload(page, {"reserves.xlsx": xlsx({"Notes": [["Draft"]], "Stopes": STOPES})})
    expect(page.get_by_text("Left out row 6 (Total)").first).to_be_visible()
    expect(button(page, ACCEPT)).to_be_disabled()
    for metal, recovery, price in (("Zn", "88,5", "2700"), ("Pb", "84", "2100")):
        fill(page, f"{metal} recovery (%)", recovery)
        fill(page, f"{metal} price", price)
        choose(page, f"{metal} price per", "t")
    assert totals(page) == ["stopes", "2", "2,000", "5", "2.5"]
    assert server.mine() == sample("hunan")

    press(page, ACCEPT)
    mine = server.mine()
    assert mine.units.names == ("0012", "![a](b)")
    assert mine.units.grades.tolist() == [[6, 2], [2, 4]]
    assert [(m.name, m.recovery, m.price) for m in mine.metals] == [
        ("Zn", 88.5, 2700),
        ("Pb", 84, 2100),
    ]
    open_tab(page, "Import")
    expect(page.get_by_text("reserves.xlsx")).to_have_count(0)


def test_a_new_mine_takes_nothing_over_from_the_open_one(page, server):
    open_import(page, server)
    upload(page, {"stopes.csv": "Stope,Tonnes,Au g/t\nS1,900,3"})
    for label, text in (("Au recovery (%)", "92"), ("Au price", "2400"), ("Currency", "USD")):
        fill(page, label, text)
    choose(page, "Au price per", "oz")
    press(page, ACCEPT)
    tables = server.mine().tables()
    assert tables["metals"].iloc[0].dropna().tolist() == ["Au", "g/t", 92, 2400, "oz"]
    assert tables["targets"].drop(columns="period").isna().all(axis=None)
    assert len(server.store.scenarios.all()) == 2


def test_pasted_text_replaces_one_table_once_its_questions_are_answered(page, server):
    open_import(page, server)
    paste(page, "ID\tTonnes\tAu\tSb\tWO3\tPace\nP1\t1,250\t4\t1\t1\t300")
    answer(page, "pillars")
    expect(button(page, ACCEPT)).to_be_disabled()
    answer(page, "1,250 is 1.25")
    answer(page, "1,250 is 1250")
    page.get_by_role("combobox", name="Pace").click()
    page.keyboard.type("max rate")
    page.get_by_role("option", name="max rate (t)").click()
    settle(page)
    press(page, ACCEPT)
    mine = server.mine()
    assert mine.table("pillars").iloc[0].tolist() == ["P1", 1250, 4, 1, 1, 300]
    assert mine.table("rooms").equals(sample("hunan").table("rooms"))


def test_faulty_files_list_every_problem_as_text_and_change_nothing(page, server):
    open_import(page, server)
    rooms = "name,tonnes,Au,Sb,WO3\n![a](b),-5,1,1,1\nB,5,#DIV/0!,1,1"
    upload(page, {"rooms.csv": rooms, "targets.csv": "period,hoist capcity (t)\nQ1,9"})
    for words in ("row 2 (![a](b)), column 'tonnes'", "row 3 (B), column 'Au'", "Is it 'hoist"):
        expect(page.get_by_text(words).first).to_be_visible()
    expect(page.locator("img[src=b]")).to_have_count(0)
    expect(button(page, ACCEPT)).to_be_disabled()
    press(page, "Discard")
    expect(page.get_by_text("rooms.csv")).to_have_count(0)
    assert server.mine() == sample("hunan")


def test_a_plan_and_actuals_are_previewed_and_taken(page, server):
    visit(page, f"{server.url}/own_plan")
    upload(page, {"plan.csv": "Stope;Q1;Q2\n508-1;1000,5;2000"})
    assert totals(page)[:8] == ["Q1", "1", "1,000.5", "0", "Q2", "1", "2,000", "0"]
    press(page, "Use this plan")
    expect(page.get_by_role("tab", name="Quantities")).to_be_visible()

    visit(page, f"{server.url}/actuals")
    page.get_by_text("Upload or paste").click()
    paste(page, "period\tname\ttonnes\tAu g/t\nQ1\t508-1\t900\t6.5")
    expect(page.get_by_text("This closes the periods up to Q1.")).to_be_visible()
    press(page, "Use these actuals")
    expect(page.get_by_role("heading", name="Closed: Q1")).to_be_visible()

"""Workbooks, Parquet, folders and zips, and the limits on them."""

import datetime
import io
import tracemalloc
import zipfile
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from planner_core.files.bundle import sample_paths
from planner_core.files.load import load_mine
from planner_core.files.reader.formats.workbooks import workbook_sheets
from planner_core.mine import limits
from planner_core.mine.problems import InputError
from tests.files.messy import CLEAN, HEADER, WORKBOOKS, notes, read, refusal, xls, xlsx, zipped
from tests.mines import sample

ROWS = [["A", 1089, 7.1, 0.21], ["B", 25854, 2, 0.5]]
NO_TABLES = dict.fromkeys(CLEAN)
each_workbook = pytest.mark.parametrize("form", WORKBOOKS)


def book(form, sheets, **more):
    return {f"mine.{form}": WORKBOOKS[form](sheets, **more)}


@pytest.mark.parametrize("name", sample_paths())
def test_a_sample_reads_as_it_is_without_a_word(name):
    mine = load_mine(name)
    assert mine == sample(name)
    assert len(mine.warnings) == len(sample(name).warnings)


@each_workbook
def test_a_workbook_with_titles_and_percent_cells_gives_the_clean_mine(form):
    stopes = [
        ["Reserves at 1 January"],
        [],
        [None, "Stope ID", "Tonnes", "Au g/t", "WO3"],
        [None, "A", 1089, 7.1, (0.0021, "0.00%")],
        [None, "B", "25,854.0", 2, (0.005, "0.000%")],
        [None, "Total", 26943, "#DIV/0!"],
    ]
    files = book(form, {"Notes": [["Checked by Ann"]], "Stopes": stopes, "Sheet3": []})
    assert read(files, rooms=None) == read()


@each_workbook
def test_an_error_cell_never_becomes_no_limit(form):
    files = book(
        form, {"targets": [["period", "hoist capacity (t)"], ["Q1", 9], ["Q2", "#DIV/0!"]]}
    )
    assert refusal(files, targets=None).startswith(
        f"mine.{form}, sheet targets, row 3 (Q2), column 'hoist capacity (t)': "
        "This cell holds the spreadsheet error #DIV/0!"
    )


def test_a_formula_without_a_result_never_becomes_no_limit():
    files = book("xlsx", {"targets": [["period", "hoist capacity (t)"], ["Q1", "=2*3"]]})
    assert "no saved result" in refusal(files, targets=None)


@each_workbook
def test_a_merged_zone_holds_for_each_row_but_a_merged_limit_is_refused(form):
    rooms = [[*HEADER, "zone"], [*ROWS[0], 300], [*ROWS[1], None]]
    mine = read(book(form, {"rooms": rooms}, merged=[(1, 2, 4, 4)]), rooms=None)
    assert mine.units.zones == ("300", "300")
    targets = [["period", "hoist capacity (t)"], ["Q1", 9], ["Q2", None]]
    assert "merged" in refusal(
        book(form, {"targets": targets}, merged=[(1, 2, 1, 1)]), targets=None
    )


@pytest.mark.parametrize("form", ["xlsx", "xls"])
def test_names_read_as_the_sheet_shows_them(form):
    names = [(12, "0000"), 12520, "1E3", (datetime.date(2026, 1, 12), "d-mmm")]
    files = book(form, {"rooms": [HEADER, *([name, 1, 1, (0.2, '0.0"%"')] for name in names)]})
    mine = read(files, rooms=None)
    assert mine.units.names == ("0012", "12520", "1E3", "2026-01-12")
    assert mine.units.grades[0, 1] == 0.2
    assert "row 5 (2026-01-12), column 'name': This name is a date" in notes(files, rooms=None)


def test_a_percent_cell_under_another_unit_is_refused():
    files = book("xlsx", {"rooms": [HEADER, ["A", 1, (0.5, "0%"), 1]]})
    assert "is a percentage, but the header says g/t" in refusal(files, rooms=None)


def test_a_long_xls_keeps_its_formats():
    rows = [[f"R{row}", 10, 1, (0.01, "0%")] for row in range(3000)]
    assert set(
        read({"rooms.xls": xls({"Sheet1": [HEADER, *rows]})}, rooms=None).units.grades[:, 1]
    ) == {1}


def test_a_clean_sheet_name_wins_and_a_hidden_copy_is_left_out():
    other = [HEADER, ["X", 1, 1, 1]]
    sheets = {"Stopes": [HEADER, ROWS[0]], "rooms": [HEADER, *ROWS], "Old pillars": other}
    files = {"mine.xlsx": xlsx(sheets, hidden=["Old pillars"])}
    assert read(files, rooms=None) == read()
    assert "mine.xlsx:Stopes and mine.xlsx:Old pillars" in notes(files, rooms=None)


def test_rival_sheets_are_asked_about_and_can_be_joined():
    sheets = {"Stopes East": [HEADER, ROWS[0]], "Stopes West": [HEADER, ROWS[1]]}
    assert '--table "mine.xlsx:Stopes West=rooms"' in refusal(book("xlsx", sheets), rooms=None)
    both = {"tables": dict.fromkeys(sheets, "rooms")}
    assert read(book("xlsx", sheets), rooms=None, options=both) == read()
    sheets["Stopes West"].append(ROWS[0])
    assert refusal(book("xlsx", sheets), rooms=None, options=both).startswith(
        "mine.xlsx, sheet Stopes West, row 3 (A), column 'name': 'A' is also the name in row 2 of "
        "mine.xlsx, sheet Stopes East."
    )


def test_unnamed_tables_are_known_by_their_headers():
    files = {"a.csv": CLEAN["metals"], "b.csv": CLEAN["targets"]}
    assert read(files | {"c.csv": CLEAN["rooms"].replace("name", "Stope")}, **NO_TABLES) == read()


def test_a_misnamed_table_is_asked_about():
    assert '--table "pilars.csv=pillars"' in refusal({"pilars.csv": CLEAN["rooms"]})


def test_chinese_files_give_the_clean_mine():
    files = {
        "矿房.csv": "编号,储量(t),Au品位,WO3品位\nA,1089,7.1,0.21\nB,25854,2,0.5\n合计,26943,,",
        "金属.csv": "金属,品位单位,回收率(%),价格,计价单位\nAu,克/吨,90,235000,千克\n"
        "WO3,%,70,150000,吨",
        "目标.csv": "季度,目标矿量(吨),提升能力(吨)\nQ1,2000,3500\nQ2,2000,3500",
    }
    assert read({name: text.encode("gbk") for name, text in files.items()}, **NO_TABLES) == read()


def test_parquet_of_any_number_type_gives_the_clean_mine():
    columns = [
        pa.array(["A", "B"]).dictionary_encode(),
        pa.array([1089, 25854], pa.int32()),
        pa.array([7.1, 2], pa.float32()),
        pa.array([Decimal("0.21"), Decimal("0.50")]),
    ]
    buffer = io.BytesIO()
    pq.write_table(pa.table(columns, HEADER), buffer)
    assert read({"rooms.parquet": buffer.getvalue()}, rooms=None) == read()


LITTER = {"README.md": "# Mine", ".DS_Store": b"\0\1", "~$old.xlsx": b"\0", "map.pdf": b"%PDF"}


def test_a_zip_may_hold_an_inner_folder_and_litter():
    members = {f"Mine/{name}.CSV": text for name, text in CLEAN.items()}
    members |= {f"Mine/{name}": content for name, content in LITTER.items()}
    files = {"mine.zip": zipped(members | {"__MACOSX/Mine/._rooms.CSV": b"\0\5"})}
    assert read(files, **NO_TABLES) == read()
    assert notes(files, **NO_TABLES) == "mine.zip: Left out Mine/map.pdf: not a table format."


def test_a_folder_may_hold_litter_but_no_damaged_table(tmp_path):
    (tmp_path / "old").mkdir()
    files = {f"{name}.csv": text for name, text in CLEAN.items()} | LITTER
    for name, content in (files | {"log.txt": b"\x81\xff", "copy.xlsx": b"PK\3\4"}).items():
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    mine = load_mine(tmp_path)
    assert mine == read()
    assert "copy.xlsx and log.txt" in str(mine.warnings)
    (tmp_path / "pillars.xlsx").write_bytes(b"PK\3\4")
    with pytest.raises(InputError, match=r"pillars\.xlsx: This cannot be read"):
        load_mine(tmp_path)


@pytest.mark.parametrize("source", ["nowhere", "", "a\0b", "x" * 5000])
def test_a_source_that_is_not_there_lists_the_samples(source):
    with pytest.raises(InputError, match="hunan"):
        load_mine(source)


def peak_of_refusal(files):
    tracemalloc.start()
    try:
        return refusal(files, rooms=None), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_a_zip_bomb_is_refused_before_it_is_unpacked(monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 20_000_000)
    message, peak = peak_of_refusal({"mine.zip": zipped({"rooms.csv": b"0" * 21_000_000})})
    assert "unpack to over 20 MB" in message
    assert peak < 2_000_000


@pytest.mark.parametrize("form", ["xlsx", "ods"])
def test_one_far_cell_is_refused_in_little_memory(form):
    content = WORKBOOKS[form]({"rooms": [HEADER, ["far"]]})
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    far = b'<table:table-row table:number-rows-repeated="9000000"/><table:table-row'
    members = {
        name: xml.replace(b'"A2"', b'"XFD1048576"').replace(b"<table:table-row", far)
        for name, xml in members.items()
    }
    message, peak = peak_of_refusal({f"rooms.{form}": zipped(members)})
    assert "This table spans more than" in message
    assert peak < 5_000_000


def test_the_blank_rows_that_libreoffice_appends_cost_nothing():
    with zipfile.ZipFile(io.BytesIO(WORKBOOKS["ods"]({"rooms": [HEADER, *ROWS]}))) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    blanks = (
        b'<table:table-row table:number-rows-repeated="1048573">\n'
        b'<table:table-cell table:number-columns-repeated="16384"/>\n</table:table-row>'
    )
    end = b"</table:table>"
    members["content.xml"] = members["content.xml"].replace(end, blanks + end)
    assert read({"rooms.ods": zipped(members)}, rooms=None) == read()


@pytest.mark.parametrize(
    ("limit", "value", "words"),
    [
        ("MAX_FILE_BYTES", 100, "which is the limit"),
        ("MAX_FILES", 2, "over 2 files or sheets"),
        ("MAX_TABLE_ROWS", 2, "more than 2 rows"),
        ("MAX_COLUMNS", 4, "more than 4 columns"),
        ("MAX_CELLS", 14, "more than 14 cells"),
        ("MAX_UNITS", 1, "the limit is 1"),
    ],
)
def test_each_limit_is_stated_when_it_is_passed(monkeypatch, limit, value, words):
    monkeypatch.setattr(limits, limit, value)
    assert words in refusal()


@pytest.mark.parametrize("form", ["xlsx", "xls"])
def test_threads_may_share_a_workbook(form):
    content = WORKBOOKS[form]({"rooms": [HEADER, *ROWS * 200]})
    archive = zipfile.ZipFile(io.BytesIO(content)) if form == "xlsx" else None
    [sheet] = workbook_sheets(f"mine.{form}", content, archive, 1000)
    with ThreadPoolExecutor(4) as threads:
        grids = list(threads.map(lambda _: sheet.load(), range(24)))
    assert [len(grid.rows) for grid in grids] == [401] * 24

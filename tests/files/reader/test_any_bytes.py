"""Whatever a file holds, reading gives a result or an `InputError`."""

import io
import random
import subprocess
import sys
import zipfile

import pandas as pd
import pytest

from planner_core.files.options import ReadOptions
from planner_core.files.reader.formats.sources import File, Sources
from planner_core.files.reader.tables.mines import Base
from planner_core.files.reader.tables.plans import read_plan
from planner_core.files.reader.tables.totals import unit_totals
from planner_core.files.writing import parquet_bytes
from planner_core.mine import limits
from planner_core.mine.problems import InputError
from planner_core.mine.schema import TABLES
from tests.files.messy import CLEAN, HEADER, WORKBOOKS, reading, zipped
from tests.mines import small_mine

ROUNDS = 100
MINE = small_mine()
SHEETS = {"rooms": [HEADER, ["A", 1089, 7.1, (0.0021, "0%")], ["B", 5, 2, 1]]}
WORDS = [
    *HEADER,
    *("period", "kind", "quantity", "unit", "Q1", "Q2", "A", "D", "room", "block", "Total", "t"),
    *("metal", "grade unit", "price", "price per", "recovery", "Au", "g/t", "%", "kg", "Tons"),
    *("setting", "value", "ore loss", "currency", "zone", "after", "earliest", "metres", "Au oz"),
    *("hoist capacity", "Au price", "target grade", "$/oz", "", "", "", "1", "2", "0", "-1"),
    *(
        "1,234",
        "1.234",
        "0,5",
        "5%",
        "<1",
        "$5",
        "1e999",
        "2 kt",
        "n/a",
        '"',
        "=1",
        "'",
        "矿",
        "\0",
    ),
]


def read_every_way(name, content):
    """Whether it gave a mine. Any exception but an `InputError` fails the test."""
    try:
        sheets = Sources(None, limits.MAX_PLAN_ROWS).add_files([File(name, content)]).sheets
    except InputError as error:
        assert str(error)
        return False
    for table in ("plan", "actuals"):
        result = read_plan(sheets, table, MINE, ReadOptions())
        assert result.plan is not None or str(result.findings.error())
    over_base = reading({name: content}, Base(MINE.tables()), **dict.fromkeys(CLEAN))
    unit_totals(over_base)
    result = reading({name: content}, **{name.partition(".")[0]: None})
    assert result.mine is not None or str(result.findings.error())
    return result.mine is not None


def damaged(content, rng):
    content = bytearray(content)
    for _ in range(rng.choice([1, 1, 2, 8])):
        at = rng.randrange(len(content))
        if rng.random() < 0.8:
            content[at] = rng.choice([0, 255, ord("9"), rng.randrange(256)])
        else:
            content[at : at + rng.randrange(30)] = rng.randbytes(rng.randrange(1, 4))
    return bytes(content)


def whole_file(form):
    if form in WORKBOOKS:
        return WORKBOOKS[form](SHEETS)
    if form == "parquet":
        return parquet_bytes(pd.read_csv(io.StringIO(CLEAN["rooms"])))
    return zipped({"rooms.csv": CLEAN["rooms"]}) if form == "zip" else CLEAN["rooms"].encode()


@pytest.mark.parametrize("form", ["csv", "zip", "parquet", *WORKBOOKS])
@pytest.mark.slow
def test_a_damaged_file_gives_a_mine_or_an_input_error(form):
    rng, content = random.Random(form), whole_file(form)
    assert read_every_way(f"rooms.{form}", content)
    outcomes = [read_every_way(f"rooms.{form}", damaged(content, rng)) for _ in range(ROUNDS // 3)]
    assert not all(outcomes)


@pytest.mark.parametrize("form", ["xlsx", "ods"])
@pytest.mark.slow
def test_damaged_xml_in_a_sound_zip_gives_a_mine_or_an_input_error(form):
    rng = random.Random(form)
    with zipfile.ZipFile(io.BytesIO(whole_file(form))) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    names = [name for name in members if "sheet" in name or "content" in name or "style" in name]
    chosen = [rng.choice(names) for _ in range(ROUNDS // 3)]
    files = (zipped(members | {name: damaged(members[name], rng)}) for name in chosen)
    assert not all([read_every_way(f"rooms.{form}", content) for content in files])  # noqa: C419


@pytest.mark.slow
def test_any_table_of_known_words_gives_a_mine_or_an_input_error():
    rng = random.Random(0)
    starts = [
        *CLEAN.values(),
        "setting,value\nore loss,5",
        "period,name,quantity\nQ1,A,5",
        "name,Q1\nA,5",
        "",
    ]
    outcomes = set()
    for _ in range(ROUNDS):
        table = rng.choice([*TABLES, "sheet"])
        start = CLEAN.get(table, "") if rng.random() < 0.5 else rng.choice(starts)
        rows = [line.split(",") for line in start.splitlines()]
        rows.insert(rng.randrange(len(rows) + 1), rng.choices(WORDS, k=rng.randrange(6)))
        for _ in range(rng.randrange(3)):
            rows = [[*row, rng.choice(WORDS)] for row in rows]
        rows = [[rng.choice(WORDS) if rng.random() < 0.1 else c for c in row] for row in rows]
        text = "\n".join(map(rng.choice(",;\t").join, rows))
        outcomes.add(read_every_way(f"{table}.csv", text.encode()))
    assert outcomes == {True, False}


def test_random_bytes_are_refused():
    rng = random.Random(1)
    for start in (b"", b"PK\3\4", b"PAR1", b"\xd0\xcf\x11\xe0", b"\xff\xfe"):
        for size in (0, 7, 100, 3000):
            assert not read_every_way("rooms.csv", start + rng.randbytes(size))


def test_reading_loads_neither_streamlit_nor_numba():
    script = (
        "import sys, planner_core.cli.reading; assert 'pandas' not in sys.modules;"
        "from planner_core.files import load, mine_writing; load.load_mine('hunan');"
        "assert not {'streamlit', 'numba'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0

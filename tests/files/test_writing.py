"""Writing tables and plans, and reading them back."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

from planner_core import InputError, Options, export, solve
from planner_core.files.load import load_actuals, load_plan
from planner_core.files.plan_tables import long_table, wide_table
from planner_core.files.writing import add_sheet, csv_bytes, new_workbook, parquet_bytes
from planner_core.model.plan import Plan
from tests.mines import plan_of, small_mine


def workbook_bytes(frame):
    buffer = io.BytesIO()
    with new_workbook(buffer) as workbook:
        add_sheet(workbook, "plan", frame, number_format="#,##0.0")
    return buffer.getvalue()


WRITERS = {
    "csv": csv_bytes,
    "decimal comma": lambda frame: csv_bytes(frame, decimal_comma=True),
    "parquet": parquet_bytes,
    "xlsx": workbook_bytes,
}


def test_csv_has_a_byte_order_mark_only_where_excel_needs_one():
    assert csv_bytes(pd.DataFrame({"a": ["x", None], "b": [1.0, np.nan]})) == b"a,b\r\nx,1\r\n,\r\n"
    assert csv_bytes(pd.DataFrame({"a": ["东"]})) == "a\r\n东\r\n".encode("utf-8-sig")


def test_decimal_commas_touch_only_numbers_and_are_never_ambiguous():
    frame = pd.DataFrame({"a": ["1.5", "x;y"], "b": [1.234, -0.5]})
    assert csv_bytes(frame, decimal_comma=True) == b'a;b\r\n1.5;1,2340\r\n"x;y";-0,5\r\n'


def test_text_that_would_run_as_a_formula_is_shielded_in_csv():
    frame = pd.DataFrame({"=h": ["=1+1", "+A1", "-A1", "@SUM(1)", "-300", "a=b"]})
    assert csv_bytes(frame).decode().split() == [
        "'=h",
        "'=1+1",
        "'+A1",
        "'-A1",
        "'@SUM(1)",
        "-300",
        "a=b",
    ]


def test_a_sheet_holds_text_as_text_under_a_frozen_header():
    texts = ["=1+1", "0012", "https://example.com", "{=A1}", "<r>a&b</r>"]
    frame = pd.DataFrame({"name": texts, "t": [0.1 + 0.2, 1, np.nan, np.inf, 2]})
    sheet = openpyxl.load_workbook(io.BytesIO(workbook_bytes(frame)))["plan"]
    assert [(c.value, c.data_type, c.hyperlink) for c in sheet["A"][1:]] == [
        (t, "s", None) for t in texts
    ]
    assert [cell.value for cell in sheet["B"][1:]] == [0.1 + 0.2, 1, None, None, 2]
    assert (sheet.freeze_panes, sheet["A1"].font.b, sheet["B2"].number_format) == (
        "B2",
        True,
        "#,##0.0",
    )


def test_parquet_takes_a_column_of_mixed_values():
    frame = pd.DataFrame({"value": ["x", 4.2, None], "n": [1, 2, None]}, dtype=object)
    back = pd.read_parquet(io.BytesIO(parquet_bytes(frame)))
    assert back["value"].tolist()[:2] == ["x", "4.2"]
    assert back["n"].tolist()[:2] == [1, 2]


def test_the_long_table_leaves_out_zeros_and_the_wide_one_keeps_them():
    plan = plan_of(small_mine(), {("Q2", "block", "D"): 10, ("Q1", "room", "B"): 5})
    assert long_table(plan).to_numpy().tolist() == [
        ["Q1", "room", "B", 5, "t"],
        ["Q2", "block", "D", 10, "m"],
    ]
    assert list(wide_table(plan)) == ["kind", "name", "unit", "Q1", "Q2"]
    assert wide_table(plan).iloc[1].tolist() == ["room", "B", "t", 5, 0]


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("table", [long_table, wide_table])
@pytest.mark.parametrize(
    "periods", [("Q1", "Q2"), ("name", "unit"), ("period", "quantity"), ("1", "2"), ("=x", "Total")]
)
def test_a_plan_reads_back_to_the_last_digit(tmp_path, writer, table, periods):
    mine = small_mine(
        rooms={"name": ["=1+1", "Total"]},
        pillars={"name": ["东;区"]},
        blocks={"name": ["=1+1"]},
        targets={"period": list(periods)},
    )
    for quantities in (
        [[1 / 3, 1e-9, 0, 0.1 + 0.2], [1234.5, 7, 1e5, 2]],
        np.full((2, 4), 1.234),
        np.zeros((2, 4)),
    ):
        plan = Plan(mine, quantities)
        (tmp_path / "plan").write_bytes(WRITERS[writer](table(plan)))
        assert (load_plan(tmp_path / "plan", mine).quantities == plan.quantities).all()


def test_measured_grades_read_back(tmp_path):
    mine = small_mine()
    actuals = Plan(mine, [[5, 6, 0, 0], [0, 0, 0, 0]], {(0, 1, 0): 2.5})
    (tmp_path / "actuals.csv").write_bytes(csv_bytes(long_table(actuals)))
    assert load_actuals(tmp_path / "actuals.csv", mine)[0].measured_grades == {(0, 1, 0): 2.5}


def test_a_worksheet_is_filled_to_excels_limits_and_refuses_more():
    buffer = io.BytesIO()
    with new_workbook(buffer) as workbook:
        sheet = add_sheet(workbook, "plan", pd.DataFrame({"name": ["x" * 32_767]}))
        sheet.write_number(1_048_575, 0, 1)
        for row, column in ((1_048_576, 0), (0, 16_384)):
            for value in (1, "a"):
                with pytest.raises(InputError, match="sheet 'plan' needs more than Excel's"):
                    sheet.write(row, column, value)
    kept = openpyxl.load_workbook(buffer)["plan"]
    assert (len(kept["A2"].value), kept["A1048576"].value) == (32_767, 1)
    for text in ("x" * 32_768, "😀" * 16_384):  # Excel counts in UTF-16.
        with pytest.raises(InputError, match="cell A2 of sheet 'plan'"):
            workbook_bytes(pd.DataFrame({"name": [text]}))


def test_a_plan_is_not_lost_with_a_workbook_that_cannot_hold_it(tmp_path):
    mine = small_mine(rooms={"name": ["A" * 40_000, "B"]})
    result = solve(mine, Options(method="exact", objective="revenue"))
    with pytest.raises(InputError, match="longer than Excel's 32,767 characters"):
        export(result, tmp_path, also=["xlsx"])
    assert "A" * 40_000 in (tmp_path / "plan.csv").read_text()
    assert not (tmp_path / "plan.xlsx").exists()

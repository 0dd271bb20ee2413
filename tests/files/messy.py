"""Small files as planners save them, and ways to read them."""

import io
import zipfile
from functools import cache
from pathlib import Path

import odf.opendocument
import odf.table
import odf.text
import openpyxl
import pytest
import xlwt

from planner_core.files.options import ReadOptions
from planner_core.files.reader.formats.sources import File, Sources
from planner_core.files.reader.tables.mines import read_mine
from planner_core.mine import limits
from planner_core.mine.problems import InputError

CLEAN = {
    "rooms": "name,reserve (t),Au (g/t),WO3 (%)\nA,1089,7.1,0.21\nB,25854,2,0.5\n",
    "metals": (
        "metal,grade unit,recovery (%),price,price per\nAu,g/t,90,235000,kg\nWO3,%,70,150000,t\n"
    ),
    "targets": "period,ore target (t),hoist capacity (t)\nQ1,2000,3500\nQ2,2000,3500\n",
}
CASES = Path(__file__).parent / "reader" / "cases"
SITE_WORKBOOK = CASES / "site" / "site.xlsx"
HEADER = ["name", "reserve (t)", "Au (g/t)", "WO3 (%)"]


def reading(files=None, base=None, options=None, **tables):
    """Read the clean tables with some replaced (None drops one), and with more `files`."""
    named = {f"{name}.csv": text for name, text in (CLEAN | tables).items() if text is not None}
    given = [File(name, as_bytes(content)) for name, content in (named | (files or {})).items()]
    options = ReadOptions(**(options or {}))
    sources = Sources(options.encoding, limits.MAX_TABLE_ROWS).add_files(given)
    return read_mine(sources, options, base)


def read(*arguments, **named):
    result = reading(*arguments, **named)
    if result.mine is None:
        raise result.findings.error()
    return result.mine


def refusal(*arguments, **named):
    """The text of the error."""
    with pytest.raises(InputError) as caught:
        read(*arguments, **named)
    return str(caught.value)


def notes(*arguments, **named):
    findings = reading(*arguments, **named).findings
    assert findings.is_clear, str(findings.error())
    return "\n".join(map(str, findings.doubts + findings.notes))


def as_bytes(content):
    return content.encode() if isinstance(content, str) else content


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


# In the workbooks below, a cell is a value, or (value, number format), or "#DIV/0!" for that
# error. `merged` holds (top, bottom, left, right), counted from 0.


def xlsx(sheets, merged=(), hidden=()):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row, column, value, code in _cells(rows):
            cell = sheet.cell(row + 1, column + 1, value)
            if code:
                cell.number_format = code
        for top, bottom, left, right in merged:
            sheet.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    return _saved(workbook)


def xls(sheets, merged=()):
    workbook = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = workbook.add_sheet(name)
        for row, column, value, code in _cells(rows):
            if value == "#DIV/0!":
                sheet.row(row).set_cell_error(column, value)
            else:
                sheet.write(row, column, value, _xls_style(code or "General"))
        for corners in merged:
            sheet.merge(*corners)
    return _saved(workbook)


@cache
def _xls_style(code):
    return xlwt.easyxf(num_format_str=code)


def ods(sheets, merged=()):
    document = odf.opendocument.OpenDocumentSpreadsheet()
    spans = {
        (top, left): (bottom - top + 1, right - left + 1) for top, bottom, left, right in merged
    }
    for name, rows in sheets.items():
        table = odf.table.Table(name=name)
        for row, values in enumerate(rows):
            line = odf.table.TableRow()
            for column, given in enumerate(values or [None]):
                cell = _ods_cell(*(given if isinstance(given, tuple) else (given, "")))
                if (row, column) in spans:
                    cell.setAttribute("numberrowsspanned", spans[row, column][0])
                    cell.setAttribute("numbercolumnsspanned", spans[row, column][1])
                line.addElement(cell)
            table.addElement(line)
        document.spreadsheet.addElement(table)
    return _saved(document)


def _ods_cell(value, code):
    if value is None:
        return odf.table.TableCell()
    if value == "#DIV/0!":
        cell = odf.table.TableCell(valuetype="string", stringvalue="", formula="of:=1/0")
    elif isinstance(value, str):
        cell = odf.table.TableCell(valuetype="string")
    else:
        cell = odf.table.TableCell(valuetype="percentage" if "%" in code else "float", value=value)
    cell.addElement(odf.text.P(text=str(value)))
    return cell


def _cells(rows):
    for row, values in enumerate(rows):
        for column, given in enumerate(values):
            if given is not None:
                yield row, column, *(given if isinstance(given, tuple) else (given, ""))


def _saved(workbook):
    buffer = io.BytesIO()
    workbook.save(buffer)
    return buffer.getvalue()


WORKBOOKS = {"xlsx": xlsx, "xls": xls, "ods": ods}

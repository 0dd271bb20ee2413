"""Writing a mine, or a template for one, in the clean form."""

import io
import re
import zipfile
from itertools import zip_longest
from pathlib import Path
from typing import Literal

import pandas as pd

from planner_core.files.folders import write_files, writing_to
from planner_core.files.reader.columns.zones import shielded_zones
from planner_core.files.reader.formats.sources import TABLE_SUFFIXES
from planner_core.files.reader.meaning.vocabulary import shielded_total
from planner_core.files.writing import add_sheet, csv_bytes, new_workbook, parquet_bytes
from planner_core.mine.cells import cell_text
from planner_core.mine.mine import Metal, Mine, Resource
from planner_core.mine.problems import InputError, Problem
from planner_core.mine.schema import GROUPS, OPTIONAL_TABLES, SETTINGS, TABLES, Column, columns_of
from planner_core.mine.tables import Tables

Form = Literal["zip", "xlsx", "parquet"]

_FORMS: dict[str, Form] = {".zip": "zip", ".xlsx": "xlsx"}
_EXAMPLE_METALS = (Metal("Au", "g/t", 0, 0, "oz"), Metal("Cu", "%", 0, 0, "t"))
_ANY_RESOURCE = (Resource("RESOURCE", "UNIT"),)
_USUAL_COLUMNS = {
    *(
        "zone",
        "cost (per t)",
        "cost (per m)",
        "max rate (t/d)",
        "max rate (m/d)",
        "max rate (per d)",
    ),
    *("after", "ore (t/m)", "plant capacity (t)", "discount rate (%)", "processing cost (per t)"),
}
_LONGEST_CELL = 32_000


def input_tables(mine: Mine) -> Tables:
    """The tables as they go into any file.

    A setting that is a number is one, a name like `Total` is marked as no total, and zones like
    `North` and `NORTH` are marked as two.
    """
    tables = mine.tables()
    zones = shielded_zones(mine.units.zones)
    for name, table in tables.items():
        if zones and "zone" in table:
            table["zone"] = table["zone"].map(lambda zone: zones.get(zone, zone)).astype("str")
        if name not in ("settings", "links"):
            table[table.columns[0]] = table.iloc[:, 0].map(shielded_total).astype("str")
    numeric = {setting.name for setting in SETTINGS if setting.type != "text"}
    rows = tables["settings"].itertuples(index=False)
    values = [float(value) if setting in numeric else value for setting, value in rows]
    tables["settings"]["value"] = pd.Series(values, tables["settings"].index, dtype=object)
    return tables


def mine_bytes(mine: Mine, form: Form) -> bytes:
    """`mine` as a zip of CSV tables, a workbook, or a zip of Parquet tables."""
    return _packed(input_tables(mine), form)


def template_bytes(form: Form) -> bytes:
    """The tables to fill in, for two example metals, and a `help` table on every column.

    The tables have the columns that most mines need. Any other is added by its header in `help`.
    """
    columns = {
        table: columns_of(table, _EXAMPLE_METALS, ["ZONE"], _ANY_RESOURCE) for table in TABLES
    }
    tables = {
        table: _empty([c for c in own if not c.group or c.name in _USUAL_COLUMNS])
        for table, own in columns.items()
    }
    examples = {
        "metal": [metal.name for metal in _EXAMPLE_METALS],
        "grade unit": [metal.grade_unit for metal in _EXAMPLE_METALS],
        "price per": [metal.price_unit for metal in _EXAMPLE_METALS],
    }
    tables["metals"] = pd.DataFrame(examples).reindex(columns=tables["metals"].columns)
    tables["settings"] = pd.DataFrame(
        [
            (own.name, own.default)
            for own in SETTINGS
            if not own.group or own.name in _USUAL_COLUMNS
        ],
        columns=tables["settings"].columns,
        dtype=object,
    )
    described = [
        (
            table,
            column.name,
            "yes" if column.required else "no",
            column.description,
            GROUPS.get(column.group),
        )
        for table, own in (columns | {"settings": list(SETTINGS)}).items()
        for column in own
    ]
    tables["help"] = pd.DataFrame(
        described, columns=["table", "column", "required", "meaning", "add it for"]
    )
    return _packed(tables, form)


def write_mine(mine: Mine, path: str | Path) -> None:
    """Write `mine` as a `.zip`, an `.xlsx` or, for any other path, a folder of CSV tables.

    Everything is written beside its place first, so a failure leaves the old files whole.
    """
    path = Path(path)
    suffix = path.suffix.lower()
    with writing_to(path):
        if suffix in _FORMS:
            write_files(path.parent, {path.name: mine_bytes(mine, _FORMS[suffix])})
        elif suffix in TABLE_SUFFIXES and not path.is_dir():
            message = f"A mine cannot be written as '{suffix}'."
            raise InputError(Problem(message, "Name a folder, a .zip or an .xlsx.", str(path)))
        else:
            _refuse_rival_tables(path)
            tables = input_tables(mine)
            # An older mine's tasks or links are emptied with the rest, so that none is ever stale.
            stale = [
                name
                for name in OPTIONAL_TABLES
                if name not in tables and (path / f"{name}.csv").exists()
            ]
            tables |= {name: _empty(_basic(name)) for name in stale}
            write_files(path, {f"{name}.csv": csv_bytes(table) for name, table in tables.items()})
            for name in stale:
                (path / f"{name}.csv").unlink()


def _refuse_rival_tables(folder: Path) -> None:
    """A table in another format would be read back beside ours, and is not ours to delete."""
    for path in sorted(folder.iterdir()) if folder.is_dir() else ():
        is_table = path.stem.lower() in TABLES and path.suffix.lower() in TABLE_SUFFIXES
        ours = folder / f"{path.stem.lower()}.csv"
        if is_table and not (ours.exists() and ours.samefile(path)):
            message = f"This folder already holds '{path.name}'."
            raise InputError(Problem(message, "Move it, or choose another folder.", str(folder)))


def _basic(table: str) -> list[Column]:
    return [column for column in columns_of(table, _EXAMPLE_METALS) if not column.group]


def _spilled(table: pd.DataFrame) -> pd.DataFrame:
    """`table` with more links than a worksheet's cell can hold going on in further columns."""
    if "after" not in table or not (table["after"].str.len() > _LONGEST_CELL).any():
        return table
    cut = (_pieces(cell_text(text)) for text in table["after"])
    pieces = pd.DataFrame(zip_longest(*cut), columns=table.index, dtype="str").T
    more = pieces.iloc[:, 1:].set_axis(["after (continued)"] * (pieces.shape[1] - 1), axis=1)
    return pd.concat([table.assign(after=pieces[0]), more], axis=1)


def _pieces(text: str) -> list[str]:
    """Reading trims a cell, so no cut lies beside a space."""
    return re.findall(rf"(?s).{{1,{_LONGEST_CELL}}}(?<!\s)(?!\s)", text) or [""]


def _empty(columns: list[Column]) -> pd.DataFrame:
    dtypes = {column.name: "str" if column.type == "text" else "float" for column in columns}
    return pd.DataFrame(columns=list(dtypes)).astype(dtypes)


def _packed(tables: Tables, form: Form) -> bytes:
    buffer = io.BytesIO()
    if form == "xlsx":
        with new_workbook(buffer) as workbook:
            for name, table in tables.items():
                add_sheet(workbook, name, _spilled(table))
        return buffer.getvalue()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, table in tables.items():
            if form == "parquet":
                archive.writestr(f"{name}.parquet", parquet_bytes(table))
            else:
                archive.writestr(f"{name}.csv", csv_bytes(table))
    return buffer.getvalue()

"""Reading a mine from sheets, with every fault and question found in one go."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from planner_core.files.options import ReadOptions
from planner_core.files.reader.columns.mapping import Part
from planner_core.files.reader.columns.values import Values
from planner_core.files.reader.columns.zones import unify_zones
from planner_core.files.reader.findings import Findings
from planner_core.files.reader.formats.sources import Sources
from planner_core.files.reader.meaning.vocabulary import COMBINED
from planner_core.files.reader.sheet import Sheet, frame_sheet
from planner_core.files.reader.tables.assigning import assign_tables
from planner_core.files.reader.tables.frames import clean_tables, relocated
from planner_core.files.reader.tables.parts import metals_of, other_metals, plain_part, unit_parts
from planner_core.files.reader.tables.settings import settings_part
from planner_core.mine import limits
from planner_core.mine.build import build_mine
from planner_core.mine.mine import Metal, Mine
from planner_core.mine.problems import InputError, Problem
from planner_core.mine.schema import BASIC_TABLES, ORE_TABLES
from planner_core.mine.tables import Tables

NEW_METALS = "new metals"


@dataclass(frozen=True)
class Base:
    """What stands in for the tables that the files lack.

    `new_metals` has more rows for `metals`. With `zero_grades`, the units in `tables` get a grade
    of 0 for any metal that they have no column for.
    """

    tables: Tables = field(default_factory=dict)
    new_metals: pd.DataFrame | None = None
    zero_grades: bool = False


@dataclass(frozen=True)
class MineReading:
    """What the files gave. There is a `mine` only if there are no faults and no questions.

    `other_metals` have grades in the files but no row in `metals`; each has its unit, if stated.
    """

    findings: Findings
    roles: dict[Sheet, str | None]
    parts: list[Part]
    metals: list[Metal]
    other_metals: dict[str, str | None]
    tables: Tables
    mine: Mine | None

    @property
    def brought(self) -> set[str]:
        """The tables that came from the files."""
        return {part.table for part in self.parts if not part.sheet.kept}

    def ungraded(self, *, kept: bool) -> list[str]:
        """The metals that no unit has a grade for: among the `kept` units, or the files' own."""
        own = [p for p in self.parts if p.table in ORE_TABLES and p.sheet.kept == kept and p.rows]
        graded = {match.column.of for part in own for match in part.matches.values()}
        return [metal.name for metal in self.metals if own and metal.name not in graded]


def read_mine(sources: Sources, options: ReadOptions, base: Base | None = None) -> MineReading:
    """Read the mine in `sources`, over `base`."""
    base = base or Base()
    findings = Findings(options, notes=list(sources.notes))
    roles = assign_tables(sources.sheets, findings)
    reader = _Reader(findings, roles, base.tables)
    reader.read(["metals"])
    if base.new_metals is not None:
        sheet = frame_sheet(NEW_METALS, base.new_metals, kept=True)
        reader.parts.append(plain_part(sheet, "metals", findings))
    metals = metals_of(reader.parts, options.ton)[: limits.MAX_METALS]
    units = reader.read([*ORE_TABLES, COMBINED], metals)
    unify_zones(units, findings)
    zones = list(dict.fromkeys(zone for part in units for zone in part.texts("zone") if zone))
    reader.read(["targets", "settings"], metals, zones)

    parts = reader.parts
    values = Values(findings, parts)
    tables = clean_tables(parts, metals, values)
    for part in units:
        if part.sheet.kept and base.zero_grades:
            headers = (metal.grade_header for metal in metals)
            frame = tables[part.table]
            frame[[header for header in headers if header not in frame]] = 0.0
    mine = None
    try:
        is_typed_later = bool(base.tables) and all(part.sheet.kept for part in units)
        mine = build_mine(tables, allow_empty=is_typed_later)
    except InputError as error:
        findings.problems += relocated(filter(reader.is_news, error.problems), parts, values)
    if mine is not None:
        doubts = tuple(relocated(mine.warnings, parts, values))
        mine = replace(mine, warnings=doubts) if findings.is_clear else None
    findings.notes[:] = dict.fromkeys(findings.notes)
    findings.problems[:] = _in_order(findings.problems)
    others = other_metals(units, metals, findings)
    upright = {part.sheet.turned_from: part.sheet for part in parts}
    roles = {upright.get(sheet, sheet): role for sheet, role in roles.items()}
    return MineReading(findings, roles, parts, metals, others, tables, mine)


def _in_order(problems: list[Problem]) -> list[Problem]:
    """Each problem once, by source and row."""
    sources = list(dict.fromkeys(problem.table for problem in problems))
    return sorted(dict.fromkeys(problems), key=lambda p: (sources.index(p.table), p.row or 0))


class _Reader:
    def __init__(self, findings: Findings, roles: dict[Sheet, str | None], base: Tables) -> None:
        self._findings, self._roles, self._base = findings, roles, base
        self.parts: list[Part] = []
        #: Roles whose sheet could not be read. A sheet without a role could be any table.
        self._failed = set(BASIC_TABLES) if None in roles.values() else set()

    def read(
        self, roles: Sequence[str], metals: Sequence[Metal] = (), zones: Sequence[str] = ()
    ) -> list[Part]:
        """Read the sheets that have one of `roles`, and then what only the base has."""
        parts = []
        for sheet, role in self._roles.items():
            if role and role in roles:
                parts += self._parts(sheet, role, metals, zones)
        for table in roles:
            is_brought = table in self._roles.values() or any(p.table == table for p in parts)
            if table in self._base and not is_brought:
                sheet = frame_sheet(f"current {table}", self._base[table], kept=True)
                parts += self._parts(sheet, table, metals, zones)
        self.parts += parts
        return parts

    def _parts(
        self, sheet: Sheet, role: str, metals: Sequence[Metal], zones: Sequence[str]
    ) -> list[Part]:
        def step() -> list[Part]:
            if role == "settings":
                return [settings_part(sheet, self._findings)]
            if role in ("metals", "targets"):
                return [plain_part(sheet, role, self._findings, metals, zones)]
            return unit_parts(sheet, role, metals, self._findings)

        parts = self._findings.attempt(step)
        if parts is None or (role == COMBINED and not self._findings.is_clear):
            self._failed.add(role)
        return parts or []

    def is_news(self, problem: Problem) -> bool:
        """Whether a fault is more than the echo of a table that could not be read."""
        lacks_units = bool(self._failed & {*ORE_TABLES, COMBINED})
        if problem.column == "after":
            return not lacks_units
        if problem.column in ("earliest period", "latest period"):
            return "targets" not in self._failed
        is_about_absence = problem.row is None and not problem.column and bool(problem.table)
        has_failed = lacks_units if problem.table in ORE_TABLES else problem.table in self._failed
        return not (is_about_absence and has_failed)

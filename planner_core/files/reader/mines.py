"""Reading a mine from sheets, with every fault and question found in one go."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from planner_core.files.options import ReadOptions
from planner_core.files.reader.assigning import assign_tables
from planner_core.files.reader.findings import Findings
from planner_core.files.reader.frames import clean_tables, relocated
from planner_core.files.reader.mapping import Part
from planner_core.files.reader.parts import metals_of, other_metals, plain_part, unit_parts
from planner_core.files.reader.settings import settings_part
from planner_core.files.reader.sheet import Sheet, frame_sheet
from planner_core.files.reader.sources import Sources
from planner_core.files.reader.values import Values
from planner_core.files.reader.vocabulary import COMBINED
from planner_core.mine import limits
from planner_core.mine.build import build_mine
from planner_core.mine.mine import Metal, Mine
from planner_core.mine.problems import InputError, Problem
from planner_core.mine.schema import TABLES, UNIT_TABLES
from planner_core.mine.tables import Tables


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
        by_role = {
            role for role in self.roles.values() if role in TABLES and role not in UNIT_TABLES
        }
        return by_role | {part.table for part in self.parts if not part.sheet.kept}


def read_mine(sources: Sources, options: ReadOptions, base: Tables | None = None) -> MineReading:
    """Read the mine in `sources`. Tables that they lack are taken from `base`."""
    findings = Findings(options, notes=list(sources.notes))
    roles = assign_tables(sources.sheets, findings)
    reader = _Reader(findings, roles, base or {})
    metals = metals_of(reader.read(["metals"]), options.ton)[: limits.MAX_METALS]
    units = reader.read([*UNIT_TABLES, COMBINED], metals)
    zones = list(dict.fromkeys(zone for part in units for zone in part.texts("zone") if zone))
    reader.read(["targets", "settings"], metals, zones)

    parts = reader.parts
    values = Values(findings, parts)
    tables = clean_tables(parts, metals, values)
    mine = None
    try:
        mine = build_mine(tables)
    except InputError as error:
        findings.problems += relocated(filter(reader.is_news, error.problems), parts, values)
    if mine is not None:
        doubts = list(relocated(mine.warnings, parts, values))
        mine = replace(mine, warnings=tuple(doubts)) if findings.is_clear else None
    findings.notes[:] = dict.fromkeys(findings.notes)
    findings.problems[:] = dict.fromkeys(findings.problems)
    others = other_metals(units, options.ton)
    return MineReading(findings, roles, parts, metals, others, tables, mine)


class _Reader:
    def __init__(self, findings: Findings, roles: dict[Sheet, str | None], base: Tables) -> None:
        self._findings, self._roles, self._base = findings, roles, base
        self.parts: list[Part] = []
        #: Roles whose sheet could not be read. A sheet without a role could be any table.
        self._failed = set(TABLES) if None in roles.values() else set()

    def read(
        self, roles: Iterable[str], metals: Sequence[Metal] = (), zones: Sequence[str] = ()
    ) -> list[Part]:
        """Read the sheets that have one of `roles`, and then what only the base has."""
        roles, parts = list(roles), []
        for sheet, role in self._roles.items():
            if role and role in roles:
                parts += self._parts(sheet, role, metals, zones)
        for table in roles:
            is_brought = any(part.table == table for part in parts)
            if table in self._base and not is_brought and table not in self._roles.values():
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
        lacks_units = bool(self._failed & {*UNIT_TABLES, COMBINED})
        if problem.column == "after":
            return not lacks_units
        if problem.column in ("earliest period", "latest period"):
            return "targets" not in self._failed
        is_about_absence = problem.row is None and not problem.column and bool(problem.table)
        has_failed = lacks_units if problem.table in UNIT_TABLES else problem.table in self._failed
        return not (is_about_absence and has_failed)

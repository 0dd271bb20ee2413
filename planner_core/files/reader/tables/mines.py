"""Reading a mine from sheets, with every fault and question found in one go."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import pandas as pd

from planner_core.files.options import IGNORE, ReadOptions, answer_for
from planner_core.files.reader.columns.part import Part
from planner_core.files.reader.columns.site_factors import SiteFactors
from planner_core.files.reader.columns.values import Values
from planner_core.files.reader.columns.zones import unify_zones
from planner_core.files.reader.conversions.directory import Directory
from planner_core.files.reader.conversions.metals import metals_of
from planner_core.files.reader.findings import Findings
from planner_core.files.reader.formats.sources import Sources
from planner_core.files.reader.meaning.headers import Matcher
from planner_core.files.reader.meaning.matchers import settings_matcher, table_matcher
from planner_core.files.reader.meaning.vocabulary import COMBINED
from planner_core.files.reader.sheet import Sheet, frame_sheet
from planner_core.files.reader.tables.assigning import assign_tables
from planner_core.files.reader.tables.details import DETAILS, Details
from planner_core.files.reader.tables.frames import clean_tables, relocated
from planner_core.files.reader.tables.leftovers import Leftovers
from planner_core.files.reader.tables.parts import (
    grade_units_stated,
    other_metals,
    plain_part,
    resources_named,
)
from planner_core.files.reader.tables.recognising import named_table
from planner_core.files.reader.tables.settings import metals_in_settings, settings_part
from planner_core.files.reader.tables.unit_sheets import unit_parts
from planner_core.mine import limits
from planner_core.mine.build import build_mine
from planner_core.mine.mine import Metal, Mine, Resource
from planner_core.mine.problems import InputError, Problem, grouped
from planner_core.mine.schema import ORE_TABLES, TABLES, UNIT_TABLES
from planner_core.mine.tables import Tables

NEW_METALS = "new metals"
_OUTPUTS = ("summary", "schedule", "sweep", "stock_by_period")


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

    @property
    def priced(self) -> set[str]:
        """The metals whose prices the files' settings give."""
        own = (m.column for p in self.parts if p.table == "settings" for m in p.matches.values())
        return {column.of for column in own if column.field == "price"}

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
    grade_units = reader.read_metals(base.new_metals)
    units = reader.read_units()
    reader.read(["targets", "settings", "links", "stockpiles"])

    parts, metals = reader.parts, reader.metals
    values = Values(findings, parts)
    tables, directory = clean_tables(parts, reader.left_out, metals, grade_units, values)
    reader.ask_about_leftovers(directory)
    _settle_currency(values.site, tables, findings)
    for part in parts:
        if part.sheet.kept and base.zero_grades and part.table in (*ORE_TABLES, "stockpiles"):
            headers = (metal.grade_header for metal in metals)
            frame = tables[part.table]
            frame[[header for header in headers if header not in frame]] = 0.0
    mine = None
    try:
        is_typed_later = bool(base.tables) and all(part.sheet.kept for part in units)
        mine = build_mine(tables, allow_empty=is_typed_later)
    except InputError as error:
        findings.problems += relocated(reader.news(error.problems), parts, values)
    if mine is not None:
        doubts = tuple(relocated(mine.warnings, parts, values))
        mine = replace(mine, warnings=doubts) if findings.is_clear else None
    findings.doubts[:] = grouped(findings.doubts)
    findings.notes[:] = dict.fromkeys(findings.notes)
    findings.problems[:] = _in_order(findings.problems)
    others = other_metals([part for part in units if part.table in ORE_TABLES], metals, findings)
    upright = {part.sheet.turned_from: part.sheet for part in parts}
    roles = {upright.get(sheet, sheet): role for sheet, role in roles.items()}
    return MineReading(findings, roles, parts, metals, others, tables, mine)


def _settle_currency(site: SiteFactors, tables: Tables, findings: Findings) -> None:
    """The currency that amounts were read in is the mine's label, unless it has one."""
    settings = tables.get("settings", pd.DataFrame(columns=["setting", "value"]))
    if site.currency and "currency" not in set(settings["setting"]):
        label = pd.DataFrame({"setting": "currency", "value": [site.currency]}, [0])
        tables["settings"] = pd.concat([settings, label])
    if site.stated.get("exchange_rate", 1) != 1 and not site.has_exchanged:
        message = "The exchange rate was not used, since no amount names a second currency."
        remedy = "Name them in the headers, as in 'Price (USD/oz)' and 'Cost (AUD/t)'."
        findings.doubts.append(Problem(message, remedy, "settings"))


def _in_order(problems: list[Problem]) -> list[Problem]:
    """Each problem once, by source and row."""
    sources = list(dict.fromkeys(problem.table for problem in problems))
    return sorted(dict.fromkeys(problems), key=lambda p: (sources.index(p.table), p.row or 0))


class _Reader:
    """Reads the tables in the order in which their headers depend on each other."""

    def __init__(self, findings: Findings, roles: dict[Sheet, str | None], base: Tables) -> None:
        self._findings, self._roles, self._base = findings, roles, base
        self.parts: list[Part] = []
        self.left_out: list[Part] = []
        self.metals: list[Metal] = []
        self._zones: list[str] = []
        self._resources: list[Resource] = []
        self._details: list[Details] = []
        #: Roles whose sheet could not be read. A sheet without a role could be any table.
        self._failed = set(TABLES) if None in roles.values() else set()

    def read_metals(self, new_metals: pd.DataFrame | None) -> dict[str, str]:
        """Returns the grade units that only other tables' headers state."""
        self.read(["metals"])
        if new_metals is not None:
            sheet = frame_sheet(NEW_METALS, new_metals, kept=True)
            self.parts.append(plain_part(sheet, "metals", self._matcher("metals"), self._findings))
        if "metals" not in self._roles.values():
            listed = [name for part in self.parts for name in part.texts("name")]
            for sheet in metals_in_settings(self._sheets("settings"), listed):
                self.parts.append(
                    plain_part(sheet, "metals", self._matcher("metals"), self._findings)
                )
        rows = (zip(p.texts("name"), p.texts("grade_unit"), strict=True) for p in self.parts)
        pairs = [pair for own in rows for pair in own]
        said = {name for name, unit in pairs if unit}
        unsaid = list(dict.fromkeys(name for name, _ in pairs if name and name not in said))
        sheets = self._sheets(*ORE_TABLES, COMBINED, DETAILS)
        stated = grade_units_stated(sheets, unsaid[: limits.MAX_METALS], self._findings)
        self.metals = metals_of(self.parts, self._findings.options.ton, stated)[: limits.MAX_METALS]
        return stated

    def read_units(self) -> list[Part]:
        findings, headed = self._findings, (*UNIT_TABLES, "targets")
        kept = (str(own) for table in headed for own in self._base.get(table, ()))
        sheets = self._sheets(*headed, COMBINED, DETAILS)
        self._resources = resources_named(sheets, [*kept, *findings.options.columns.values()])
        for sheet in self._sheets(DETAILS):
            if own := findings.attempt(partial(Details, sheet, self._matcher(COMBINED), findings)):
                self._details.append(own)
        units = self.read([*UNIT_TABLES, COMBINED])
        findings.problems += [problem for own in self._details for problem in own.strays()]
        unify_zones(units, findings)
        self._zones = list(dict.fromkeys(z for part in units for z in part.texts("zone") if z))
        return units

    def read(self, roles: Sequence[str]) -> list[Part]:
        """Read the sheets that have one of `roles`, and then what only the base has."""
        parts = []
        for sheet, role in self._roles.items():
            if role and role in roles:
                parts += self._parts(sheet, role)
        for table in roles:
            is_brought = table in self._roles.values() or any(p.table == table for p in parts)
            if table in self._base and not is_brought:
                sheet = frame_sheet(f"current {table}", self._base[table], kept=True)
                parts += self._parts(sheet, table)
        self.parts += parts
        return parts

    def _sheets(self, *roles: str) -> list[Sheet]:
        return [sheet for sheet, role in self._roles.items() if role in roles]

    def _matcher(self, table: str) -> Matcher:
        if table == "settings":
            return settings_matcher(self.metals)
        return table_matcher(table, self.metals, self._zones, self._resources)

    def _parts(self, sheet: Sheet, role: str) -> list[Part]:
        findings = self._findings

        def step() -> list[Part]:
            if role == "settings":
                return [settings_part(sheet, self._matcher(role), findings)]
            if role in ("metals", "targets", "links", "stockpiles"):
                return [plain_part(sheet, role, self._matcher(role), findings)]
            planned, left_out = unit_parts(sheet, role, self._matcher, self._details, findings)
            self.left_out += left_out
            return planned

        parts = findings.attempt(step)
        is_split = role == COMBINED or any(part.sheet is sheet for part in self.left_out)
        if parts is None or (is_split and not findings.is_clear):
            self._failed.add(role)
        return parts or []

    def _unclaimed(self) -> list[Sheet]:
        """The sheets that are left out, though nobody said so."""
        told = self._findings.options.tables
        return [s for s in self._sheets(IGNORE) if not s.hidden and not answer_for(told, s.keys)]

    def ask_about_leftovers(self, directory: Directory) -> None:
        """Reports lie beside a plan, and say much about units that is no input."""
        names = {sheet: named_table(sheet) for sheet in self._roles}
        reports = {
            sheet.file if sheet.tab else "" for sheet in names if names[sheet] == ("plan", 0)
        }
        doubted = {doubt.table for doubt in self._findings.doubts}
        leftovers = Leftovers(self.parts, directory, self._matcher)
        asked = len(self._findings.questions)
        for sheet in self._unclaimed() if self.metals else ():
            is_ours = (
                sheet.file in reports if sheet.tab else "" in reports and sheet.stem in _OUTPUTS
            )
            is_other = (names[sheet] or ("",))[0] in ("plan", "actuals") or sheet.tab == "help"
            if not is_ours and not is_other and sheet.source not in doubted:
                leftovers.ask_about(sheet, self._findings)
        if len(self._findings.questions) > asked:
            self._failed |= set(UNIT_TABLES)

    def news(self, problems: Iterable[Problem]) -> Iterator[Problem]:
        """The faults that are more than the echo of a table that could not be read."""
        lacks_units = bool(self._failed & {*UNIT_TABLES, COMBINED})
        for problem in problems:
            is_about_absence = problem.row is None and not problem.column and bool(problem.table)
            has_failed = (
                lacks_units if problem.table in ORE_TABLES else problem.table in self._failed
            )
            if problem.column in ("after", "from", "to") and problem.row is not None:
                is_echo = lacks_units
            elif problem.column in ("earliest period", "latest period"):
                is_echo = "targets" in self._failed
            else:
                is_echo = is_about_absence and has_failed
            unclaimed = (
                [sheet.key for sheet in self._unclaimed() if sheet.tab != "help"]
                if is_about_absence
                else []
            )
            if unclaimed and not is_echo:
                flag = f'--table "{unclaimed[0]}={problem.table}"'
                hint = f" If {' or '.join(unclaimed[:5])} holds them, say so: {flag}."
                yield replace(problem, remedy=problem.remedy + hint)
            elif not is_echo:
                yield problem

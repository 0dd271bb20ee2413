"""From a part's cells to values in the clean form's units."""

import datetime
import math
import re
from collections.abc import Sequence
from dataclasses import replace

from planner_core.files.reader.columns.part import Part, ask_column
from planner_core.files.reader.columns.site_factors import SiteFactors
from planner_core.files.reader.findings import Findings, Question
from planner_core.files.reader.meaning.dimensions import (
    BY_THE_PERIOD,
    dimensions_of,
    fits,
    is_metal_for_ore,
    is_weighed_fill,
)
from planner_core.files.reader.meaning.headers import Rank
from planner_core.files.reader.meaning.measures import MONEY, MONTH, Measure, measure_of
from planner_core.files.reader.meaning.numbers import (
    DecimalMarks,
    plain_number,
    plain_numbers,
    written,
)
from planner_core.files.reader.meaning.vocabulary import squeezed, unshielded_total
from planner_core.files.reader.sheet import Cell, Displayed, Fault, Percent, shown
from planner_core.mine.calendar import Calendar
from planner_core.mine.cells import BadCellError
from planner_core.mine.measures import POUND, TROY_OUNCE, counted, number
from planner_core.mine.schema import ORE_TABLES, UNIT_TABLES

_PERCENT = measure_of("%")
_MISSING_CODES = {-9.0, -99.0, -999.0, -9999.0, -99999.0}
_NO_LIMIT = {"nolimit", "unlimited", "不限"}
_SHARES = {
    *("recovery", "payable", "mining_recovery", "ore_loss", "dilution", "discount_rate"),
    *("royalty", "concentrate_grade", "moisture"),
}
_LARGEST_MULTIPLIER = 2
_MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_LIKE_A_DATE = re.compile(
    rf"\d\d?-({_MONTHS})(-\d+)?|({_MONTHS})-\d\d|\d\d?/\d\d?/\d{{4}}|\d\d?月\d\d?日", re.IGNORECASE
)
_ERROR_TEXT = re.compile(r"#(REF!|N/A|VALUE!|NAME\?|DIV/0!|NUM!|NULL!)")
#: The table, tab and rank of a setting in our own workbooks, whose values may be text.
_CLEAN_SETTING = ("settings", "settings", Rank.CLEAN)
_UNSTATED = {MONEY: "$", "time": "days"}
_OF_ROCK = (*ORE_TABLES, "targets", "settings", "stockpiles", "plan", "actuals")
_TONS = {"metric": "1,000 kg", "short": "2,000 lb"}


class Values:
    """Reads the columns of parts. A refused cell is reported, read as blank, and remembered."""

    def __init__(self, findings: Findings, parts: Sequence[Part]) -> None:
        self.findings = findings
        #: Parts, with the number of a row and the position of a column.
        self.refused: set[tuple[Part, int, int]] = set()
        self.marks = DecimalMarks(findings)
        #: For a part of `targets`, its periods' lengths, if anything says them.
        self.calendars: dict[Part, Calendar] = {}
        self.site = SiteFactors(findings)
        for part in parts:
            for at, match in part.matches.items():
                if match.column.type != "text":
                    self.marks.observe(part.sheet, part.cells(at))

    def refuse(self, part: Part, at: int, row: int, message: str = "", remedy: str = "") -> None:
        """Report a cell. Without a `message`, a question about it has been asked."""
        self.refused.add((part, part.rows[row].number, at))
        if message:
            self.findings.problems.append(part.place(at, row, message, remedy))

    def is_refused(self, part: Part, at: int, row: int) -> bool:
        return (part, part.rows[row].number, at) in self.refused

    def texts(self, part: Part, at: int) -> list[str]:
        """A column of text, as it was typed."""
        field, cells = part.matches[at].column.field, part.cells(at)
        for row, cell in enumerate(cells):
            if isinstance(cell, Fault) and not cell.text and field != "note":
                self.refuse(part, at, row, cell.message, cell.remedy)
        texts = [shown(cell) for cell in cells]
        if (
            field != "name"
            or part.sheet.kept
            or part.table not in (*UNIT_TABLES, "metals", "targets", "stockpiles")
        ):
            return texts
        if part.table in UNIT_TABLES:
            self._doubt_names(part, at, cells, texts)
        return [unshielded_total(text) for text in texts]

    def _doubt_names(self, part: Part, at: int, cells: list[Cell], texts: list[str]) -> None:
        for row, (cell, text) in enumerate(zip(cells, texts, strict=True)):
            if isinstance(cell, datetime.date) or _LIKE_A_DATE.fullmatch(text):
                message = "This name is a date. A spreadsheet makes one of a name such as 12-1."
                remedy = "Format the column as text, and type the name again."
            elif _ERROR_TEXT.fullmatch(text):
                message, remedy = "This name is a spreadsheet error.", "Mend its formula."
            else:
                continue
            self.findings.doubts.append(part.place(at, row, message, remedy))

    def numbers(
        self,
        part: Part,
        at: int,
        wanted: str | Sequence[str] | None = None,
        stated: Sequence[Measure | None] | None = None,
        rows: Sequence[int] | None = None,
    ) -> list[float | None]:
        """A column of numbers in the unit `wanted`, which is the column's own if not given.

        `wanted` may differ by row. `stated` is each row's unit, where another column gives that.
        With `rows`, only those are read.
        """
        reader = _ColumnReader(self, part, at)
        if wanted is None:
            wanted = reader.column.unit or _UNSTATED.get(
                "".join(dimensions_of(reader.column)[:1]), ""
            )
        units = part.unit_columns.get(at)
        is_uniform = rows is None and units is None and not any(stated or ())
        if is_uniform and isinstance(wanted, str) and (plain := reader.read_plain(wanted)):
            reader.finish(plain)
            return plain
        values: list[float | None] = []
        for row in range(len(part.rows)) if rows is None else rows:
            cell = part.rows[row].cells[at]
            unit = wanted if isinstance(wanted, str) else wanted[row]
            try:
                own = stated[row] if stated else None
                if units is not None and cell != "":
                    own = _with(_stated_in(part, units, row), own)
                values.append(reader.read(cell, row, unit, own))
            except BadCellError as fault:
                self.refuse(part, at, row, *fault.args)
                values.append(None)
        reader.finish(values)
        return values


def _stated_in(part: Part, at: int, row: int) -> Measure | None:
    text = shown(part.rows[row].cells[at])
    measure = measure_of(text)
    if squeezed(text) and measure is None:
        message = f"Its unit '{text[:30]}' in column '{part.headers[at]}' is not known."
        raise BadCellError(message, "Spell it as in t, m, g/t, t/d or days.")
    return measure


def _with(first: Measure | None, said: Measure | None) -> Measure | None:
    """`first`, with what another place has `said` of an amount of money: its currency, and for a
    bare sign also its scale and what it is for."""
    if not first or not said or not said.dimension.startswith((MONEY, "/")):
        return first or said
    whole = first
    if first.dimension == MONEY:
        whole = said if first.size == 1 else first.completed(said)
    currency = first.currency or said.currency
    text = whole.text if currency == whole.currency else f"{whole.text} in {currency}"
    return replace(whole, currency=currency, text=text)


def _is_multiple(measure: Measure) -> bool:
    """Whether it counts in thousands or more: kt, koz, Mlb, km."""
    sizes = (TROY_OUNCE * 1e3, TROY_OUNCE * 1e6, POUND * 1e3, POUND * 1e6)
    return measure.size > 900 or any(math.isclose(measure.size, size) for size in sizes)


class _ColumnReader:
    def __init__(self, values: Values, part: Part, at: int) -> None:
        self._values, self._findings, self._part, self._at = values, values.findings, part, at
        self._match = part.matches[at]
        self.column = self._match.column
        self._ton = None if part.sheet.kept else self._findings.options.ton
        self._factors: dict[tuple[Measure, str], float] = {}
        self._below: list[str] = []
        self._points_are_decimal = False
        self._header = self._match.measure
        self._has_units = False
        self._scaling = ""

    def read_plain(self, wanted: str) -> list[float | None] | None:
        """The whole column at once, if it is plain numbers that need no conversion, as most are."""
        numbers = plain_numbers(self._part.cells(self._at))
        if not numbers or not any(numbers) or self._part.table == "targets":
            return None
        try:
            return numbers if self.read("1", 0, wanted, None) == 1 else None
        except BadCellError:
            return None  # Each row will report it.

    def read(self, cell: Cell, row: int, wanted: str, stated: Measure | None) -> float | None:
        if cell == "0":  # Most cells of a wide plan, and the same in any unit.
            return 0.0
        if cell == "" or self._means_blank(cell):
            return None
        value, own = self._number(cell, row)
        if value in _MISSING_CODES and self.column.lowest == 0:
            message = f"{value:g} is a code for a missing value."
            raise BadCellError(message, self._remedy())
        if isinstance(cell, Displayed):
            value, own = self._displayed(cell, stated or self._header)
        if own and own == _PERCENT and self.column.field == "continuity_factor":
            return value / 100
        given = self._measure(cell, own, stated, wanted) if own or stated else self._header
        if given is None and self._match.by_row and value:
            message = "This has no unit, while others in its column have."
            raise BadCellError(message, "Give it one.")
        if given is None:
            return value
        self._has_units = True
        length = 1.0
        if given.is_rate and self.column.field in BY_THE_PERIOD and "/" not in wanted:
            wanted, length = self._by_the_period(given, wanted, row)
        if (factor := self._factors.get((given, wanted))) is None:
            factor = self._factors[given, wanted] = self._factor(given, wanted)
        is_same = factor == 1 == length and not given.zero
        return value if is_same else float(f"{(value - given.zero) * factor * length:.14g}")

    def _by_the_period(self, given: Measure, wanted: str, row: int) -> tuple[str, float]:
        """The rate to convert to, and how many of its days or months the row's period has."""
        calendar = self._values.calendars.get(self._part)
        if calendar is None:
            message = f"This is in {given.text}, but nothing says how long its period is."
            raise BadCellError(message, "Add a column 'days', or set 'periods per year'.")
        self._scaling = "It is a rate, and was multiplied by each period's length."
        if given.per >= MONTH:
            return f"{wanted}/month", float(calendar.months[row])
        return f"{wanted}/d", float(calendar.days[row])

    def _measure(
        self, cell: Cell, own: Measure | None, stated: Measure | None, wanted: str
    ) -> Measure | None:
        """A cell's unit: its `own`, else the one `stated` in its row, else the header's."""
        header = self._header
        stated = stated and _with(stated, header)
        if stated and header and header.dimension == MONEY:
            header = stated = _with(header, stated)
        own = own and _with(own, stated or header)
        if own and own == _PERCENT and header and not header.is_like(own):
            message = f"'{shown(cell)}' is a percentage, but the header says {header.text}."
            raise BadCellError(message, "Correct the cell's format, or the header.")
        if stated and self.column.field == "reserve" and not fits(stated, self.column) and header:
            stated = None  # In a table of all kinds, the row's unit may be for another column.
        other = own or header
        if stated and other and other != stated and not other.is_like(stated):
            message = f"This is in {other.text}, but its row says {stated.text}."
            raise BadCellError(message, "Correct one of the two.")
        return own or stated or header

    def _displayed(self, cell: Displayed, said: Measure | None) -> tuple[float, Measure | None]:
        """A number whose format scales it or shows a unit, under a header that `said` one."""
        scale, own = cell.display.scale, measure_of(cell.display.unit)
        stored, seen = float(cell), float(f"{cell / scale:.15g}")
        is_clash = own and said and not own.is_like(said) and own.text != said.text
        if own and said and is_clash and not math.isclose(own.size, said.size * scale):
            message = f"This cell's format shows {own.text}, but the header says {said.text}."
            raise BadCellError(message, "Correct the cell's format, or the header.")
        if scale == 1:
            return stored, own
        # Under `kt`, tonnes are shown in thousands. Under `kg`, it could be grams or not.
        is_as_seen = own or (said and _is_multiple(said))
        if not is_as_seen and said and (said.dimension == "share" or math.isclose(said.size, 1e-3)):
            message = f"This cell holds {number(stored, 8)}, but shows {number(seen, 8)}."
            raise BadCellError(message, f"Give it a plain format, and the value in {said.text}.")
        taken = "shown" if is_as_seen else "stored"
        self._scaling = f"Its format divides by {number(scale)}. The numbers are read as {taken}."
        return (seen, own) if is_as_seen else (stored, None)

    def _means_blank(self, cell: Cell) -> bool:
        if not isinstance(cell, str) or cell[0].isdigit():
            return False
        if self.column.field == "period_quantity":
            return cell in ("-", "–", "—")
        is_limit = self.column.field.endswith("capacity") or "max" in self.column.field
        return is_limit and squeezed(cell) in _NO_LIMIT

    def _remedy(self) -> str:
        if self.column.required:
            return "Write a number, or 0 if there is none."
        return "Write a number, or leave the cell blank."

    def _number(self, cell: Cell, row: int) -> tuple[float, Measure | None]:
        if isinstance(cell, float):
            return float(cell), _PERCENT if isinstance(cell, Percent) else None
        if isinstance(cell, Fault):
            raise BadCellError(cell.message, cell.remedy)
        if not isinstance(cell, str):
            message = f"This is the date {shown(cell)}, not a number."
            raise BadCellError(message, "Format the cell as a number, and type it again.")
        plain = plain_number(cell, points_are_decimal=self._points_are_decimal)
        if plain is not None:
            return plain, None
        parsed = written(cell)
        if parsed is None:
            raise BadCellError(f"'{cell[:60]}' is not a number.", self._remedy())
        value = parsed.value
        if parsed.is_ambiguous:
            part = self._part
            is_ours = (part.table, part.sheet.tab, self._match.rank) == _CLEAN_SETTING
            place = part.place(self._at, row)
            settled = self._values.marks.settle(part.sheet, cell, parsed, place, is_ours=is_ours)
            if settled is None:
                raise BadCellError
            value = settled
            self._points_are_decimal |= "." in cell and value == parsed.values["point"]
        if parsed.below:
            if self.column.field != "grades":
                raise BadCellError(f"'{cell}' is not a number.", self._remedy())
            self._below.append(cell)
            value /= 2
        return value, parsed.measure

    def _factor(self, given: Measure, wanted: str) -> float:
        target = measure_of(wanted, or_any=True)
        site, place = self._values.site, self._part.place(self._at)
        if not given.is_known and self._match.rank == Rank.TOLD and "/" not in given.dimension:
            return 1.0
        is_cost = wanted.startswith("per ") and self.column.field not in ("daily_min", "daily_max")
        target = measure_of(f"$ {wanted}", or_any=True) if is_cost else target
        if is_weighed_fill(given, self.column):
            volume = given.dimension.replace("mass", "volume")
            given = replace(given, dimension=volume, size=given.size / site.fill_density(place))
        if self.column.field == "wet":
            given = replace(given, dimension=given.dimension.removeprefix("wet "))
        is_open = "" in given.dimension.split("/")
        given = given.completed(target) if target else given
        is_misfit = self._part.table in _OF_ROCK and is_metal_for_ore(given, self.column, wanted)
        if target is None or target.dimension != given.dimension or is_misfit:
            needed = f"it should be in {wanted}" if wanted else "it should have no unit"
            said = given.text.replace("/", "per ", 1) if given.text[:1] == "/" else given.text
            raise BadCellError(f"This is in {said}, but {needed}.", "Correct it.")
        size, target_size = given.size_in(self._ton), target.size_in(None)
        if target_size is None and (is_open or given.tons == target.tons):
            size, target_size = given.size, target.size  # Whichever ton it is, it stays that.
        elif target_size is None:
            target_size = target.size_in(self._ton)
        if size is None or target_size is None:
            message = f"'{given.text}' could be in metric tonnes or in short tons."
            self._findings.ask(Question("ton", replace(place, message=message), _TONS))
            raise BadCellError
        size *= site.exchange_rate(given.currency, place)
        if given.per != target.per:
            size *= site.share_worked(given, place) / site.share_worked(target, place)
        factor = 1.0 if math.isclose(size, target_size) else size / target_size
        if factor != 1:
            ton = self._ton or given.usual_ton or target.usual_ton
            meant = f", with the {ton} ton of {_TONS[ton]}" if ton and given.tons else ""
            if target.tons and not meant:
                meant = f", which is per short ton of {_TONS['short']}"
            if given.currency not in ("", site.currency):
                wanted = f"{site.currency} {wanted.removeprefix('$')}".strip()
            message = f"Converted from {given.text} to {wanted}{meant} (× {number(factor, 6)})."
            remedy = (
                "For the metric tonne, give --ton metric."
                if given.usual_ton == ton != self._ton
                else ""
            )
            self._findings.notes.append(self._part.place(self._at, None, message, remedy))
        return factor

    def finish(self, values: list[float | None]) -> None:
        """Report what concerns the whole column."""
        place = self._part.place(self._at)
        if self._scaling:
            self._findings.notes.append(replace(place, message=self._scaling))
        if self._below:
            message = (
                f"{counted(len(self._below), 'grade')} below the detection limit, such as "
                f"'{self._below[0]}', taken as half that limit."
            )
            self._findings.notes.append(replace(place, message=message))
        largest = max(filter(None, values), default=0)
        is_open = not self._has_units and self._match.rank != Rank.TOLD
        if is_open and self.column.field in _SHARES and 0 < largest <= 1:
            message = f"{largest:g} could be a percentage or a fraction."
            choices = {
                self.column.name: f"{largest:g} %",
                f"{self.column.label} (fraction)": f"{largest * 100:g} %",
            }
            ask_column(self._part, self._at, message, choices, self._findings)
        elif is_open and self.column.field == "dilution" and _are_multipliers(values):
            message = f"{largest:g} could be a percentage, or what the tonnes are multiplied by."
            choices = {
                "dilution (multiplier)": f"{(largest - 1) * 100:g} %",
                self.column.name: f"{largest:g} %",
            }
            ask_column(self._part, self._at, message, choices, self._findings)


def _are_multipliers(values: list[float | None]) -> bool:
    given = [value for value in values if value is not None]
    return bool(given) and min(given) >= 1 and max(given) < _LARGEST_MULTIPLIER

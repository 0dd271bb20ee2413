"""From a part's cells to values in the clean form's units."""

import datetime
import math
import re
from collections.abc import Sequence
from dataclasses import replace

from planner_core.files.reader.columns.mapping import Part, ask_column
from planner_core.files.reader.findings import Findings, Question
from planner_core.files.reader.meaning.headers import Rank, fits
from planner_core.files.reader.meaning.measures import MONEY, Measure, measure_of
from planner_core.files.reader.meaning.numbers import DecimalMarks, plain_number, written
from planner_core.files.reader.meaning.vocabulary import squeezed, unshielded_total
from planner_core.files.reader.sheet import Cell, Displayed, Fault, Percent, shown
from planner_core.mine.cells import BadCellError
from planner_core.mine.measures import POUND, TROY_OUNCE, counted, number
from planner_core.mine.schema import ORE_TABLES

_PERCENT = measure_of("%")
_MISSING_CODES = {-9.0, -99.0, -999.0, -9999.0, -99999.0}
_NO_LIMIT = {"nolimit", "unlimited", "不限"}
_SHARES = {"recovery", "payable", "mining_recovery", "ore_loss", "dilution", "discount_rate"}
_MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_LIKE_A_DATE = re.compile(
    rf"\d\d?-({_MONTHS})(-\d+)?|({_MONTHS})-\d\d|\d\d?/\d\d?/\d{{4}}|\d\d?月\d\d?日", re.IGNORECASE
)
_ERROR_TEXT = re.compile(r"#(REF!|N/A|VALUE!|NAME\?|DIV/0!|NUM!|NULL!)")
#: The table, tab and rank of a setting in our own workbooks, whose values may be text.
_CLEAN_SETTING = ("settings", "settings", Rank.CLEAN)
_TONS = {"metric": "1,000 kg", "short": "2,000 lb"}


class Values:
    """Reads the columns of parts. A refused cell is reported, read as blank, and remembered."""

    def __init__(self, findings: Findings, parts: Sequence[Part]) -> None:
        self.findings = findings
        #: Parts, with the number of a row and the position of a column.
        self.refused: set[tuple[Part, int, int]] = set()
        self.marks = DecimalMarks(findings)
        for part in parts:
            for at, match in part.matches.items():
                if match.column.type != "text":
                    self.marks.observe(part.sheet, part.cells(at))

    def refuse(self, part: Part, at: int, row: int, message: str = "", remedy: str = "") -> None:
        """Report a cell. Without a `message`, a question about it has been asked."""
        self.refused.add((part, part.rows[row].number, at))
        if message:
            self.findings.problems.append(part.place(at, row, message, remedy))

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
            or part.table not in (*ORE_TABLES, "metals", "targets")
        ):
            return texts
        if part.table in ORE_TABLES:
            self._doubt_names(part, at, cells)
        return [unshielded_total(text) for text in texts]

    def _doubt_names(self, part: Part, at: int, cells: list[Cell]) -> None:
        for row, cell in enumerate(cells):
            if isinstance(cell, datetime.date) or _LIKE_A_DATE.fullmatch(shown(cell)):
                message = "This name is a date. A spreadsheet makes one of a name such as 12-1."
                remedy = "Format the column as text, and type the name again."
            elif _ERROR_TEXT.fullmatch(shown(cell)):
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
        wanted = reader.column.unit if wanted is None else wanted
        values: list[float | None] = []
        for row in range(len(part.rows)) if rows is None else rows:
            cell = part.rows[row].cells[at]
            unit = wanted if isinstance(wanted, str) else wanted[row]
            try:
                values.append(reader.read(cell, row, unit, stated[row] if stated else None))
            except BadCellError as fault:
                self.refuse(part, at, row, *fault.args)
                values.append(None)
        reader.finish(values)
        return values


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
        self._factors: dict[tuple[str, str], float] = {}
        self._below: list[str] = []
        self._points_are_decimal = False
        header = self._match.measure
        self._header = header if header and header.dimension != MONEY else None
        self._has_units = False
        self._scaling = ""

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
        if given is None:
            return value
        self._has_units = True
        factor = self._factors.get((given.text, wanted)) or self._factor(given, wanted)
        return value if factor == 1 else float(f"{value * factor:.14g}")

    def _measure(
        self, cell: Cell, own: Measure | None, stated: Measure | None, wanted: str
    ) -> Measure | None:
        """A cell's unit: its `own`, else the one `stated` in its row, else the header's."""
        header = self._header
        if own and own.dimension == MONEY and (wanted.startswith("per") or fits(own, self.column)):
            own = None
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
        value = next(iter(parsed.values.values()))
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
        target = measure_of(wanted)
        if target is None or target.dimension != given.dimension:
            needed = f"it should be in {wanted}" if wanted else "it should have no unit"
            raise BadCellError(f"This is in {given.text}, but {needed}.", "Correct it.")
        size, target_size = given.size_in(self._ton), target.size_in(None)
        if size is None or target_size is None:
            message = f"'{given.text}' could be in metric tonnes or in short tons."
            self._findings.ask(Question("ton", self._part.place(self._at, None, message), _TONS))
            raise BadCellError
        factor = 1.0 if math.isclose(size, target_size) else size / target_size
        self._factors[given.text, wanted] = factor
        if factor != 1:
            ton = self._ton or given.usual_ton or target.usual_ton
            meant = f", with the {ton} ton of {_TONS[ton]}" if ton and given.tons else ""
            if target.tons and not meant:
                meant = f", which is per short ton of {_TONS['short']}"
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

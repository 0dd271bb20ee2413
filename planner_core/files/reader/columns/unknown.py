"""Headers that fit no column. One that might be a limit is asked about, and never just dropped."""

from planner_core.files.options import IGNORE
from planner_core.files.reader.columns.part import Part, ask_column
from planner_core.files.reader.columns.row_units import row_unit
from planner_core.files.reader.findings import Findings
from planner_core.files.reader.meaning.dimensions import (
    dimensions_of,
    fits,
    is_weighed_fill,
)
from planner_core.files.reader.meaning.headers import by_likeness, stated_measure
from planner_core.files.reader.meaning.measures import MONEY, TIME, Measure
from planner_core.files.reader.meaning.stand_ins import OF_SEVERAL, is_stand_in
from planner_core.files.reader.meaning.vocabulary import (
    CALENDAR_WORDS,
    COST_WORDS,
    FILL_WORDS,
    metal_names,
    sense_of,
    words,
)
from planner_core.mine.schema import UNIT_TABLES, Column

#: Fields that limit nothing, so that a header which is merely like them raises no question.
_HARMLESS = {"note", "zone", "kind", "measure", "currency", "x", "y", "z", "capital", "start"}
#: Fields with everyday words for labels. A header of another dimension is about something else.
_EVERYDAY = {
    *("fill", "fill_rate", "fill_cost", "ore", "waste"),
    *("cure", "uses", "wait", "days", "head_grade"),
}
#: The stand-ins that a header may be a slip for.
_TELLING = {
    *("mining_recovery", "contained", "successors", "duration", "lag_days", "head_grade"),
    "period_quantity",
    *("price", "recovery", "payable", "progress"),
}
_OF_ROCK = {"dilution", "ore_loss", "mining_recovery"}
_OF_THE_PLANT = {"grade", "met", "metallurgical", "mill", "plant", "process", "processing"}
_DILUTION = {"dilution", "overbreak"}
_GRADE_FIELDS = ("grades", "contained")
_RATE_WORDS = {"rate", "capacity", "limit", "tpd", "tpm"}
_TERMS = {"deduction", "deductions", "penalty", "penalties"}
_INCOME = {
    *("price", "payable", "nsr", "value", "val", "revenue", "rev", "cut", "cutoff", "cog", "net"),
    *("margin", "profit", "npv", "cash", "cashflow", "gross", "gmv", "income", "ebitda"),
}
_LIMITS = (
    *("capacity", "minimum", "maximum", "target", "fixed_cost", "available", "head_grade"),
    *("charge", "lag_days"),
)
_MOST_USUAL = ("hoist_capacity", "plant_capacity", "ore_target", "development_capacity")
_USUAL_UNITS = {
    "mass": ("kt", "Mt", "short tons", "t"),
    "length": ("ft", "m"),
    "share": ("%", "g/t", "oz/t"),
    TIME: ("days", "weeks"),
    MONEY: ("$", "$000", "$M"),
    f"{MONEY}/mass": ("$/t", "$/oz", "$/lb", "¢/lb"),
}
_OTHER_BASES = {"monthly_fixed_cost": "per year", "daily_max": "per month"}
_MOST_QUESTIONS = 30
_MOST_COMPARED = 400
_MOST_OFFERED = 4


def ask_if_doubtful(part: Part, at: int, findings: Findings) -> bool:
    """Ask what the header `at` is, if it could matter. Only its own dimension is offered."""
    if len(findings.questions) >= _MOST_QUESTIONS:
        return False  # The reading has failed already; the rest will be asked next time.
    header, stated = part.headers[at], stated_measure(part.headers[at]) or row_unit(part, at)
    if (
        part.table == "targets"
        and words(header)[-1:] == ["days"]
        and set(words(header)) <= CALENDAR_WORDS
    ):
        return False
    free = _free(part, at)
    if stated and stated.dimension.startswith(MONEY):  # `Mining cost` is no slip for `mining loss`.
        free = [c for c in free if any(own.startswith(MONEY) for own in dimensions_of(c))]
    ranked = by_likeness(header, free[:_MOST_COMPARED])
    near = [column for is_near, column in ranked if is_near]
    if any(column.field == "progress" for column in near) and not any(part.figures(at)):
        return False  # Nothing is done yet.
    if _RATE_WORDS & set(words(header)) and not near:
        near = [column for _, column in ranked if column.field == "max_rate"]
    offered = [own for c in near if (own := part.matcher.convertible(c, header, stated))]
    offered = [c for c in offered if part.table == "targets" or not is_weighed_fill(stated, c)]
    offered += _by_dimension(part, at, stated)
    near = [column for column in near if column.field not in _EVERYDAY or column in offered]
    is_strict = _may_be_a_limit(part, at, stated)
    if not offered and not is_strict and not near:
        return False
    part.awaited |= {column.name for column in near}
    is_plain = bool(stated and stated.is_known)
    message = f"This {'setting' if part.table == 'settings' else 'column'} is not known"
    message += "." if is_plain else ", or its unit of measure is not clear."
    if offered and not is_plain and part.matcher.has_unknown_unit(header, offered[0]):
        _ask_unit(part, at, offered[0], message, findings)
        return True
    others = [column for _, column in ranked if is_strict and _could_be(column, header, stated)]
    if offered:
        message += f" Is it '{offered[0].name}'?"
    elif others:
        message += " Is it one of these?"
    elif near and stated:
        message = f"This is in {stated.text}, which cannot be converted to '{near[0].name}'."
        message += " To use it, convert it in the file."
    elif part.table == "settings" and stated and stated.is_rate:
        message += " If it is a capacity, give it a column in the table 'targets'."
    offered += _by_shared_words(header, others) if is_plain or not offered else []
    names = [name for column in offered for name in _spellings(part, column, stated)]
    names = list(dict.fromkeys(names))[:_MOST_OFFERED] + _as_resource(part, header, stated)
    ask_column(part, at, message, {name: name for name in (*names, IGNORE)}, findings)
    return True


def _free(part: Part, at: int) -> list[Column]:
    """The columns that no header has, and that this one's words and cells do not rule out."""
    header, has_figures = part.headers[at], part.has_figures(at)
    taken = {m.column.label for m in part.matches.values() if m.column.field not in OF_SEVERAL}
    graded = {m.column.of for m in part.matches.values() if m.column.field in _GRADE_FIELDS}
    metals = {names[0] for word in words(header) if word != "in" and (names := metal_names(word))}
    is_of_metal = _is_of_metal(header)
    return [
        column
        for column in part.matcher.columns
        if column.label not in taken
        and column.field not in _HARMLESS
        and (column.field in _TELLING or not is_stand_in(column))
        and (not column.choices if has_figures else column.type == "text" or column.required)
        and not (is_of_metal and column.field in _OF_ROCK)
        and not (column.field in _GRADE_FIELDS and column.of in graded)
        and {sense_of(header), sense_of(column.label)} != {"most", "least"}
        # `Cu minimum` is no slip for `Au minimum`.
        and not (metals and metal_names(column.of) and metal_names(column.of)[0] not in metals)
    ]


def _is_of_metal(header: str) -> bool:
    """`Mill recovery` and `Dilution grade` are shares of metal, and not of rock."""
    own = set(words(header)) - {"in"}
    return bool(own & _OF_THE_PLANT) or any(len(word) > 1 and metal_names(word) for word in own)


def _by_dimension(part: Part, at: int, stated: Measure | None) -> list[Column]:
    """A further cost or dilution; a unit's pace, if none is given; a time, if there are links."""
    own = set(words(part.headers[at]))
    is_cost = bool(own & COST_WORDS) or not (own & _INCOME or _is_of_metal(part.headers[at]))
    fields = ["other_cost", "other_fixed_cost"] if is_cost else []
    fields += ["other_dilution"] if own & _DILUTION and not _is_of_metal(part.headers[at]) else []
    if not stated or not stated.is_known or not part.has_figures(at):
        return []
    has = {match.column.field for match in part.matches.values()}
    if part.table in UNIT_TABLES and has.isdisjoint(("max_rate", "daily_max", "duration")):
        fields += ["daily_max"] if own.isdisjoint(FILL_WORDS) else []
    if not has.isdisjoint(("after", "successors")) and stated.size >= 1:
        fields += {"duration", "cure", "wait"} - has
    return [c for c in part.matcher.columns if c.field in fields and fits(stated, c)]


def _could_be(column: Column, header: str, stated: Measure | None) -> bool:
    """Whether a header that is like no column has this one's dimension, and is about its matter."""
    own, field = set(words(header)), column.field
    if field == "period_quantity":
        return True
    if not field.endswith(_LIMITS) or (column.of and not _names(header, column.of)):
        return False
    if not column.of and any(metal_names(word) for word in own - {"in"} if len(word) > 1):
        return False
    if column.unit == "t" and not column.of:
        is_waste = bool(own & {"waste"})
        if own & FILL_WORDS or is_waste != (field == "waste_capacity"):
            return False
    if is_weighed_fill(stated, column) and own.isdisjoint(FILL_WORDS):
        return False
    if field == "revenue_target" and own & COST_WORDS:
        return False
    return fits(stated, column) if stated else field.endswith("capacity")


def _by_shared_words(header: str, columns: list[Column]) -> list[Column]:
    """First those that share a word with `header`, and then those that mines most often have."""
    own = set(words(header)) - {"capacity", "limit", "max", "t", "m"}

    def order(column: Column) -> tuple[bool, int]:
        is_shared = any(own & set(words(label)) for label in (column.label, *column.aliases))
        return not is_shared, (*_MOST_USUAL, column.field).index(column.field)

    return sorted(columns, key=order)


def _names(header: str, name: str) -> bool:
    return any(set(words(own)) <= set(words(header)) for own in (name, *metal_names(name)))


def _spellings(part: Part, column: Column, stated: Measure | None) -> list[str]:
    """The answers that lead to `column`, and to its rivals where the header leaves a unit open."""
    if stated and stated.dimension != MONEY:
        return [column.name]
    if column.field in _OTHER_BASES:
        return [column.name, f"{column.label} ({_OTHER_BASES[column.field]})"]
    is_cost = column.field == "cost" and part.table in UNIT_TABLES
    return [column.name, "total cost"] if is_cost else [column.name]


def _as_resource(part: Part, header: str, stated: Measure | None) -> list[str]:
    """Hours in `targets` are those of some machine or crew."""
    if part.table != "targets" or not stated or stated.dimension != TIME or stated.size >= 1:
        return []
    name = " ".join(word for word in words(header) if word not in words(stated.text))
    return [f"{name} available (h)"] if name else []


def _ask_unit(part: Part, at: int, column: Column, message: str, findings: Findings) -> None:
    """Ask for the unit too: to put the clean one forward would invite a thousandfold slip."""
    usual = _USUAL_UNITS.get(dimensions_of(column)[0], ())
    units = dict.fromkeys(filter(None, (*usual, column.unit)))
    choices = {f"{column.label} ({unit})": f"{column.label}, in {unit}" for unit in units}
    message += f" If it is '{column.label}', say its unit, or convert it in the file."
    pattern = f"{column.label} (UNIT)"
    ask_column(part, at, message, choices | {IGNORE: IGNORE}, findings, pattern)


def _may_be_a_limit(part: Part, at: int, stated: Measure | None) -> bool:
    """In these tables, a column of numbers is there for a reason."""
    if part.table == "metals" and not _TERMS.isdisjoint(words(part.headers[at])):
        return part.has_figures(at)
    if part.table in ("metals", "links"):
        telling = MONEY if part.table == "metals" else TIME
        return bool(stated and stated.dimension.startswith(telling)) and part.has_figures(at)
    is_wide_plan = any(column.field == "period_quantity" for column in part.matcher.columns)
    if not (is_wide_plan or part.table in ("targets", "settings")) or not part.has_figures(at):
        return False
    own = {word for word in words(part.headers[at]) if word.isalpha()}
    if part.headers[at].startswith(("column ", "Unnamed: ")):
        return at > 0  # A first column without a header only counts the rows.
    return is_wide_plan or not own <= CALENDAR_WORDS

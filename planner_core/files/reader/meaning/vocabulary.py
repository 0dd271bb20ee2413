"""The words that planners use for tables, kinds, metals and totals. Columns are in the schema."""

import re
import unicodedata
from functools import lru_cache

from planner_core.mine.schema import KIND_WORDS

#: A table of rooms, pillars and blocks together, with a column that tells them apart.
COMBINED = "units"

TABLE_WORDS = {
    "rooms": (*KIND_WORDS["rooms"], "stoping"),
    "pillars": KIND_WORDS["pillars"],
    "blocks": KIND_WORDS["blocks"],
    "tasks": KIND_WORDS["tasks"],
    "links": ("link", "dependency", "dependencies", "predecessor", "precedence", "relationship"),
    "stockpiles": ("stockpile", "堆场", "矿堆"),
    "metals": ("metal", "commodity", "commodities", "element", "金属"),
    "targets": ("target", "period", "capacity", "capacities", "目标", "指标"),
    "settings": ("setting", "parameter", "assumption", "参数", "设置"),
    "plan": ("plan", "schedule", "计划"),
    "actuals": ("actual", "实际", "实绩"),
}

#: Labels that stand for a column only where nothing better does, by the column's field.
LOOSE_LABELS = {
    "name": (
        *("id", "unit id", "code", "label", "activity", "location", "solid", "编号"),
        *("activity name", "activity id", "task name", "task id"),
    ),
    "period": ("date",),
    "reserve": ("quantity", "qty", "amount", "weight"),
    "tonnes": ("quantity", "qty", "amount", "mined", "planned", "actual"),
    "metres": ("quantity", "qty", "amount", "mined", "planned", "actual"),
}

#: Labels for the most in a day, where a unit of measure says that they are rates.
RATE_LABELS = ("", "rate", "mining rate", "production rate", "advance rate", "advance", "capacity")

COST_WORDS = {"cost", "costs", "opex", "capex", "capital", "charge", "charges", "成本"}
UNIT_WORDS = {"unit", "units", "uom", "单位"}
YES, NO = {"yes", "y", "true", "1", "x", "是"}, {"no", "n", "false", "0", "否"}
#: Types of stope that say when it is mined, and not what it is.
STAGES = {"primary", "secondary", "tertiary"}
CALLED_OFF = {"cancelled", "canceled", "abandoned", "inactive", "deleted", "rejected"}
FILL_WORDS = {"fill", "backfill", "paste", "filling", "充填"}

#: Columns of `targets` that hold numbers but no target.
CALENDAR_WORDS = {
    *("day", "days", "date", "start", "end", "from", "to", "year", "month", "week", "quarter"),
    *("no", "id", "index", "row", "number", "working", "note", "notes", "天数", "序号"),
}

# fmt: off
_METAL_NAMES = (
    "Au gold 金", "Ag silver 银", "Pt platinum 铂", "Pd palladium 钯", "Rh rhodium 铑",
    "Cu copper 铜", "Pb lead 铅", "Zn zinc 锌", "Ni nickel 镍", "Co cobalt 钴", "Sn tin 锡",
    "Sb antimony 锑", "W tungsten 钨", "WO3 三氧化钨", "Mo molybdenum 钼", "Fe iron 铁",
    "Mn manganese 锰", "Cr chromium 铬", "Bi bismuth 铋", "As arsenic 砷", "Hg mercury 汞",
    "Cd cadmium 镉", "S sulphur sulfur 硫", "U uranium 铀", "V vanadium 钒", "Li lithium 锂",
    "Ti titanium 钛", "Ta tantalum 钽", "Nb niobium 铌", "In indium 铟", "Ge germanium 锗",
    "Ga gallium 镓", "Se selenium 硒", "Te tellurium 碲", "P phosphorus 磷", "F fluorine 氟",
    "U3O8", "Li2O", "V2O5", "TiO2", "Ta2O5", "Nb2O5", "Cr2O3", "P2O5", "SiO2", "Al2O3", "MgO",
    "CaO", "CaF2", "BaSO4", "MoS2", "K2O", "TREO",
)
# fmt: on
PRECIOUS = {"Au", "Ag", "Pt", "Pd", "Rh"}

# A sign that could change a number is a word, so that a header with an unknown one fits nothing.
_WORDS = re.compile(r"[^\W_]+|[%/$#'<>¢-¥‰‱±÷°\u20a0-\u20cf\u2200-\u2211\u2213-\u22c4]")
_CAMEL_CASE = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-z])")
_MEGATONNES = re.compile(r"(?<![A-Za-z])Mt(?![A-Za-z])")
_SUM = re.compile(
    "(?:grand|sub|sous)?total(?:e|s|es)?|(?:zwischen|gesamt|teil)?(?:summe|ergebnis)|(?:ins)?gesamt"
    "|summ?a|(?:под)?итого?|всего|average|mittelwert|durchschnitt|moyenne|promedio|среднее"
    "|.*(?:[合总小共累]计|汇总|平均).*"
)
#: Words that label a total only if they are all that the label says.
_WEAK_SUM = re.compile(r"(?:weighted|wtd)?(?:sum|avg|mean)(?:/(?:sum|avg|mean))?|[合总小共累]计")
_TOTAL_HINT = re.compile(
    "tot|sum|av|mean|gesamt|ergebnis|mittel|durch|moyen|promed|итог|сего|сред|计|汇总|平均"
)

#: Work on a unit that is not the mining of it.
_OTHER_WORK = re.compile(
    "backfill|paste|drill|blast|charg|support|bolt|rehab|curing|survey|充填|凿岩|钻|支护|爆破"
)
_HEADINGS = {"decline", "incline", "ramp", "access", "crosscut", "xcut", "lateral"}
#: What may follow the kind in a type without making it something else.
_KIND_QUALIFIERS = {
    *("ore", "production", "mining", "extraction", "recovery", *STAGES),
    *("lateral", "vertical", "capital", "operating", "waste"),
    *("longhole", "open", "crown", "sill", "rib"),
}


_ID_WORDS = {"id", "uid", "guid", "no", "num", "number", "code", "#", "编号"}
_AS_MINED = {"mined", "diluted", "rom", "head"}
_SENSES = {
    "kept": {"recovery", "recovered", "extraction", "回采率", "回收率"},
    "lost": {"loss", "losses", "lost", "损失率"},
    "most": {"max", "maximum", "capacity", "limit", "cap", "available"},
    "least": {"min", "minimum"},
}


def words(text: str) -> list[str]:
    """The words and unit signs of a header, without case, accents' forms or punctuation."""
    text = _MEGATONNES.sub("megatonnes", unicodedata.normalize("NFKC", text).replace("×", " x"))
    return _WORDS.findall(_CAMEL_CASE.sub(" ", text).casefold())


@lru_cache(maxsize=20_000)
def squeezed(text: str) -> str:
    """`text` as it is compared: `WO₃ (%)` and `wo3_%` are the same."""
    return "".join(words(text))


_SYNONYMS = {squeezed(name): row.split() for row in _METAL_NAMES for name in row.split()}
_TABLE_BY_WORD = {
    form: table
    for table, own in TABLE_WORDS.items()
    for word in own
    for form in (word, f"{word}s", f"{word}表")
}


def sense_of(label: str) -> str | None:
    """Which way a figure counts, if its label says: `kept` or `lost`, `most` or `least`."""
    own = set(words(label))
    return next((sense for sense, telling in _SENSES.items() if own & telling), None)


def is_id(header: str) -> bool:
    """Whether a header speaks of an identifier: `ID`, `Task ID`, `No.`."""
    return not _ID_WORDS.isdisjoint(words(header)[-1:])


def is_as_mined(header: str) -> bool:
    """Whether a header may speak of ore as it is hoisted, after loss and dilution."""
    return not _AS_MINED.isdisjoint(words(header))


def metal_names(name: str) -> list[str]:
    """The symbol and the names of a known metal; nothing for another."""
    return _SYNONYMS.get(squeezed(name), [])


def tables_named(name: str) -> set[str]:
    """The tables that the words of a file's name, a sheet's name or a kind speak of."""
    own = [word.strip("0123456789") for word in words(name)]
    found = {_TABLE_BY_WORD[word] for word in own if word in _TABLE_BY_WORD}
    chinese = (word for word in _TABLE_BY_WORD if not word.isascii() and word in name)
    return found | {_TABLE_BY_WORD[word] for word in chinese}


def kind_table(kind: str) -> str | None:
    """The table of units that a cell such as `Stope` or `Crown pillar` stands for."""
    tables = tables_named(kind) & KIND_WORDS.keys()
    if not tables and not _HEADINGS.isdisjoint(words(kind)):
        return "blocks"
    if len(tables) > 1:
        # In `Stope development` and `Room pillar`, the last word says what it is.
        tables = tables_named(words(kind)[-1]) & KIND_WORDS.keys()
    return tables.pop() if len(tables) == 1 else None


def is_other_work(kind: str) -> bool:
    """Whether a type such as `Stope Backfill` may be work on a unit, and not a unit."""
    if _OTHER_WORK.search(kind.casefold()):
        return True
    own = [word for word in words(kind) if word.isalpha() and len(word) > 1]
    telling = [word for word in own if word not in _KIND_QUALIFIERS]
    return bool(kind_table(kind) and telling and not kind_table(telling[-1]))


def is_total(text: str) -> bool:
    """Whether `text` labels a total or an average: `Total`, `Subtotal(L1)`, `L2 Total (2)`."""
    if not _TOTAL_HINT.search(text.casefold()):
        return False
    own = words(text)
    has_sum = any(_SUM.fullmatch(word.strip("0123456789")) for word in own)
    return has_sum or _WEAK_SUM.fullmatch("".join(own)) is not None


def shielded_total(name: str) -> str:
    """A real name behind an apostrophe, if it would be left out as a total."""
    return f"'{name}" if is_total(name.lstrip("'")) else name


def unshielded_total(name: str) -> str:
    """The inverse of `shielded_total`."""
    return name[1:] if name.startswith("'") and is_total(name.lstrip("'")) else name

"""Units of measure as files spell them."""

import math
import re
from dataclasses import dataclass, replace
from functools import lru_cache

from planner_core.files.reader.meaning.vocabulary import words
from planner_core.mine.measures import GRADE_UNITS, MASS_UNITS, POUND, SHORT_TON, TROY_OUNCE

MONEY = "money"

# fmt: off
_SPELLINGS = {
    ("mass", 1.0): "t tonne tonnes metrictons metricton metrictonnes tonsmetric dmt 吨 т "
                   "tonnen toneladas",
    ("mass", 1e3): "kt ktonnes kilotonnes 103t 千吨 千t",
    ("mass", 1e4): "万吨 万t 104t",
    ("mass", 1e6): "megatonnes",
    ("mass", SHORT_TON): "st shortton shorttons tonsshort",
    ("mass", 2240 * POUND): "longton longtons",
    ("mass", 1e-3): "kg kgs kilogram kilograms 千克 公斤",
    ("mass", 1e-6): "g gram grams 克",
    ("mass", TROY_OUNCE): "oz ozs ounce ounces toz ozt troyoz troyounce troyounces 盎司",
    ("mass", 1e3 * TROY_OUNCE): "koz",
    ("mass", POUND): "lb lbs pound pounds 磅",
    ("mass", 1e3 * POUND): "klb",
    ("mass", 1e6 * POUND): "mlb",
    ("length", 1.0): "m metre metres meter meters 米 м",
    ("length", 1e3): "km",
    ("length", 0.3048): "ft foot feet",
    ("share", 1e-2): "% pct pc percent perc wt% wtpct",
    ("share", 1e-6): "ppm gpt gt gt1",
    ("share", 1e-9): "ppb",
    ("share", 1.0): "fraction",
    ("share", GRADE_UNITS["oz/t"]): "opt",
    ("periods", 1.0): "period periods",
    (MONEY, 1.0): "$ € £ ¥ 元",
}
# fmt: on
_SCALES = {
    "thousand": (1e3, r"(?:in)?(?:'?000'?s?|x?1'?000'?s?x?|thousands?|tsd)"),
    "million": (1e6, r"(?:in)?(?:'?000'?000'?s?|millions?|mio)"),
}
_CURRENCY = re.compile(
    r"^(usd|aud|cad|cny|rmb|eur|gbp|zar|chf|sek|pln|rub|brl|clp|pen|mxn|inr|jpy|(us|au|a|ca|c|r)\$)"
)


@dataclass(frozen=True)
class Measure:
    """A unit of measure: `size` tonnes, metres, or parts of the whole, by its `dimension`.

    `tons` is the power in which an unnamed ton enters it: 1 in `tons`, −1 in `oz/t`. Its size is
    for the metric one. `usual_ton` is the one to take if the planner does not say.
    """

    dimension: str
    size: float
    text: str = ""
    tons: int = 0
    usual_ton: str | None = None

    def size_in(self, ton: str | None) -> float | None:
        """Its size, or None if that hangs on a ton that is not known."""
        ton = ton or self.usual_ton
        if self.tons and not ton:
            return None
        return self.size * (SHORT_TON if ton == "short" else 1) ** self.tons

    def is_like(self, other: "Measure") -> bool:
        """Whether both are the same unit, however spelled."""
        mine, theirs = self.size_in(None), other.size_in(None)
        is_same_size = mine is not None and theirs is not None and math.isclose(mine, theirs)
        return self.dimension == other.dimension and is_same_size


_SIMPLE = {
    spelling: Measure(*what) for what, own in _SPELLINGS.items() for spelling in own.split()
} | dict.fromkeys(("ton", "tons"), Measure("mass", 1.0, tons=1))
_RATIOS = {
    (MONEY, "mass"): "per mass",
    (MONEY, "length"): "per length",
    ("mass", "mass"): "share",
    ("mass", "length"): "mass per length",
}


@lru_cache(maxsize=4096)
def measure_of(text: str) -> Measure | None:
    """The unit of measure that `text` spells, if any."""
    spelling = "".join("/" if word == "per" else word for word in words(text))
    spelling = _CURRENCY.sub("$", spelling).removesuffix("/period")
    measure = _SIMPLE.get(spelling) or _ratio(spelling) or _multiple(spelling)
    return replace(measure, text=text.replace(" / ", "/").strip("()[] ")) if measure else None


def _multiple(spelling: str) -> Measure | None:
    """A mass in thousands or millions, whichever of the two is said first."""
    for factor, scale in _SCALES.values():
        for pattern in (f"{scale}(?:of)?(.+)", f"(.+?){scale}"):
            found = re.fullmatch(pattern, spelling)
            base = _SIMPLE.get(found[1]) if found else None
            if base and base.dimension == "mass":
                return replace(base, size=base.size * factor)
    return None


def scaled(unit: str, scale: str) -> Measure | None:
    """The mass `unit` in thousands or millions, if `scale` says just that, as `('000)` does."""
    spelling = "".join(words(scale))
    if spelling.removeprefix("in").isdigit() and spelling.strip("in0"):
        return None  # A bare 1000 is a figure.
    names = (name for name, (_, pattern) in _SCALES.items() if re.fullmatch(pattern, spelling))
    return next((measure_of(f"{name} {unit}") for name in names), None)


def _ratio(spelling: str) -> Measure | None:
    above, _, below = spelling.partition("/")
    top, bottom = _SIMPLE.get(above or "$"), _SIMPLE.get("t" if below == "mt" else below)
    dimension = _RATIOS.get((top.dimension, bottom.dimension)) if top and bottom else None
    if not (top and bottom and dimension):
        return None
    if top.size == TROY_OUNCE and below in ("t", "ton"):
        return Measure(dimension, top.size, tons=-1, usual_ton="short")
    return Measure(dimension, top.size / bottom.size, tons=top.tons - bottom.tons)


def grade_unit(measure: Measure | None, ton: str | None = None) -> str | None:
    """The clean name of a unit of grade, if it has one."""
    if measure is None or measure.dimension != "share":
        return None
    return "ppm" if measure.text.lower() == "ppm" else _named(measure.size_in(ton), GRADE_UNITS)


def price_unit(measure: Measure | None, ton: str | None = None) -> str | None:
    """The clean name of the mass in `oz` or in `USD/oz`, if it has one."""
    size = measure.size_in(ton) if measure else None
    if not measure or not size or measure.dimension not in ("mass", "per mass"):
        return None
    return _named(size if measure.dimension == "mass" else 1 / size, MASS_UNITS)


def _named(size: float | None, sizes: dict[str, float]) -> str | None:
    return next((name for name, own in sizes.items() if size and math.isclose(own, size)), None)

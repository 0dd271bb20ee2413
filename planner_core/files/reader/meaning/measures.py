"""Units of measure as files spell them. Each has a dimension, which no conversion changes."""

import math
import re
from dataclasses import dataclass, replace
from functools import lru_cache

from planner_core.files.reader.meaning.vocabulary import words
from planner_core.mine.calendar import DAYS_A_YEAR
from planner_core.mine.measures import GRADE_UNITS, MASS_UNITS, POUND, SHORT_TON, TROY_OUNCE

MONEY, TIME = "money", "time"
MONTH = DAYS_A_YEAR / 12
#: In days, until the site says how many shifts it works.
SHIFT = 0.5

# fmt: off
_SPELLINGS = {
    ("mass", 1.0): "t tonne tonnes metrictons metricton metrictonnes tonsmetric dmt 吨 т "
                   "tonnen toneladas",
    ("mass", 1e3): "kt ktonnes kilotonnes 千吨 千t",
    ("mass", 1e4): "万吨 万t",
    ("mass", 1e6): "megatonnes",
    ("mass", SHORT_TON): "st shortton shorttons tonsshort",
    ("mass", 2240 * POUND): "longton longtons",
    ("mass", 1e-3): "kg kgs kilogram kilograms 千克 公斤",
    ("mass", 1e-6): "g gram grams 克",
    ("mass", TROY_OUNCE): "oz ozs ounce ounces toz ozt troyoz troyounce troyounces 盎司",
    ("mass", TROY_OUNCE / 20): "dwt",
    ("mass", 1e3 * TROY_OUNCE): "koz",
    ("mass", 1e6 * TROY_OUNCE): "moz",
    ("mass", POUND): "lb lbs pound pounds 磅",
    ("mass", 1e3 * POUND): "klb",
    ("mass", 1e6 * POUND): "mlb",
    ("wet mass", 1.0): "wmt wett wettonnes",
    ("length", 1.0): "m metre metres meter meters 米 м",
    ("length", 1e3): "km",
    ("length", 0.3048): "ft foot feet",
    ("area", 1.0): "m2 sqm",
    ("area", 0.3048**2): "ft2 sqft",
    ("volume", 1.0): "m3 bcm cum cubicmetre cubicmetres cubicmeter cubicmeters 立方米 м3",
    ("volume", 1e-6): "cm3 cc",
    ("volume", 0.3048**3): "ft3 cuft",
    ("volume", 0.9144**3): "yd3 cuyd",
    ("share", 1e-2): "% pct pc percent perc wt% wtpct %pa %/a %/y %/yr %/year %/annum",
    ("share", 1e-3): "‰ permille",
    ("share", 1e-6): "ppm gpt gt gt1",
    ("share", 1e-9): "ppb",
    ("share", 1.0): "fraction",
    ("share", GRADE_UNITS["oz/t"]): "opt",
    ("periods", 1.0): "period periods",
    (TIME, 1 / 24): "h hr hrs hour hours 小时",
    (TIME, 1.0): "d dy day days ed eday edays 天",
    (TIME, 7.0): "w wk wks week weeks 周",
    (TIME, MONTH): "mo mon mons mth mths month months 月",
    (TIME, 3 * MONTH): "qtr quarter quarters 季",
    (TIME, DAYS_A_YEAR): "yr yrs year years annum 年",
    (MONEY, 1.0): "$ 元 value",
    (MONEY, 1e4): "万元",
    (MONEY, 1e8): "亿元",
    (MONEY, 1e-2): "¢ $¢ $c cent cents $cent $cents",
    (MONEY, 1e3): "k$ $k",
    (MONEY, 1e6): "m$ $m mm$ $mm $mn",
    (MONEY, 1e9): "$bn bn$",
}
# fmt: on
#: Letters that are a unit only above a stroke, and only below one.
_ABOVE = {"c": "¢", "p": "gbp¢"}
_BELOW = {"mt": "t", "q": "qtr", "y": "yr", "a": "yr", "日": "d"}
_SHORT_RATE = re.compile(r"(t|kt|mt|m)p([hdwmay])")
#: `$/t milled` is for a tonne of ore, as any cost is.
_OF_WHAT = re.compile(r"^(t|tonne|ton|m)(?:milled|mined|(?:of)?ore|processed|treated|advanced?)$")
_GAPS = re.compile(r" ?([/$]) ?")
_SCALES = {
    "thousand": (1e3, r"(?:in)?(?:'?000'?s?|x?1'?000'?s?x?|x?103|thousands?|tsd)"),
    "tenthousand": (1e4, r"x?104|tenthousand"),
    "million": (1e6, r"(?:in)?(?:'?000'?000'?s?|x?106|millions?|mio)"),
}
_CURRENCY = re.compile(
    r"(?:usd|aud|cad|cny|rmb|eur|gbp|zar|chf|sek|pln|rub|brl|clp|pen|mxn|inr|jpy)\$?"
    r"|(?:us|au|ca|a|c|r)\$|us(?=[c¢])|[€£¥₹₽]"
)
_CODES = {"us$": "usd", "us": "usd", "au$": "aud", "a$": "aud", "ca$": "cad", "c$": "cad"}
_CODES |= {"r$": "brl", "€": "eur", "£": "gbp", "rmb": "cny", "₹": "inr", "₽": "rub", "¥": ""}


@dataclass(frozen=True)
class Measure:
    """A unit of measure: `size` tonnes, metres, days or parts of the whole, by its `dimension`.

    A ratio's dimension is like `mass/time`, and `per` is the size of what it divides by. One side
    is empty where the text leaves it to the column, as in `per day`.

    `tons` is the power in which an unnamed ton enters it: 1 in `tons`, −1 in `oz/t`. Its size is
    for the metric one. `usual_ton` is the one to take if the planner does not say.
    """

    dimension: str
    size: float
    text: str = ""
    tons: int = 0
    usual_ton: str | None = None
    per: float = 1.0
    currency: str = ""
    #: What stands for nothing: 1 in a multiplier, where 1.15 adds 15 %.
    zero: float = 0.0

    @property
    def is_rate(self) -> bool:
        return self.dimension.endswith(f"/{TIME}")

    @property
    def is_of_metal(self) -> bool:
        """Whether it weighs in ounces, pounds or grams, as is usual for metal and not for ore."""
        top, _, bottom = self.dimension.partition("/")
        weights = (
            self.size * self.per if top == "mass" else 1,
            self.per if bottom == "mass" else 1,
        )
        return any(
            weight < 0.5 or any(math.isclose(weight, own * 1e6) for own in (TROY_OUNCE, POUND))
            for weight in weights
        )

    @property
    def is_known(self) -> bool:
        return "'" not in self.dimension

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
        return is_same_size and (
            self.has_dimension(other.dimension) or other.has_dimension(self.dimension)
        )

    def has_dimension(self, dimension: str) -> bool:
        mine, theirs = self.dimension.split("/"), dimension.split("/")
        return len(mine) == len(theirs) and all(
            own in ("", other) for own, other in zip(mine, theirs, strict=True)
        )

    def completed(self, wanted: "Measure") -> "Measure":
        """This, with any side that it leaves open taken from `wanted`."""
        if self.dimension == MONEY and wanted.dimension.startswith(("/", f"{MONEY}/")):
            size = self.size / wanted.per
            return replace(wanted, size=size, text=self.text, currency=self.currency)
        # A task's `per d` is in whatever the task counts.
        dimension = wanted.dimension
        if dimension.startswith("/") and "/" in self.dimension:
            dimension = self.dimension.partition("/")[0] + dimension
        if not self.has_dimension(dimension):
            return self
        if self.dimension == dimension:
            return replace(self, dimension=wanted.dimension)
        top, _, bottom = self.dimension.partition("/")
        size = self.size if top else self.size * wanted.size * wanted.per
        if bottom:
            return replace(self, dimension=wanted.dimension, size=size)
        return replace(self, dimension=wanted.dimension, size=size / wanted.per, per=wanted.per)


_SIMPLE = {
    spelling: Measure(*what) for what, own in _SPELLINGS.items() for spelling in own.split()
} | dict.fromkeys(("ton", "tons"), Measure("mass", 1.0, tons=1))
_SIMPLE["multiplier"] = Measure("share", 1.0, zero=1.0)
_OPEN = Measure("", 1.0)


@lru_cache(maxsize=4096)
def measure_of(text: str, *, or_any: bool = False) -> Measure | None:
    """The unit of measure that `text` spells, if any.

    With `or_any`, a word such as `holes` is a unit too, of a dimension of its own.
    """
    own = words(text)
    spelling = "".join("/" if word == "per" else word for word in own)
    spelling = spelling.removesuffix("/period")
    if own[-2:] == ["p", "a"] and own[0] not in "%p":
        spelling = f"{spelling[:-2]}/yr"
    if short := _SHORT_RATE.fullmatch(spelling):
        top, bottom = short[1].replace("mt", "megatonnes"), short[2].replace("m", "mo")
        spelling = f"{top}/{bottom}"
    measure = _single(spelling) or (_ratio if "/" in spelling else _any)(spelling, or_any)
    return replace(measure, text=_GAPS.sub(r"\1", text).strip("()[] ")) if measure else None


def _single(spelling: str) -> Measure | None:
    if spelling in _SIMPLE:
        return _SIMPLE[spelling]
    named = _CURRENCY.search(spelling)
    if named:
        spelling = f"{spelling[: named.start()]}${spelling[named.end() :]}"
    measure = _SIMPLE.get(spelling) or _multiple(spelling)
    if measure and named:
        return replace(measure, currency=_CODES.get(named[0], named[0][:3]).upper())
    return measure


def _any(spelling: str, is_allowed: bool) -> Measure | None:
    if not is_allowed or not spelling:
        return None
    name = spelling.removesuffix("s")
    return _OPEN if name == "unit" else Measure(f"'{name}'", 1.0)


def _multiple(spelling: str) -> Measure | None:
    """A unit in thousands or millions, whichever of the two is said first."""
    for factor, scale in _SCALES.values():
        for pattern in (f"(?:{scale})(?:of)?(.+)", f"(.+?)(?:{scale})"):
            found = re.fullmatch(pattern, spelling)
            base = _SIMPLE.get(found[1]) if found else None
            if base and base.dimension in ("mass", "volume", "length", MONEY):
                return replace(base, size=base.size * factor)
    return None


def scaled(unit: str, scale: str) -> Measure | None:
    """`unit` in thousands or millions, if `scale` says just that, as `('000)` does."""
    spelling = "".join(words(scale))
    if spelling.removeprefix("in").isdigit() and spelling.strip("in0"):
        return None  # A bare 1000 is a figure.
    names = (name for name, (_, pattern) in _SCALES.items() if re.fullmatch(pattern, spelling))
    return next((measure_of(f"{name} {unit}") for name in names), None)


def _ratio(spelling: str, or_any: bool) -> Measure | None:
    above, _, below = spelling.partition("/")
    below = _OF_WHAT.sub(r"\1", below)
    top = (_single(_ABOVE.get(above, above)) or _any(above, or_any)) if above else _OPEN
    bottom = _SIMPLE.get(_BELOW.get(below, below)) or _any(below, or_any)
    if below in ("shift", "shifts", "班"):
        bottom = Measure(TIME, SHIFT)
    if not top or not bottom or "/" in below or "share" in (top.dimension, bottom.dimension):
        return None
    dimension = f"{top.dimension}/{bottom.dimension}".replace("mass/mass", "share")
    if top.size in (TROY_OUNCE, TROY_OUNCE / 20) and below in ("t", "ton"):
        return Measure(dimension, top.size, tons=-1, usual_ton="short")
    size, tons = top.size / bottom.size, top.tons - bottom.tons
    return Measure(dimension, size, tons=tons, per=bottom.size, currency=top.currency)


def is_exchange_rate(label: str) -> bool:
    """Whether it says so, or names two currencies and nothing else: `AUD:USD`."""
    own = words(label)
    rest = _CURRENCY.subn("", "".join(own).replace("per", "").replace("rate", ""))
    return not {"exchange", "fx"}.isdisjoint(own) or rest in (("", 2), ("/", 2))


def grade_unit(measure: Measure | None, ton: str | None = None) -> str | None:
    """The clean name of a unit of grade, if it has one."""
    if measure is None or measure.dimension != "share":
        return None
    return "ppm" if measure.text.lower() == "ppm" else _named(measure.size_in(ton), GRADE_UNITS)


def price_unit(measure: Measure | None, ton: str | None = None) -> str | None:
    """The clean name of the mass in `oz` or in `¢/lb`; `t` for a mass that has none."""
    size = measure.size_in(ton) if measure else None
    if measure and size and measure.dimension == "mass":
        return _named(size, MASS_UNITS)
    if measure and measure.has_dimension(f"{MONEY}/mass"):
        return _named(measure.per, MASS_UNITS) or "t"
    return None


def _named(size: float | None, sizes: dict[str, float]) -> str | None:
    return next((name for name, own in sizes.items() if size and math.isclose(own, size)), None)

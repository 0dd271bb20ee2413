"""Units of measure, and how numbers are written for planners."""

import math

TROY_OUNCE = 31.1034768e-6
POUND = 0.45359237e-3
SHORT_TON = 2000 * POUND

#: Tonnes in one unit of metal. `oz` is the troy ounce.
MASS_UNITS = {"t": 1.0, "kg": 1e-3, "g": 1e-6, "oz": TROY_OUNCE, "lb": POUND}

#: Mass fraction in one unit of grade. `oz/t` is per short ton, as the industry quotes it.
GRADE_UNITS = {
    "g/t": 1e-6,
    "%": 1e-2,
    "ppm": 1e-6,
    "oz/t": TROY_OUNCE / SHORT_TON,
    "oz/tonne": TROY_OUNCE,
}
#: The grade unit of a mine that keeps only a net smelter return, and what that is counted in.
VALUE_PER_TONNE, VALUE = "value/t", "value"


def number(value: float, digits: int = 4) -> str:
    """Write `value` with thousands separators and about `digits` significant digits."""
    if not math.isfinite(value):
        return "–"
    if value == 0:
        return "0"
    decimals = min(9, max(0, digits - 1 - math.floor(math.log10(abs(value)))))
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def amount(value: float, unit: str, digits: int = 4) -> str:
    """Write a number with its unit, as in `22,305 t`."""
    return f"{number(value, digits)} {unit}".strip()


def brief(value: float, unit: str) -> str:
    """`amount` for a headline: from ten million up, in millions, as in `112.84 M CNY`."""
    return amount(value, unit, 5) if abs(value) < 1e7 else amount(value / 1e6, f"M {unit}", 5)


def counted(count: int, singular: str, plural: str = "") -> str:
    """Write a count with its noun, as in `1 room` and `2,000 rooms`."""
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def listed(names: list[str] | tuple[str, ...], most: int = 6) -> str:
    """Join names for a sentence, cutting a long list short."""
    if len(names) > most:
        return f"{', '.join(names[:most])} and {len(names) - most:,} more"
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def decimals_for(largest: float) -> int:
    """The decimals to show in a column of numbers up to `largest`."""
    size = abs(largest) if math.isfinite(largest) else 0.0
    return 0 if size >= 10_000 else 1 if size >= 100 else 2 if size >= 10 else 3 if size >= 2 else 4

"""Shapes for the units. A mine gives only their centres, so sizes are drawn from the spacing."""

import re
from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import numpy as np

from planner_core.charts.schedule.words import NO_ZONE
from planner_core.mine.arrays import Floats, Ints
from planner_core.mine.mine import Mine

#: A box's eight corners, as signs along its three axes.
CORNERS = np.array(list(product((-1, 1), repeat=3)))
# Boxes take this share of the spacing, so that neighbours are told apart.
_FILLED = 0.88
# For a first guess at a stope's size, in tonnes a cubic metre; and a heading's width in metres.
_DENSITY, _HEADING = 3.0, 4.0
_MOST_SAMPLED, _MOST_ABREAST = 400, 80


@dataclass(frozen=True, eq=False)
class Section:
    """A rectangle for each of `units`: its middle and its size, as units × (across, up)."""

    units: Ints
    middle: Floats
    size: Floats
    #: What runs across; empty for a section by zone, whose `levels` are named instead.
    title: str = ""
    levels: tuple[tuple[float, str], ...] = ()


@dataclass(frozen=True, eq=False)
class Solids:
    """A box for each unit of `section`, as units × `CORNERS` × (x, y, z)."""

    section: Section
    corners: Floats
    #: The direction in plan along which the mine is longest.
    strike: Floats


def located(mine: Mine) -> Ints:
    """The units, other than fill, that have all three coordinates."""
    return np.flatnonzero(np.isfinite(mine.units.centre).all(axis=1) & (mine.units.filled < 0))


@lru_cache(maxsize=4)
def solids_of(mine: Mine) -> Solids:
    """Stopes are boxes. A heading in ore among them lies along the strike, and any other leads
    from the centre of the heading that it waits for to its own."""
    units, chosen = mine.units, located(mine)
    stopes = chosen[units.is_stope[chosen]]
    strike = _strike(units.centre[stopes if len(stopes) else chosen, :2])
    axes = np.array([[*strike, 0], [-strike[1], strike[0], 0], [0, 0, 1]])
    local = units.centre @ axes.T
    guess = float(np.cbrt(np.median(units.mineable[stopes]) / _DENSITY)) if len(stopes) else 20.0
    box = _FILLED * _spacing(local[stopes], max(guess, 1.0))
    bore = min(_HEADING, box.min() / 3.5)
    size = np.where(units.is_stope[:, None], box, 1.1 * bore)
    corners = local[:, None] + CORNERS * size[:, None] / 2
    for unit in chosen[units.is_block[chosen]].tolist():
        before = [o for o in units.after[unit] if units.is_block[o] and np.isfinite(local[o]).all()]
        step = local[unit] - local[before[0]] if before else np.zeros(3)
        if units.ore[unit] > 0 and _lies_among(local[unit], local[stopes], box[1]):
            size[unit] = max(0.97 * units.reserve[unit], bore), bore, bore
            corners[unit] = local[unit] + CORNERS * size[unit] / 2
        elif np.linalg.norm(step) > bore:
            corners[unit] = _tube(local[before[0]], local[unit], bore)
    names = {(1.0, 0.0): "Easting (m)", (0.0, 1.0): "Northing (m)"}
    bearing = np.degrees(np.arctan2(*strike)) % 360
    title = names.get(
        tuple(strike.tolist()), f"Along the strike, on a bearing of {bearing:.0f}° (m)"
    )
    middle = local[chosen][:, ::2]
    if tuple(strike.tolist()) not in names:
        middle = middle - [middle[:, 0].min(), 0]
    return Solids(
        Section(chosen, middle, size[chosen][:, ::2], title), corners[chosen] @ axes, strike
    )


def _strike(places: Floats) -> Floats:
    """The longest axis in plan. Within a few degrees of a grid line, it is that line."""
    apart = places - places.mean(axis=0)
    longest = np.linalg.eigh(apart.T @ apart)[1][:, -1] if apart.any() else np.array([1.0, 0.0])
    main = int(np.abs(longest).argmax())
    return np.asarray(
        np.eye(2)[main] if abs(longest[main]) > 0.995 else longest * np.sign(longest[main])
    )


def _spacing(places: Floats, guess: float) -> Floats:
    """Along each axis, the usual distance to the next stope that lies that way."""
    apart = np.abs(places[:: len(places) // _MOST_SAMPLED + 1, None] - places)
    way, spacing = apart.argmax(axis=2), np.full(3, guess)
    for axis in range(3):
        beside = (way == axis) & (apart[..., axis] > 0.1)
        distance = np.where(beside, np.linalg.norm(apart, axis=2), np.inf)
        rows = np.flatnonzero(beside.any(axis=1))
        if len(rows) > len(apart) / 2:
            nearest = apart[rows, distance[rows].argmin(axis=1), axis]
            spacing[axis] = min(float(np.median(nearest)), (1.0 if axis == 1 else 3.0) * guess)
    return spacing


def _lies_among(place: Floats, stopes: Floats, thickness: float) -> bool:
    """Whether a heading is in the plane of the stopes that are nearest to it."""
    apart = np.abs(stopes - place)
    return bool(len(stopes) and apart[np.linalg.norm(apart, axis=1).argmin(), 1] <= thickness / 2)


def _tube(start: Floats, end: Floats, bore: float) -> Floats:
    along = (end - start) / np.linalg.norm(end - start)
    side = np.cross([0.0, 0.0, 1.0] if abs(along[2]) < 0.99 else [1.0, 0.0, 0.0], along)
    side /= np.linalg.norm(side)
    edges = np.array([end - start, bore * side, bore * np.cross(along, side)])
    return np.asarray((start + end) / 2 + CORNERS @ edges / 2)


@lru_cache(maxsize=4)
def zone_section(mine: Mine) -> Section:
    """Without coordinates: a level for each zone, with its stopes in the order of their names and
    its headings and tasks beneath them. A mine without zones has a level for each kind."""
    units, levels = mine.units, dict[str, list[int]]()
    for unit in np.flatnonzero(units.filled < 0).tolist():
        name = (
            units.zones[unit] or NO_ZONE
            if any(units.zones)
            else units.wording(f"{units.kinds[unit].capitalize()}s")
        )
        levels.setdefault(name, []).append(unit)
    lines = [
        (name, sorted(own, key=lambda unit: _naturally(units.names[unit])), height)
        for name, members in levels.items()
        for height, stopes in ((1.0, True), (0.45, False))
        if (own := [unit for unit in members if units.is_stope[unit] == stopes])
    ]
    longest = max(len(own) for _, own, _ in lines)
    abreast = -(-longest // -(-longest // (_MOST_ABREAST if len(units) > 400 else 20)))
    chosen, middle, size, tops, top = [], [], [], dict[str, float](), 0.0
    for name, own, height in lines:
        if name not in tops:
            top -= 0.3
            tops[name] = top - height / 2
        for at, unit in enumerate(own):
            chosen.append(unit)
            middle.append((at % abreast, top - height * (at // abreast + 0.5)))
            size.append((0.94, height - 0.08))
        top -= height * -(-len(own) // abreast)
    named = tuple((at, name) for name, at in tops.items())
    return Section(np.array(chosen), np.array(middle), np.array(size), levels=named)


def _naturally(name: str) -> list[tuple[int, str]]:
    """A key that puts S2 before S10."""
    return [(len(part) if part.isdigit() else 0, part) for part in re.split(r"(\d+)", name)]

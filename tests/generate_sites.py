"""Seeded synthetic longhole mines of any size: declines, levels, ore drives and stopes.

No period has a minimum, so mining nothing is always feasible. Capacities let the plan take about
three quarters of the ore, and the edges of each lens do not pay.
"""

import math
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

import numpy as np
import pandas as pd

from planner_core.mine.build import build_mine
from planner_core.mine.tables import numbered

CALENDARS = ("months", "months then quarters", "undated")
_PANEL = 5
_USUAL_LEVEL = 30


@dataclass(frozen=True)
class Shape:
    """What a generated mine has. Each field is an argument of `site_tables`."""

    #: None takes as many as the size needs.
    declines: int | None = None
    #: A stope waits for the one below it, and not the one above.
    bottom_up: bool = False
    #: Each panel retreats to its access; otherwise secondaries (pillars) wait for primaries.
    retreat: bool = False
    #: Fill with rates, cost, curing and a capacity.
    fill: bool = True
    #: A drilling task before each stope.
    drilling: bool = False
    #: Start-to-start links and lags in days and periods.
    lags: bool = False
    #: Links in the table `links`, and not in `after`.
    links_table: bool = False
    resources: bool = False
    #: Waste from headings, with a capacity.
    waste: bool = True
    #: Rates by the day; otherwise by the period.
    daily: bool = True
    min_rates: bool = False
    max_active: bool = False
    #: The setting `continuous work`.
    continuous: str = "none"
    #: Smelter terms, royalty, capital and fixed costs.
    smelter: bool = True
    calendar: str = "months"


#: Every feature at once: `generate_site(seed, 500, 24, **EVERYTHING)`.
EVERYTHING = {
    **dict.fromkeys(("drilling", "lags", "resources", "min_rates", "max_active"), True),
    "continuous": "rooms and pillars",
    "calendar": "months then quarters",
}


def any_shape(seed):
    """Arguments for `site_tables`, drawn at random."""
    rng = np.random.default_rng([seed, 1])
    shape = {name: bool(rng.random() < 0.6) for name, v in vars(Shape()).items() if type(v) is bool}
    return shape | {
        "declines": int(rng.integers(1, 3)),
        "continuous": str(rng.choice(["none", "rooms and pillars", "all"])),
        "calendar": str(rng.choice(CALENDARS)),
    }


def generate_site(seed, units=60, periods=12, **shape):
    return build_mine(site_tables(seed, units, periods, **shape))


def site_tables(seed, units=60, periods=12, **shape):
    """Tables with exactly `units` rooms, pillars, blocks and tasks. Fill comes on top of those."""
    site = _Site(np.random.default_rng(seed), Shape(**shape))
    names, days = _calendar(site.shape.calendar, periods)
    site.lay_out(units, days.sum())
    tables = {name: pd.DataFrame(rows) for name, rows in site.rows.items() if rows}
    if site.shape.links_table:
        tables["links"] = pd.DataFrame(
            site.links, columns=["from", "to", "type", "lag (days)", "lag (periods)"]
        )
    tables["targets"] = _targets(site.shape, tables, names, days)
    tables["metals"] = _metals(site.shape)
    tables["settings"] = _settings(site.shape, seed, tables["targets"], days)
    return {name: numbered(table) for name, table in tables.items()}


def _calendar(kind, periods):
    if kind == "undated":
        return [f"P{at + 1}" for at in range(periods)], np.full(periods, 365 / 12)
    months = periods if kind == "months" else min(periods, 3 * math.ceil(periods / 5))
    edges = np.cumsum([0] + [1] * months + [3] * (periods - months)).tolist()
    starts = [date(2027 + edge // 12, edge % 12 + 1, 1) for edge in edges]
    names = [
        f"{start:%b-%y}" if at < months else f"{start.year}-Q{start.month // 3 + 1}"
        for at, start in enumerate(starts[:-1])
    ]
    return names, np.diff([start.toordinal() for start in starts]).astype(float)


class _Site:
    def __init__(self, rng, shape):
        self.rng, self.shape = rng, shape
        self.rows = {"rooms": [], "pillars": [], "blocks": [], "tasks": []}
        self.links, self.by_name = [], {}

    def lay_out(self, units, days):
        """A plan of a few months gets shorter headings, so that it reaches some ore."""
        self.scale = min(1.0, days / 365)
        depth = max(2, int(days / 75))
        declines = self.shape.declines or math.ceil(units / (2 * _USUAL_LEVEL * depth))
        declines = min(declines, max(1, units // 6))
        for decline, share in enumerate(np.array_split(np.arange(units), declines)):
            count = max(1, min(depth, len(share) // 7, round(math.sqrt(len(share) / 4))))
            levels = [
                self._level(decline, level, len(own))
                for level, own in enumerate(np.array_split(share, count))
            ]
            for upper, lower in pairwise(levels):
                for pair in zip(upper, lower, strict=False):
                    self._link(*(pair[::-1] if self.shape.bottom_up else pair))

    def _level(self, decline, level, units):
        rng, shape = self.rng, self.shape
        zone, x, z = f"D{decline + 1}L{level + 1}", 2000.0 * decline, -25.0 * (level + 1)
        ramp = self._heading(f"{zone}-DEC", zone, 150 if level else 40, 4.0, (x, -90, z + 12))
        if level:
            self._link(f"D{decline + 1}L{level}-DEC", ramp)
        access = self._heading(f"{zone}-ACC", zone, rng.integers(40, 80), 3.5, (x, -40, z))
        self._link(ramp, access)
        left, drives, stopes = units - 2, [access, access], []
        while left > 0:
            panel = len(drives) - 2
            side, out = (1 if panel % 2 else -1), 15.0 * _PANEL * (panel // 2)
            richness = rng.lognormal(0, 0.2) / (1 + 0.1 * (panel // 2))
            place = (x + side * (out + 37.5), 0, z)
            drive = self._heading(f"{zone}-OD{panel + 1}", zone, 75, 3.0, place, richness)
            self._link(drives[-2], drive)
            drives.append(drive)
            left, own = left - 1, []
            while left > 0 and len(own) < _PANEL:
                name = f"{zone}-S{len(stopes) + len(own) + 1}"
                place = (x + side * (out + 15 * len(own) + 7.5), 0, z + 12.5)
                secondary = not shape.retreat and len(own) % 2 == 1
                own.append(self._stope(name, zone, secondary, place, richness))
                drilled = shape.drilling and left > 1
                self._open(drive, name, drilled)
                left -= 1 + drilled
            for at, (inner, outer) in enumerate(pairwise(own)):
                self._link(*((outer, inner) if shape.retreat or at % 2 else (inner, outer)))
            stopes += own
        return stopes

    def _open(self, drive, stope, drilled):
        """A stope waits for its drive, and for its drilling."""
        rng, lags, row = self.rng, self.shape.lags, self.by_name[stope]
        if not drilled:
            periods = int(lags and rng.random() < 0.15)
            self._link(drive, stope, days=lags * (not periods) * 3, periods=periods)
            return
        task = {"name": f"{stope}-DRL", "zone": row["zone"]}
        metres = round(row["reserve (t)"] / 9)
        if rng.random() < 0.5:
            task |= {"duration (days)": math.ceil(metres / 220), "total cost": 30 * metres}
        else:
            task |= {"quantity": metres, "unit": "m", "cost (per unit)": 30}
            task["max rate (per d)"] = 220
        if self.shape.resources:
            task["uses drill (h)"] = round(metres / 14)
        self._add("tasks", task, [row[f"{axis} (m)"] for axis in "xyz"])
        self._link(drive, task["name"], "SS" if lags and rng.random() < 0.5 else "FS", 14 * lags)
        self._link(task["name"], stope, days=2 * lags)

    def _grades(self, richness):
        zinc = 6.5 * richness * self.rng.lognormal(0, 0.35)
        lead = zinc * self.rng.uniform(0.25, 0.5)
        return {"Zn (%)": round(zinc, 2), "Pb (%)": round(lead, 2), "Ag (g/t)": round(22 * lead)}

    def _rates(self, measure, most):
        per, days = (f"{measure}/d", 1) if self.shape.daily else (measure, 30)
        least = {f"min rate ({per})": most * days / 5} if self.shape.min_rates else {}
        return {f"max rate ({per})": most * days} | least

    def _heading(self, name, zone, length, rate, place, richness=0):
        length = max(10, round(length * self.scale))
        row = {"name": name, "zone": zone, "length (m)": length, **self._rates("m", rate)}
        row |= {"ore (t/m)": 60 if richness else 0, "cost (per m)": 4500 if richness else 6000}
        row |= self._grades(0.8 * richness) if richness else {}
        if self.shape.waste:
            row["waste (t/m)"] = 5 if richness else 80
        if self.shape.smelter and not richness:
            row["capital"] = "yes"
        if self.shape.resources:
            row["uses loader (h)"] = round(0.9 * length)
        return self._add("blocks", row, place)

    def _stope(self, name, zone, secondary, place, richness):
        rng = self.rng
        tonnes = 10 * round(rng.uniform(700, 1900) * max(self.scale, 0.5))
        row = {"name": name, "zone": zone, "reserve (t)": tonnes, **self._grades(richness)}
        row |= {"ore loss (%)": 8 if secondary else 5, "dilution (%)": 15 if secondary else 10}
        row |= {"cost (per t)": int(rng.integers(42, 56))}
        row |= self._rates("t", 50 * int(rng.integers(9, 17)))
        if self.shape.fill:
            row |= {"fill (m3)": round(tonnes / 3.2), "fill cost (per m3)": 8 if secondary else 24}
            row |= {"fill rate (m3/d)": 350 if secondary else 600}
            row |= {"cure (days)": 0 if secondary else int(rng.choice([14, 21, 28]))}
        if self.shape.resources:
            row["uses loader (h)"] = round(tonnes / rng.uniform(55, 90))
        return self._add("pillars" if secondary else "rooms", row, place)

    def _add(self, table, row, place):
        row |= {f"{axis} (m)": float(at) for axis, at in zip("xyz", place, strict=True)}
        self.rows[table].append(row)
        self.by_name[row["name"]] = row
        return row["name"]

    def _link(self, earlier, later, kind="FS", days=0, periods=0):
        if self.shape.links_table:
            self.links.append((earlier, later, kind, days, periods))
            return
        lag = f"+{periods}p" if periods else f"+{days}d" if days else ""
        entry = f"{earlier} {kind}{lag}" if lag or kind == "SS" else earlier
        row = self.by_name[later]
        row["after"] = f"{row['after']}; {entry}" if "after" in row else entry


def _targets(shape, tables, names, days):
    def held(column):
        return sum(table[column].sum() for table in tables.values() if column in table)

    def spread(total, least=0):
        return np.maximum(total / days.sum(), least) * days

    blocks = tables["blocks"]
    ore = spread(0.8 * (held("reserve (t)") + blocks["length (m)"] @ blocks["ore (t/m)"]), 350)
    columns = {
        "ore target (t)": 0.9 * ore,
        "plant capacity (t)": ore,
        "development capacity (m)": spread(1.6 * held("length (m)"), 3.5),
    }
    if shape.fill:
        columns["fill capacity (m3)"] = 0.3 * ore
    if shape.waste:
        columns["waste capacity (t)"] = spread(
            2 * blocks["length (m)"] @ blocks["waste (t/m)"], 260
        )
    if shape.resources:
        columns["loader available (h)"] = spread(0.8 * held("uses loader (h)"), 6)
    if held("uses drill (h)"):
        columns["drill available (h)"] = spread(held("uses drill (h)"), 8)
    if shape.max_active:
        columns["max active"] = np.maximum(2, ore / 6000)
    return pd.DataFrame({"period": names} | {name: own.round() for name, own in columns.items()})


def _metals(shape):
    columns = {
        "metal": ["Zn", "Pb", "Ag"],
        "grade unit": ["%", "%", "g/t"],
        "recovery (%)": [88, 85, 70],
        "price": [2700, 2100, 28],
        "price per": ["t", "t", "oz"],
        "target grade": [6, 2.2, 50],
        "payable (%)": [85, 95, 90],
    }
    terms = {
        "concentrate grade (%)": [52, 60, None],
        "treatment charge (per t)": [180, 110, None],
        "refining charge": [None, None, 1.2],
        "royalty (%)": [2.5, 2.5, 4],
    }
    return pd.DataFrame(columns | terms if shape.smelter else columns)


def _settings(shape, seed, targets, days):
    given = {
        "name": f"Synthetic site {seed}",
        "currency": "USD",
        "discount rate (%)": 10,
        "processing cost (per t)": 27,
        "continuous work": shape.continuous,
    }
    if shape.calendar == "undated":
        given["periods per year"] = 12
    if shape.smelter:
        given["fixed cost (per month)"] = round(300 * targets["ore target (t)"].sum() / days.sum())
    return pd.DataFrame({"setting": list(given), "value": list(map(str, given.values()))})

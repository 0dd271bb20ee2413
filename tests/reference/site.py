"""The tables of `tests.generate_sites`, read into plain objects. Times are in days."""

import math
import re
from dataclasses import dataclass, field
from datetime import date, datetime

OUNCE = 31.1034768
_KINDS = {"rooms": "room", "pillars": "pillar", "blocks": "block", "tasks": "task"}
_LIMITS = {
    "plant capacity (t)": "Plant capacity",
    "development capacity (m)": "Development capacity",
    "fill capacity (m3)": "Fill capacity",
    "waste capacity (t)": "Waste capacity",
    "loader available (h)": "loader available",
    "drill available (h)": "drill available",
}


@dataclass
class Period:
    begin: float
    end: float
    discount: float
    overheads: float
    limits: dict
    max_active: float

    @property
    def days(self):
        return self.end - self.begin


@dataclass(eq=False)
class Job:
    """`draws` and `cash` are for a quantity of 1. A wait is (job, type, days, periods)."""

    kind: str
    name: str
    size: float
    draws: dict
    cash: float = 0.0
    rates: dict = field(default_factory=dict)
    waits: list = field(default_factory=list)
    continuous: bool = False

    @property
    def is_stope(self):
        return self.kind in ("room", "pillar")

    def rate(self, end, period):
        """The `min` or `max` quantity in a period."""
        if (end, "day") in self.rates:
            return self.rates[end, "day"] * period.days
        return self.rates.get((end, "period"), 0.0 if end == "min" else math.inf)

    def floor(self, period):
        """The least that continuous work gives."""
        alone = [period.limits[name] / own for name, own in self.draws.items() if own]
        pace = min(self.rate("max", period) if self.rates else self.size, *alone, math.inf)
        least = min(self.rate("min", period) or pace / 10, self.size)
        return least if self.continuous and least <= pace else 0.0

    @property
    def token(self):
        """What it gives before a start-to-start link counts it as started."""
        month = 30 * self.rates.get(("max", "day"), math.inf)
        return min(self.size, month, self.rates.get(("max", "period"), math.inf)) / 100


class Site:
    def __init__(self, tables):
        rows = {
            name: [
                {key: cell for key, cell in row.items() if cell is not None and cell == cell}
                for row in table.to_dict("records")
            ]
            for name, table in tables.items()
        }
        self.settings = {row["setting"]: row["value"] for row in rows["settings"]}
        self.metals = rows["metals"]
        self.periods = list(self._periods(rows["targets"]))
        stated = {
            row["name"]: (self._job(kind, row), row)
            for table, kind in _KINDS.items()
            for row in rows.get(table, ())
        }
        fills = {name: self._fill(*own) for name, own in stated.items() if "fill (m3)" in own[1]}
        self.jobs = [job for job, _ in stated.values()] + list(fills.values())
        for earlier, later, kind, days, periods in _links(rows):
            job, row = stated[earlier]
            if kind == "FS":
                job, days = fills.get(earlier, job), days + row.get("cure (days)", 0)
            stated[later][0].waits.append((job, kind, days, periods))

    def _periods(self, rows):
        months = 0
        for row in rows:
            length = 3 if "-Q" in row["period"] else 1
            if "periods per year" in self.settings:
                begin, end = (365 * at / 12 for at in (months, months + length))
            else:
                first = datetime.strptime(rows[0]["period"], "%b-%y").date()
                begin, end = (
                    (date(first.year + at // 12, at % 12 + 1, 1) - first).days
                    for at in (months, months + length)
                )
            yield Period(
                begin,
                end,
                (1 + float(self.settings["discount rate (%)"]) / 100) ** (-months / 12),
                float(self.settings.get("fixed cost (per month)", 0)) * length,
                {name: row.get(column, math.inf) for column, name in _LIMITS.items()},
                row.get("max active", math.inf),
            )
            months += length

    def _job(self, kind, row):
        swell = 1 + row.get("dilution (%)", 0) / 100
        sizes = ("reserve (t)", "length (m)", "quantity", "duration (days)")
        size = next(row[key] for key in sizes if key in row)
        size *= (1 - row.get("ore loss (%)", 0) / 100) * swell
        ore = {"block": row.get("ore (t/m)"), "task": 0}.get(kind, 1)
        cost = sum(row.get(f"cost (per {per})", 0) for per in ("t", "m", "unit"))
        once = row.get("total cost", 0) + row.get("fill (m3)", 0) * row.get("fill cost (per m3)", 0)
        margin = self._smelter_return(row) / swell - float(self.settings["processing cost (per t)"])
        draws = {
            "Plant capacity": ore,
            "Development capacity": kind == "block",
            "Waste capacity": row.get("waste (t/m)", 0),
            **{f"{n} available": row.get(f"uses {n} (h)", 0) / size for n in ("loader", "drill")},
        }
        rates = {("max", "day"): 1} if "duration (days)" in row else {}
        for key, cell in row.items():
            if key[3:].startswith(" rate"):
                rates[key[:3], "day" if key.endswith("d)") else "period"] = cell
        job = Job(kind, row["name"], size, draws, ore * margin - cost - once / size, rates)
        which = self.settings["continuous work"]
        job.continuous = which == "all" or (which != "none" and job.is_stope)
        return job

    def _fill(self, stope, row):
        rates, waits = {("max", "day"): row["fill rate (m3/d)"]}, [(stope, "FS", 0, 0)]
        return Job("fill", stope.name, row["fill (m3)"], {"Fill capacity": 1}, 0.0, rates, waits)

    def _smelter_return(self, row):
        """For a tonne in place."""
        total = 0.0
        for metal in self.metals:
            grade = row.get(f"{metal['metal']} ({metal['grade unit']})", 0)
            won = grade / (100 if metal["grade unit"] == "%" else OUNCE)
            won *= metal["recovery (%)"] / 100
            net = (
                won
                * metal["payable (%)"]
                / 100
                * (metal["price"] - metal.get("refining charge", 0))
            )
            if "treatment charge (per t)" in metal:
                concentrate = won / (metal["concentrate grade (%)"] / 100)
                net -= concentrate * metal["treatment charge (per t)"]
            total += net * (1 - metal.get("royalty (%)", 0) / 100)
        return total

    def npv(self, plan):
        """A plan is an array of periods × jobs."""
        cash = plan @ [job.cash for job in self.jobs]
        return sum(
            p.discount * (own - p.overheads) for p, own in zip(self.periods, cash, strict=True)
        )


def _links(rows):
    for row in rows.get("links", ()):
        yield row["from"], row["to"], row["type"], row["lag (days)"], row["lag (periods)"]
    for row in (row for table in _KINDS for row in rows.get(table, ()) if "after" in row):
        for entry in row["after"].split("; "):
            name, kind, lag, per = re.fullmatch(r"(\S+) ?(\w\w)?\+?(\d*)(\w?)", entry).groups()
            days, periods = (int(lag) if per == own else 0 for own in "dp")
            yield name, row["name"], kind or "FS", days, periods

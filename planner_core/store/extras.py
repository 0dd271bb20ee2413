"""What a scenario keeps beside its mine: an own plan, pins, actuals, and answers about files.

This is a stored format. Plans and actuals name their periods and units, so they outlast edits.
"""

from collections.abc import Collection, Iterable
from dataclasses import astuple, dataclass, field, replace

import numpy as np
import pandas as pd

from planner_core.files.answers import answers_of, answers_record
from planner_core.files.options import ReadOptions
from planner_core.mine.arrays import Bools, Floats
from planner_core.mine.measures import GRADE_UNITS
from planner_core.mine.mine import Metal, Mine
from planner_core.mine.problems import InputError
from planner_core.mine.restructure import scaled
from planner_core.mine.tables import from_plain, to_plain
from planner_core.model.pins import HOWS, Pin
from planner_core.model.plan import Plan
from planner_core.store.records import Record


@dataclass(frozen=True, eq=False)
class OwnPlan:
    """`strays` are stored quantities whose period or unit the mine no longer has.

    `pile_locked` marks the locks among `pile_tonnes`. There are none unless it is given.
    """

    plan: Plan
    locked: Bools
    strays: tuple[tuple[str, str, str, float, bool], ...] = ()
    pile_locked: Bools = field(default_factory=lambda: np.zeros((1, 1), dtype=bool))

    @property
    def pile_tonnes(self) -> Floats:
        """By period, the tonnes sent to each stockpile and then those reclaimed from each."""
        return np.hstack([self.plan.sent.sum(axis=1), self.plan.reclaimed])

    @property
    def locks(self) -> Floats:
        """As `model_of` takes them."""
        locks = np.where(self.locked, self.plan.quantities, np.nan)
        if not (self.pile_locked.any() and len(self.plan.mine.stockpiles)):
            return locks
        return np.hstack([locks, np.where(self.pile_locked, self.pile_tonnes, np.nan)])

    def without(self, cells: Collection[tuple[int, int]]) -> "OwnPlan":
        """This plan without some of its `locks`, given by period and column."""
        on_piles = np.broadcast_to(self.pile_locked, self.pile_tonnes.shape)
        locked = np.hstack([self.locked, on_piles])
        for cell in cells:
            locked[cell] = False
        on_units, on_piles = np.hsplit(locked, [self.locked.shape[1]])
        return replace(self, locked=on_units, pile_locked=on_piles)


def own_plan(extras: Record, mine: Mine) -> OwnPlan | None:
    if "own_plan" not in extras:
        return None
    periods = {name: at for at, name in enumerate(mine.periods.names)}
    quantities, locked, strays = np.zeros(mine.shape), np.zeros(mine.shape, dtype=bool), []
    for period, kind, name, quantity, lock in extras["own_plan"]:
        if period in periods and (kind, name) in mine.units.positions:
            cell = periods[period], mine.units.positions[kind, name]
            quantities[cell], locked[cell] = quantity, lock
        else:
            strays.append((period, kind, name, quantity, lock))
    own = OwnPlan(Plan(mine, quantities), locked, tuple(strays))
    return _with_moves(own, extras["own_stockpiles"]) if "own_stockpiles" in extras else own


def _with_moves(own: OwnPlan, record: Record) -> OwnPlan:
    """Ore that was to go to a pile that is gone goes to the plant."""
    mine, units = own.plan.mine, own.plan.mine.units.positions
    periods = {name: at for at, name in enumerate(mine.periods.names)}
    piles = {name: at for at, name in enumerate(mine.stockpiles.names)}
    routing, reclaimed = own.plan.routing.copy(), own.plan.reclaimed.copy()
    locked = np.zeros((len(periods), 2, len(piles)), dtype=bool)
    for period, kind, name, pile, share in record["routing"]:
        if period in periods and pile in piles and (kind, name) in units:
            routing[periods[period], units[kind, name], piles[pile]] = share
    for period, pile, tonnes, *locks in record["reclaimed"]:
        if period in periods and pile in piles:
            reclaimed[periods[period], piles[pile]] = tonnes
            locked[periods[period], :, piles[pile]] = locks
    plan = replace(own.plan, routing=routing, reclaimed=reclaimed)
    return replace(own, plan=plan, pile_locked=locked.reshape(len(periods), 2 * len(piles)))


def _moves_record(own: OwnPlan) -> Record:
    plan, mine = own.plan, own.plan.mine
    periods, piles, units = mine.periods.names, mine.stockpiles.names, list(mine.units.positions)
    locked = np.broadcast_to(own.pile_locked, own.pile_tonnes.shape)
    return {
        "routing": [
            [periods[p], *units[u], piles[k], float(plan.routing[p, u, k])]
            for p, u, k in np.argwhere(plan.routing).tolist()
        ],
        "reclaimed": [
            [periods[p], piles[k], float(tonnes), *locked[p, k :: len(piles)].tolist()]
            for (p, k), tonnes in np.ndenumerate(plan.reclaimed)
        ],
    }


def with_own_plan(extras: Record, own: OwnPlan) -> Record:
    mine, quantities = own.plan.mine, own.plan.quantities
    units = list(mine.units.positions)
    rows = [
        [mine.periods.names[p], *units[u], float(quantities[p, u]), bool(own.locked[p, u])]
        for p, u in np.argwhere((quantities > 0) | own.locked).tolist()
    ]
    extras = {key: value for key, value in extras.items() if key != "own_stockpiles"}
    if len(mine.stockpiles):
        extras["own_stockpiles"] = _moves_record(own)
    return extras | {"own_plan": rows + [list(stray) for stray in own.strays]}


def actuals_table(extras: Record) -> pd.DataFrame:
    """The actuals as they were typed, faults included."""
    return from_plain({"actuals": extras.get("actuals", {})})["actuals"]


def with_actuals(extras: Record, table: pd.DataFrame) -> Record:
    return extras | to_plain({"actuals": table})


def earlier_scenarios(extras: Record) -> list[str]:
    """The scenarios that this one was rolled forward from, the latest first."""
    return [str(scenario) for scenario in extras.get("rolled_from", ())]


def earlier_revisions(extras: Record) -> list[tuple[str, int]]:
    """Those scenarios, each with the revision that was rolled forward and so holds its actuals."""
    return list(zip(earlier_scenarios(extras), extras.get("rolled_at", ()), strict=False))


def rolled(extras: Record, scenario: str, revision: int, periods: Collection[str]) -> Record:
    """The extras of a scenario that goes on from `scenario` with `periods`, none of them closed."""
    own = [row for row in extras.get("own_plan", ()) if row[0] in periods]
    kept = {key: value for key, value in extras.items() if key not in ("actuals", "own_plan")}
    kept["rolled_from"] = [scenario, *earlier_scenarios(extras)]
    kept["rolled_at"] = [revision, *extras.get("rolled_at", ())]
    pins = [pin for pin in stored_pins(extras) if not pin.period or pin.period in periods]
    return with_pins(kept, pins) | ({"own_plan": own} if own else {})


def with_metal_redefined(extras: Record, old: Metal, new: Metal, *, convert: bool) -> Record:
    """Carry measured grades over to a metal's new name and unit."""
    table = actuals_table(extras)
    before, after = old.grade_header, new.grade_header
    if before not in table:
        return extras
    convertible = convert and not (old.is_value or new.is_value)
    factor = GRADE_UNITS[old.grade_unit] / GRADE_UNITS[new.grade_unit] if convertible else 1.0
    table[before] = scaled(table[before], factor)
    return with_actuals(extras, table.rename(columns={before: after}))


def kept_answers(extras: Record, subject: str) -> ReadOptions:
    """The answers given when the `mine`, a `plan` or `actuals` were last imported."""
    try:
        return answers_of(extras.get(f"{subject}_answers", {}))
    except InputError:
        return ReadOptions()  # They only spare questions, which are then asked again.


def with_answers(extras: Record, subject: str, answers: ReadOptions) -> Record:
    key, record = f"{subject}_answers", answers_record(answers)
    return extras | {key: record} if record or key in extras else extras


def stored_pins(extras: Record) -> list[Pin]:
    """The scenario's pins, with any whose unit or period its mine no longer has."""
    return [
        Pin(*map(str, row)) for row in extras.get("pins", ()) if len(row) == 4 and row[2] in HOWS
    ]


def with_pins(extras: Record, pins: Iterable[Pin]) -> Record:
    """A unit has one pin: the last that is given."""
    rows = {(pin.kind, pin.name): list(astuple(pin)) for pin in pins}
    kept = {key: value for key, value in extras.items() if key != "pins"}
    return kept | ({"pins": list(rows.values())} if rows else {})

"""What a cell edit adds to the data file, and the CPU time to save and read a revision."""

import tempfile
import time
from pathlib import Path

import numpy as np

from planner_core.mine.build import build_mine
from planner_core.store.scenarios import Content
from planner_core.store.store import Store
from tests.generate import generate_mine
from tests.generate_sites import generate_site

UNITS, EDITS = 20_000, 20


def measure(mine, folder):
    store, random = Store(folder), np.random.default_rng(0)
    scenario = store.scenarios.create("Large", Content(mine), "Made")
    first, saving, reading = store.database.path.stat().st_size, [], []
    for base in range(1, EDITS + 1):
        tables = mine.tables()
        rooms = tables["rooms"].copy()
        column = random.choice([name for name in rooms if name.endswith(("(t)", "(g/t)"))])
        rooms.loc[random.choice(rooms.index), column] *= 1.01
        mine = build_mine(tables | {"rooms": rooms})
        began = time.process_time()
        store.scenarios.save(scenario, base, Content(mine), "Edited")
        saved = time.process_time()
        kept = store.scenarios.content(scenario, base + 1)
        saving.append(saved - began)
        reading.append(time.process_time() - saved)
        assert kept.mine == mine
    each = (store.database.path.stat().st_size - first) / EDITS
    return (
        f"{len(mine.units):,} units: {first / 1000:.0f} kB at first, {each / 1000:.1f} kB an edit, "
        f"saved in {np.median(saving):.2f} s, read in {np.median(reading):.2f} s"
    )


if __name__ == "__main__":
    for name, generate in (("Unsequenced", generate_mine), ("Sequenced", generate_site)):
        with tempfile.TemporaryDirectory() as folder:
            print(name, measure(generate(1, UNITS), Path(folder)), flush=True)

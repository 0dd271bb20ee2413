"""Mines with stockpiles: for hand arithmetic, published pooling problems, and random ones.

The figures and optima of Haverly's problems and of Ben-Tal's are those in the folder
`pooling_network/instances/data` of https://github.com/cog-imperial/pooling-network (213c864).
"""

import numpy as np

from planner_core import Plan
from tests.model.sites import GOLD, site, stope, worked


def pile(name="Pad", opening=0, grade=None, more=None):
    return {"name": name, "opening (t)": opening, "Au (g/t)": grade} | (more or {})


def graded(name, tonnes, grade, more=None):
    return stope(name, tonnes, more={"Au (g/t)": grade} | (more or {}))


def routed(mine, to=None, reclaimed=(), surveys=None, **quantities):
    """`to` holds, by unit, the shares that go to the first pile in each period."""
    plan = worked(mine, **quantities)
    routing, taken = plan.routing.copy(), plan.reclaimed.copy()
    for name, shares in (to or {}).items():
        routing[: len(shares), mine.units.names.index(name), 0] = shares
    taken[: len(reclaimed), 0] = reclaimed
    return Plan(mine, plan.quantities, routing=routing, reclaimed=taken, surveys=surveys or {})


def shutdown(capacity=None, **tables):
    """The hoist lifts 100 t a period, and the plant mills 150 t but for its shutdown in P2."""
    return site(
        graded("A", 1000, 2, {"cost (per t)": 50}),
        targets={"hoist capacity (t)": 100, "plant capacity (t)": [150, 0, 150, 150]},
        settings={"processing cost (per t)": 20},
        stockpiles=[pile(more={"capacity (t)": capacity, "cost (per t)": 3})],
        **tables,
    )


def pooling(pooled, direct, products, pools=1):
    """A pooling problem as a mine. Sources are (cost, most, qualities), and products are (price,
    most, highest qualities). The first period fills the pools, and each later one is a product."""
    names = [f"q{at}" for at in range(len(pooled[0][2]))]
    periods = ["fill", *(f"P{at}" for at in range(len(products)))]
    rooms = [
        {"name": f"{window[0]}{at}", "reserve (t)": most, "cost (per t)": cost, "Au (g/t)": 1}
        | {f"{name} (%)": own for name, own in zip(names, qualities, strict=True)}
        | {window: periods[window == "earliest period"]}
        for window, sources in (("latest period", pooled), ("earliest period", direct))
        for at, (cost, most, qualities) in enumerate(sources)
    ]
    targets = {
        "plant capacity (t)": [0, *(most for _, most, _ in products)],
        "Au price": [0, *(price for price, _, _ in products)],
    }
    for at, name in enumerate(names):
        targets[f"{name} grade maximum (%)"] = [None, *(own[2][at] for own in products)]
    others = ({"metal": name, "grade unit": "%", "price": 0, "price per": "t"} for name in names)
    return site(
        *rooms,
        periods=periods,
        targets=targets,
        metals=[GOLD, *(GOLD | own for own in others)],
        stockpiles=[{"name": f"Pool {at + 1}"} for at in range(pools)],
    )


def haverly(demand=100, cost=16):
    most = demand + 200
    sources = [(6, most, [3]), (cost, most, [1])]
    return pooling(sources, [(10, most, [2])], [(9, demand, [2.5]), (15, 200, [1.5])])


def ben_tal_4():
    sources = [(6, 300, [3]), (15, 50, [1]), (16, 300, [1])]
    return pooling(sources, [(10, 300, [2])], [(9, 100, [2.5]), (15, 200, [1.5])])


def ben_tal_5():
    """Three pools and two qualities. The source lists each of these once for each pool, and limits
    some pipes from pool to product, which leaves the optimum as it is."""
    sources = [(6, 1800, [3, 1]), (16, 1800, [1, 3]), (15, 1800, [1.2, 5]), (12, 1800, [1.5, 2.5])]
    products = [
        (18, 100, [2.5, 2]),
        (15, 200, [1.5, 2.5]),
        (19, 100, [2, 2.6]),
        (16, 100, [2, 2]),
        (14, 100, [2, 2]),
    ]
    return pooling(sources, [(10, 600, [2, 2.5])], products, pools=3)


def random_mine(seed, *, piles=1, periods=3, sequenced=False):
    """A few stopes that must be mined early, changing prices, a narrow plant and a grade band."""
    random = np.random.default_rng(seed)
    rooms = []
    for at in range(4):
        more = {"cost (per t)": random.uniform(20, 150), "max rate (t)": random.uniform(60, 150)}
        more["latest period"] = f"P{random.integers(1, periods + 1)}"
        more |= {"after": f"S{at - 2}", "min rate (t)": 10} if sequenced and at > 1 else {}
        rooms.append(graded(f"S{at}", random.uniform(50, 250), random.uniform(0.5, 5), more))
    targets = {
        "plant capacity (t)": random.choice([0, 60, 120, 200], periods, p=[0.1, 0.3, 0.3, 0.3]),
        "Au price": random.uniform(50, 150, periods),
        "Au grade maximum (g/t)": random.uniform(2, 4, periods),
        "ore target (t)": 100,
    }
    stockpiles = [
        pile(f"Pile {at}", random.choice([0, 30]), random.uniform(0.5, 5))
        | {"capacity (t)": random.uniform(60, 200), "cost (per t)": random.uniform(0, 5)}
        | {"max rate (t)": random.uniform(50, 200)}
        for at in range(piles)
    ]
    settings = {"processing cost (per t)": 10, "discount rate (%)": 10}
    metals = [GOLD | {"target grade": 2.5}]
    return site(
        *rooms,
        periods=periods,
        targets=targets,
        settings=settings,
        metals=metals,
        stockpiles=stockpiles,
    )

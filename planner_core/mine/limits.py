"""The largest inputs that Mine Planner accepts."""

MAX_UNITS = 50_000
MAX_PERIODS = 240
MAX_METALS = 24
MAX_ZONE_CAPACITIES = 200
MAX_PARTICLES = 2_000
MAX_ITERATIONS = 200_000
#: Particles × units × periods: what a swarm holds in memory.
MAX_SWARM_CELLS = 400_000_000
#: No quantity, price or cost is larger; beyond it, sums lose their precision.
MAX_NUMBER = 1e15

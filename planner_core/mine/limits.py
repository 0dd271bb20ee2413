"""The largest inputs that Mine Planner accepts."""

MAX_UNITS = 50_000
MAX_PERIODS = 240
MAX_METALS = 24
MAX_ZONE_CAPACITIES = 200
MAX_RESOURCES = 50
#: Units × periods, for the exact method.
MAX_QUANTITIES = 4_000_000
MAX_STOCKPILES = 100
MAX_PARTICLES = 2_000
MAX_ITERATIONS = 200_000
#: Particles × units × periods: what a swarm holds in memory.
MAX_SWARM_CELLS = 400_000_000
#: No quantity, price or cost is larger; beyond it, sums lose their precision.
MAX_NUMBER = 1e15

#: All the files of one mine or plan together, as they are given and as they unpack.
MAX_FILE_BYTES = 100_000_000
MAX_UNPACKED_BYTES = 400_000_000
#: Files in a folder or zip, and sheets in a workbook.
MAX_FILES = 1_000
#: One table as it stands in a file, with its titles, totals and extra columns.
MAX_TABLE_ROWS = 100_000
MAX_PLAN_ROWS = 2_500_000
MAX_COLUMNS = 1_000
MAX_CELLS = 15_000_000

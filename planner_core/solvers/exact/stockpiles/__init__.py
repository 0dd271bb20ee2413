"""The exact method on a mine with stockpiles, whose mixing is not linear."""

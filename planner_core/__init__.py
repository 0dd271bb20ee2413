"""Mine Planner."""

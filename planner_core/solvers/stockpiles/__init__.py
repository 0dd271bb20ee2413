"""What both methods need for a mine with stockpiles, and the swarm that routes its ore."""

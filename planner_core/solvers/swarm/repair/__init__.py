"""From a position to a plan that keeps the rules, and that plan's fitness."""

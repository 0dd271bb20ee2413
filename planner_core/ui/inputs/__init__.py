"""Editing what a planner enters: the mine, its targets, an own plan and actuals."""

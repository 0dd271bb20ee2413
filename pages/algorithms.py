"""Algorithms."""

from planner_core.ui import shell

shell.enter_scenario("Algorithms")

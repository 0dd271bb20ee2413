"""What every page stands on: its frame, the open scenario, background jobs and small widgets."""

from planner_core.ui.shell.frame import enter, enter_scenario, run

__all__ = ["enter", "enter_scenario", "run"]

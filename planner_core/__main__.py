"""`python -m planner_core` is `mine-planner`."""

from planner_core.cli.main import main

if __name__ == "__main__":
    main()

"""Why the store could not do something, in words for a planner."""

from planner_core.mine.problems import InputError


class StoreError(InputError):
    """The data file cannot be read or written. It has been left as it was."""


class ConflictError(StoreError):
    """The scenario has changed since the revision that an edit was based on."""

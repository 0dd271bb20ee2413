"""Setting up a run, and showing it as it goes."""

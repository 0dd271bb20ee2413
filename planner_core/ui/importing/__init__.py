"""Bringing in a mine, a plan or actuals."""

"""Saved scenarios and runs."""

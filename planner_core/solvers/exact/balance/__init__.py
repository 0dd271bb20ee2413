"""Descent and bounds for the balanced and grade scores."""

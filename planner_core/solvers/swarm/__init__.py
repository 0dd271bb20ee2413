"""NAMPSO and the baseline PSO."""

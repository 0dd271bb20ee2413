"""Why no plan exists: conflicts, the closest plan and remedies."""

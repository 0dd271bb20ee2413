"""The parts of the Gantt chart and of the views in space."""

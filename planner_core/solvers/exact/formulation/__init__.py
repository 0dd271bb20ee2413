"""A model as the rows and switches of a programme."""

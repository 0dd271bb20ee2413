"""From a header and rows to columns of values."""

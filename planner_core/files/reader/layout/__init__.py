"""From a sheet to a header and rows."""

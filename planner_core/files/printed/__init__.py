"""Documents to read and print, each one HTML file: the report and the work lists."""

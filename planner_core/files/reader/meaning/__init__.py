"""What words, headers, units of measure and numbers say, wherever they stand."""

"""From columns to a mine, a plan or actuals."""

"""Reading and writing mines, plans and reports."""

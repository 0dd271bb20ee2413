"""From the columns that a file has to those of the clean form, table by table."""

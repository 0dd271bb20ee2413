"""From planners' files to clean tables: bytes → sheets → layouts → parts → a mine or a plan."""

"""Rules and objectives; evaluating and auditing a plan."""

"""The reforecast: actuals, what they leave, a new plan near the approved one, and variance."""

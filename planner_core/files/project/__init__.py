"""A plan as MS Project XML, the form in which schedulers exchange dates and links."""

"""The site model written a second time, from its description, with no code of the product."""

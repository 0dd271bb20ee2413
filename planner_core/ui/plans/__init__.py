"""Choosing, showing and comparing plans."""

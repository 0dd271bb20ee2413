"""Programmes, and solving them with HiGHS as LPs or MILPs."""

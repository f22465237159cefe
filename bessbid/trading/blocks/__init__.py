"""Exclusive groups of blocks, made from a schedule: its legs, their windows, and the profiles in each."""

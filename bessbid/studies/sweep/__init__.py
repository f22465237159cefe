"""Solving a grid of variants of one spec."""

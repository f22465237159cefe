"""Warnings for what is legal and probably wrong."""

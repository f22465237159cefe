"""Bidding day after day."""

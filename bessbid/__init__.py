"""A compiler for electricity bidding strategies."""

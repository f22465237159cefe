"""An expression as written to a checked term: names, operators and functions."""

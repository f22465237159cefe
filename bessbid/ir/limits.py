"""Sizes far above real use, past which a spec is refused before the memory or the time is taken."""

SPEC_BYTES = 1_000_000
INCLUDE_DEPTH = 20
INCLUDED_FILES = 200
NESTING = 120
"""Levels of one expression, with the `let`s that it uses written out."""
EXPANDED_NODES = 200_000
"""Nodes of one expression, with the `let`s that it uses written out."""
MODEL_CELLS = 2_000_000
"""Periods times scenarios, or times the fixed limit prices of a curve."""
MODEL_COEFFICIENTS = 150_000_000
REPORTED_FAULTS = 100
REPORTED_SYNTAX_ERRORS = 20

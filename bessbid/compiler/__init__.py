"""A checked model and its inputs to a MILP, each block tied to its place in the spec."""

"""The same work on each spec of a library."""

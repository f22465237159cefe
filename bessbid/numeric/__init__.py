"""The value of a checked expression, computed with numpy."""

"""Checks that need no data: names, units, dimensions, curvature and stages."""

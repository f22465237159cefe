"""The `arx` model: regressors, the regressions that forecast from them, and paths around that forecast.

Its constants were chosen on years before those that it is measured on; see docs/scenarios.md.
"""

"""The `arx` model: a regression, and paths around its forecast."""

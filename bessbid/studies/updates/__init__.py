"""How successive forecasts moved."""

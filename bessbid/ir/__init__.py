"""Plain, frozen data: specs, units, checked models and diagnostics."""

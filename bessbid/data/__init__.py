"""Market files and the delivery calendar."""

"""The first spec that `init` writes."""

"""The inputs and the settlement of a local market."""

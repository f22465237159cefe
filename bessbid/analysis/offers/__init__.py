"""The offer models of a producer that pays for its imbalances."""

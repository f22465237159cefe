"""The stable diagnostic codes, one module for each topic."""

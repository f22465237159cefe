"""The `sarima` model: its fit, and paths drawn from it."""

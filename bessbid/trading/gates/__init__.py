"""One gate: its plan, the prices of its offers, and its orders."""

"""One gate: its plan, the prices of its offers, its orders, and what those are awarded."""

"""Running a plant from given orders, by several methods."""

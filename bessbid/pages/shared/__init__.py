"""The layout, charts and sections that several pages use."""

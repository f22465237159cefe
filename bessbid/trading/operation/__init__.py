"""Running the assets period by period, each on what was known when it began."""

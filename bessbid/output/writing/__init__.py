"""Output folders, and writing to them so that nothing is lost."""

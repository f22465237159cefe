"""The table and the summary of a sweep."""

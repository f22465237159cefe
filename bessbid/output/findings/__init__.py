"""What `check` found, for a terminal and for CI."""

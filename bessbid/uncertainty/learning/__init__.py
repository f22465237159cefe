"""What several scenario models use to learn from the past and to draw paths."""

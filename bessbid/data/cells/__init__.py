"""What the text of one cell says: a date, a number or a unit."""

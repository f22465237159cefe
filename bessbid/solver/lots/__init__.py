"""Orders in whole lots: what the structure of a program offers to find them quickly."""

"""The summary, tables and terminal text of each kind of result."""

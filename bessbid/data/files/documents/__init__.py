"""JSON and XML: from text to a tree of plain values, and from its lists of records to grids."""

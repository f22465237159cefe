"""From a table's rows to one value for each period, in a known unit."""

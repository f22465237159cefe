"""Orders, their clearing, and the exchanges' formats."""

"""The keys of each built-in block: types, defaults and descriptions."""

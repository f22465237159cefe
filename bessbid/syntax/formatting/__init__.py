"""Writing a spec again with the same meaning, for `fmt` and `convert`."""

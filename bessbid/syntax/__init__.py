"""Text to IR and back: .bid files, TOML, includes and overrides."""

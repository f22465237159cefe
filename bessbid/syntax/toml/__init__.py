"""The TOML spelling of a spec."""

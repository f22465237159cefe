"""Why there is no plan, in the spec's own words."""

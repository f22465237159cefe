"""Components, markets, exchange rules and strategies, written in the spec language."""

"""When each row of a table applies: stamps, zones, clock changes and periods."""

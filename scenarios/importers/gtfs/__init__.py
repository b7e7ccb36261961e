"""Turn a GTFS feed into a metro scenario."""

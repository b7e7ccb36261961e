"""A railway's own station-by-station times: read, cleaned, turned into runs, and fitted."""

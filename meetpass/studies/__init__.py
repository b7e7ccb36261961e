"""Studies built on the steps: what-if, capacity, records and one yard. Data in, data out."""

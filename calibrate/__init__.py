"""Running-time functions and their fits: records go in, cost functions come out."""

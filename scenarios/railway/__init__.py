"""A railway: its track, trains and demand, and plans that route the trains."""

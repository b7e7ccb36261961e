"""Freight service design: trains, blocks and the trip of every car, planned together."""

"""Freight scenarios: a railway, its yards, shipments and plans."""

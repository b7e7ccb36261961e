"""The steps of freight scenarios."""

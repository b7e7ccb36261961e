"""The steps of routing scenarios."""

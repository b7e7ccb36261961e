"""Optimisers: cost functions go in, a plan and a bound come out."""

"""Comparisons and sweeps, on common random numbers."""

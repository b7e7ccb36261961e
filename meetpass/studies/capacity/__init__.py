"""Capacity studies: delay against traffic, and track projects ranked by the delay they save."""

"""The steps of the loop for freight scenarios, and their reports."""
